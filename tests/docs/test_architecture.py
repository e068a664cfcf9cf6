"""The architecture page against the tree."""

import re
import tomllib
from importlib.util import find_spec

from tests.support import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")


def modules_in(text):
    return re.findall(r"`((?:gateway|drivers)\.(?!yaml)[\w.]+)`", text)


def test_every_module_that_it_names_exists():
    named = modules_in(PAGE)

    assert "gateway.journal.journal" in named
    assert [name for name in named if not find_spec(name)] == []


def test_its_layers_are_those_of_the_contract():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    (layers,) = (contract["layers"] for contract in contracts if contract["type"] == "layers")
    rows = re.findall(r"(?m)^\| (`.*?) \|", PAGE.partition("## Layers")[2].partition("\n## ")[0])

    assert [" | ".join(modules_in(row)).replace("gateway.", "") for row in rows] == layers
