"""Tables in the forms that sites keep, from outside the project."""

import json
import os
from pathlib import Path

import pytest

from gateway.points.table import read_table


@pytest.mark.skipif("FIREGATE_SAMPLES" not in os.environ, reason="FIREGATE_SAMPLES does not name the samples")
def test_every_sample_reads_as_expected():
    folder = Path(os.environ["FIREGATE_SAMPLES"]) / "point-tables"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    tables = {name: read_table(folder / name) for name in expected}

    assert {
        name: {f"{p.loop}-{p.address}": p.location for p in table.points} for name, table in tables.items()
    } == expected
    assert [problem for table in tables.values() for problem in table.problems] == []
