"""The manual against the product: its links, its examples, and that its references leave nothing out."""

import re
import shlex
from dataclasses import fields

import pytest
import yaml

from gateway.cli.main import COMMANDS, make_parser
from gateway.config import settings
from gateway.config.center_profiles import shipped_profiles
from gateway.driver.registry import driver_names, load_driver
from gateway.remote.at import HELP
from gateway.wire.codes import Type
from tests.support import ROOT
from tests.support.gateway import firegate, json_lines
from tests.support.installation import add_package, install

PAGES = {page: page.read_text(encoding="utf-8") for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])}
LEAST = {
    "device": {"address": "FF1600000001"},
    "sources": [{"driver": "fuan", "port": "/dev/ttyUSB0"}],
    "centers": [{"url": "tcp://127.0.0.1:7000"}],
}


def page(name):
    return PAGES[ROOT / "docs" / name]


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def anchors(text):
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", text)}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[path]):
        target = (path.parent / target).resolve() if target else path
        assert target.exists()
        assert not anchor or anchor in anchors(PAGES[target])


def test_the_command_lines_parse():
    script = "".join(block for text in PAGES.values() for block in blocks(text, "sh"))
    script = re.sub(r"(?m)^fleet\(\).*\n", "", script).replace("\nfleet ", "\nfiregate fleet ").replace("{\n", "{")
    lines = re.findall(r"(?m)(?:^| )firegate (\w.*)", script)
    parser = make_parser(COMMANDS)

    assert len(lines) > 20
    for line in lines:
        assert parser.parse_args(shlex.split(line.partition(" > ")[0], comments=True)).execute, line


def settings_examples():
    for path, text in PAGES.items():
        for block in blocks(text, "yaml"):
            if yaml.safe_load(block).keys() <= {field.name for field in fields(settings.Settings)}:
                yield pytest.param(block, id=path.name)


@pytest.mark.parametrize("example", list(settings_examples()))
def test_examples_of_settings_pass_check(example, tmp_path):
    rest = {key: value for key, value in LEAST.items() if key not in yaml.safe_load(example)}
    (tmp_path / "gateway.yaml").write_text(example + (yaml.safe_dump(rest) if rest else ""), encoding="utf-8")
    for name in re.findall(r"password_file: ([\w.]+)", example):
        (tmp_path / name).write_text("secret")
    for name in re.findall(r"map: ([\w.-]+)", example):
        (tmp_path / name).write_text(blocks(page("panels/modbus.md"), "yaml")[1], encoding="utf-8")
    checked = firegate("check", cwd=tmp_path)

    assert checked.returncode == 0, checked.stderr


def test_every_setting_is_explained():
    sections = ("Device", "Source", "Center", "Templates", "Mqtt", "Modem", "Ota", "Journal", "Readings", "Remote")
    sections += ("Console",)
    keys = {field.name for section in sections for field in fields(getattr(settings, section))} - {"options"}

    assert keys - set(re.findall(r"(\w+)`", page("configuration.md"))) == set()


def test_every_shipped_profile_is_listed():
    assert [name for name in shipped_profiles() if f"| `{name}`" not in page("profiles.md")] == []


def test_every_type_flag_is_in_the_table():
    cells = re.findall(r"(?m)^\| ([\d, ]+) \|", page("centre.md"))

    assert {int(number) for cell in cells for number in cell.split(",")} == set(Type)


def test_every_command_and_driver_is_listed():
    assert set(re.findall(r"`AT\+(\w+)", page("at-commands.md"))) == set(HELP)
    assert [name for name in COMMANDS if f"`{name}`" not in page("commands.md")] == []
    assert [name for name in driver_names() if f"`{name}`" not in page("panels.md")] == []


def test_every_key_of_a_driver_is_on_its_page():
    for name in driver_names():
        (target,) = set(re.findall(rf"\[[^]]*`{name}`[^]]*\]\(([^)#]+)", page("panels.md")))
        keys = [field.name for field in fields(load_driver(name).Options)]
        assert [key for key in keys if key not in page(target)] == [], name


def test_the_example_driver_installs_and_carries_a_fire(wheel, gateway, site, line, center, tmp_path):
    example = ROOT / "examples/acme"
    assert blocks(page("drivers.md"), "python") == [(example / "firegate_acme.py").read_text(encoding="utf-8")]
    gateway.command = install(wheel, tmp_path / "env")
    add_package(example, tmp_path / "env")

    decoded = firegate("decode", "--as", "acme", "--json", stdin="7E 01 02 11 14", command=gateway.command)
    assert [(event["kind"], event["point"]) for event in json_lines(decoded)] == [("fire", "2-17")]
    site("acme", source={"device_name": "感烟探测器"})
    line.write("7E 00 00 00 00 7E 01 02 11 14")
    assert [(upload.alarm, upload.name, upload.number) for upload in center.wait_for(1)] == [(3, "感烟探测器", "2-17")]
