"""A power cut or a worn card spoils one file of an upgrade that has long passed its trial."""

import pytest

from gateway.boot.launcher import MAX_FAILED_STARTS
from gateway.version import __version__
from tests.support import wait_until
from tests.support.installation import build_bundle
from tests.support.panels import Chatter
from tests.support.upgrading import assert_working, outcome

NEVER_CONNECTS = "gateway/uplinks/center/connection.py"


@pytest.fixture
def upgraded(old, good, line, request):
    """Returns the gateway, stopped, with 2.1.0 in slot a."""

    def upgrade(launcher="installed"):
        gateway, chatter = old(command=request.getfixturevalue(launcher)), Chatter(line)
        assert gateway.cli("ota", "install", good).returncode == 0
        assert outcome(gateway)[0] == "2.1.0"
        chatter.stop()
        gateway.stop()
        return gateway

    return upgrade


def file_of(gateway, name, slot="a"):
    (path,) = (gateway.data_dir / f"ota/slot-{slot}").glob(name)
    return path


def wait_rolled_back(gateway, center, version, name):
    gateway.wait_for(lambda status: status["version"] == version, 60)
    assert name in outcome(gateway)[1]
    in_its_words = ("升级已回退", "rolled back")  # the first release's are English
    wait_until(lambda: any(words in info for words in in_its_words for info in center.infos()))


@pytest.mark.parametrize(
    ("launcher", "name"),
    [
        ("first_release", NEVER_CONNECTS),
        ("first_release", "gateway/cli/main.py"),
        ("installed", "drivers/tanda/codes.py"),
        ("installed", "gateway/runtime/daemon.py"),
        ("installed", "gateway/ota/manifest.py"),
    ],
)
def test_an_emptied_file_brings_back_the_installed_version(upgraded, line, center, launcher, name):
    gateway, version = upgraded(launcher), __version__ if launcher == "installed" else "1.0.0"
    file_of(gateway, name).write_bytes(b"")
    gateway.start(wait=False)

    wait_rolled_back(gateway, center, version, name)
    assert_working(gateway, line, center, "故障")
    gateway.stop()
    assert gateway.start().status()["version"] == version


def test_the_previous_slot_takes_over_the_open_ports(upgraded, good, keys, line, center, tmp_path):
    gateway, chatter = upgraded().start(), Chatter(line)
    gateway.cli("ota", "install", build_bundle(tmp_path, keys / "ota.key", "2.2.0", [], ["--from", good]))
    gateway.wait_for(lambda status: status["ota"]["last"] == "upgraded to 2.2.0", 60)
    file_of(gateway, "drivers/fuan/codes.py", "b").unlink()
    assert gateway.at("AT+RESTART")[0]

    wait_rolled_back(gateway, center, "2.1.0", "drivers/fuan/codes.py")
    raised = chatter.stop()
    assert_working(gateway, line, center, "新版故障")
    assert [event["location"] for event in gateway.events("--source", "main")][-len(raised) - 1 : -1] == raised


def test_with_no_version_to_return_to_it_serves_on_with_a_fault(upgraded, line, center):
    gateway = upgraded("first_release")
    sources = "sources:\n- {name: new, driver: fuan, port: absent, prove_interval: 60}\n"  # 1.0.0 has no such key
    gateway.config.write_text(gateway.config.read_text().replace("sources:\n", sources))
    file_of(gateway, "drivers/printer/driver.py").write_bytes(b"")
    gateway.start()

    wait_until(lambda: "程序文件故障: 请重新下发升级包" in center.infos(), 60)
    assert "drivers/printer/driver.py" in gateway.cli("events", "--source", "gateway").stdout
    assert gateway.status()["version"] == "2.1.0"
    assert_working(gateway, line, center, "新版故障")


@pytest.mark.parametrize("name", ["gateway/ota/slot_watch.py", "gateway/cli/__main__.py"])
def test_damage_to_what_starts_the_check_is_left_to_the_launcher(upgraded, name):
    gateway = upgraded("first_release")
    file_of(gateway, name).write_bytes(b"")
    for _ in range(MAX_FAILED_STARTS):
        gateway.cli("run")

    assert outcome(gateway.start()) == ("1.0.0", "rolled back: it failed to stay up 10 times in a row")


def test_emptied_bytecode_costs_no_upgrade(upgraded, line, center):
    gateway = upgraded()
    file_of(gateway, "drivers/tanda/__pycache__/codes.*.pyc").write_bytes(b"")
    gateway.start()

    assert_working(gateway, line, center, "新版故障")
    assert gateway.at("AT+OTA=ROLLBACK")[0]
    gateway.wait_for(lambda status: status["version"] == __version__)
    assert "damaged" not in outcome(gateway)[1]
