"""On an installed box, commands find the settings without -c."""

import ctypes
import os
import sys

import pytest

from gateway.boot.slots import Slots, slot_dir, write_slots
from tests.support import ROOT
from tests.support.gateway import firegate, json_lines

SETTINGS = "device: {address: %s}\nsources: [{driver: fuan, port: /dev/x}]\ncenters: [{url: 'tcp://127.0.0.1:1'}]\n"
PR_CAPBSET_DROP, CAP_DAC_OVERRIDE, CAP_DAC_READ_SEARCH = 24, 1, 2


@pytest.fixture
def config(tmp_path):
    (tmp_path / "etc/firegate").mkdir(parents=True)
    (tmp_path / "etc/firegate/gateway.yaml").write_text(SETTINGS % "FF1600000001")
    return tmp_path / "etc/firegate/gateway.yaml"


@pytest.fixture
def on_the_box(tmp_path, config):
    """Runs the installer's script from a scratch root."""
    command = tmp_path / "opt/firegate/bin/firegate"
    command.parent.mkdir(parents=True)
    command.write_text((ROOT / "deploy/firegate.in").read_text().replace("@PYTHON@", sys.executable))
    command.chmod(0o755)
    environment = {name: value for name, value in os.environ.items() if name != "FIREGATE_CONFIG"}
    return lambda *arguments, **more: firegate(*arguments, command=command, cwd=tmp_path, env=environment, **more)


def test_the_file_in_this_folder_comes_before_the_installed_one(on_the_box, tmp_path):
    assert json_lines(on_the_box("check", "--json"))[0]["device"]["address"] == "FF1600000001"
    (tmp_path / "gateway.yaml").write_text(SETTINGS % "FF1600000002")
    assert json_lines(on_the_box("check", "--json"))[0]["device"]["address"] == "FF1600000002"


def test_the_upgrade_runs_and_is_told_of_the_settings(on_the_box, config):
    data_dir = config.with_name("data")
    package = slot_dir(data_dir, "a") / "gateway/cli"
    package.mkdir(parents=True)
    (package.parent / "__init__.py").touch()
    (package / "__main__.py").write_text("import sys; print('upgrade', *sys.argv[1:])")
    write_slots(data_dir, Slots(active="a"))

    assert on_the_box("at", "--", "AT").stdout == f"upgrade at -c {config} -- AT\n"
    assert on_the_box("ota", "install", "file").stdout == f"upgrade ota install -c {config} file\n"


def test_a_command_that_means_something_else_with_settings_takes_none(on_the_box):
    assert "unknown driver 'main'" in on_the_box("decode", "--as", "main").stderr


def give_up_roots_right_to_read():
    for capability in (CAP_DAC_OVERRIDE, CAP_DAC_READ_SEARCH):
        ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, capability, 0, 0, 0)


def test_a_user_who_may_not_look_there_is_told_so(on_the_box, config):
    config.parent.chmod(0)
    result = on_the_box("status", preexec_fn=give_up_roots_right_to_read)
    config.parent.chmod(0o700)

    assert result.returncode == 2
    assert result.stderr.endswith(f"firegate: this user may not read {config}; run the command with sudo\n")
