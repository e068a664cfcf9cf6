"""A gateway installed from its wheel is upgraded to altered builds, over a socket."""

import fcntl
import json
import os
import zipfile

import pytest

from gateway.boot.launcher import MAX_FAILED_STARTS
from gateway.version import __version__
from tests.ports.uart import hold_one_stop_bit
from tests.support import wait_until
from tests.support.frames import TANDA_HEARTBEAT, TANDA_RESET, tanda
from tests.support.gateway import firegate
from tests.support.installation import SMALL, build_bundle
from tests.support.panels import Chatter
from tests.support.upgrading import NEW_WORD, Push, assert_working, outcome

AFTER_START = 'systemd.notify("READY=1")'
CRASH_SOON = "asyncio.get_running_loop().call_later(0.5, __import__('os')._exit, 3)"
DAEMON = "gateway/runtime/daemon.py"
VERSION_BYTES = bytes(map(int, __version__.split(".")[:2]))


def test_an_upgrade_under_steady_traffic_loses_nothing_and_can_be_rolled_back(old, good, line, center):
    gateway, chatter = old(), Chatter(line)
    assert Push(center, good.read_bytes(), "2.1.0").all()

    assert outcome(gateway) == ("2.1.0", "upgraded to 2.1.0")
    wait_until(lambda: [upload.data for upload in center.uploads(25)][-1:] == [b"\2\1"])
    assert "2.1.0" in gateway.cli("status").stdout
    assert gateway.at("AT+OTA=ROLLBACK")[0]
    gateway.wait_for(lambda status: status["version"] == __version__)
    raised = chatter.stop()
    assert_working(gateway, line, center, "故障")
    told = gateway.events("--source", "main")[:-1]
    assert [event["location"] for event in told] == raised
    assert {event["text"] for event in told} == {"故障", "新版故障"}
    assert {upload.location for upload in center.uploads()} >= set(raised)
    wait_until(lambda: center.uploads(25)[-1].data == VERSION_BYTES)


def test_a_transfer_resumes_after_a_dropped_link_and_a_sigkill(old, good, line, center):
    gateway, push = old(), Push(center, good.read_bytes(), "2.1.0")
    assert push.offer() == 0
    push.send(0, 5120)
    center.drop()
    center.wait_connected(2)
    assert push.offer() == 5120
    push.send(5120, 10240)
    assert "received=10240" in gateway.at("AT+OTA")[1]
    gateway.kill()
    gateway.start()
    center.wait_connected(3)

    push = Push(center, push.data, "2.1.0", batch=10)
    assert push.offer() == 10240
    push.send(10240)
    assert push.end()
    assert outcome(gateway)[0] == "2.1.0"


def test_offers_that_are_refused_and_a_transfer_that_stalls(old, center, keys):
    gateway = old(max_size=2000, stall_timeout=0.5)
    refused = [
        Push(center, bytes(100), "1.0.0"),
        Push(center, bytes(100), __version__),
        Push(center, bytes(2001), "2.0.0"),
        Push(center, bytes(100), "2.0.0", target=bytes.fromhex("83 02000000")),
        Push(center, bytes(100), "2.0.0", target=bytes.fromhex("28 01000000")),
    ]
    assert [push.offer() for push in refused] == [None] * 5

    assert Push(center, bytes(100), "2.0.0").offer() == 0
    assert center.wait_for(1, 135)[0].data == bytes.fromhex("02000000 83 01000000 09")
    assert "stalled" in outcome(gateway)[1]


def test_without_a_key_there_is_no_upgrade(site, center):
    site()

    assert Push(center, bytes(100), "2.0.0").offer() is None


@pytest.mark.parametrize("flaw", ["tampered", "cut", "foreign", "mislabelled"])
def test_a_bundle_that_is_not_ours_is_refused_despite_its_crc(old, good, line, center, tmp_path, flaw):
    gateway, data = old(), good.read_bytes()
    if flaw == "foreign":
        firegate("ota", "keygen", "--out", tmp_path)
        data = build_bundle(tmp_path, tmp_path / "ota.key", "2.1.0", [], SMALL).read_bytes()
    data = {"tampered": data[:-100] + bytes([data[-100] ^ 1]) + data[-99:], "cut": data[:-100]}.get(flaw, data)

    assert not Push(center, data, "3.0.0" if flaw == "mislabelled" else "2.1.0").all()
    assert ("offered as" if flaw == "mislabelled" else "signature") in outcome(gateway)[1]
    assert not list(gateway.data_dir.glob("ota/slot-*"))
    assert_working(gateway, line, center, "故障")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("drivers/tanda/driver.py", "from drivers", "import missing\nfrom drivers"), "self-test failed"),
        (("pyproject.toml", '"tzdata",', '"tzdata", "absent-library>=1",'), "needs absent-library"),
        ((DAEMON, AFTER_START, CRASH_SOON), "crashed (status 3)"),
        ((DAEMON, AFTER_START, "__import__('time').sleep(1000)"), "hung"),
        (("gateway/ports/base.py", 'self._receiver.received("", data)', "pass"), "did not hear main"),
        (("gateway/uplinks/center/uplink.py", "connection.send(data)", "pass"), "did not reach city"),
    ],
    ids=["import", "dependency", "crash", "hang", "deaf", "mute"],
)
def test_a_bad_build_ends_with_the_old_one_at_work(old, keys, line, center, tmp_path, change, reason):
    bundle = build_bundle(tmp_path, keys / "ota.key", "2.2.0", [NEW_WORD, change], SMALL)
    gateway, chatter = old(), Chatter(line)
    assert Push(center, bundle.read_bytes(), "2.2.0").all()

    version, last = outcome(gateway)
    chatter.stop()
    assert (version, reason in last) == (__version__, True), last
    wait_until(lambda: any(info.startswith(("升级失败", "升级已回退")) for info in center.infos()))
    wait_until(lambda: [upload.data for upload in center.uploads(25)][-1:] == [VERSION_BYTES])
    assert_working(gateway, line, center, "故障")


@pytest.mark.parametrize("silence_timeout", [600, 0])
def test_what_a_build_on_trial_could_not_read_reaches_the_old_one(old, keys, line, center, tmp_path, silence_timeout):
    blind = ("drivers/tanda/driver.py", "Scanner(envelope.START,", 'Scanner(b"!!",')
    bundle = build_bundle(tmp_path, keys / "ota.key", "2.2.0", [blind], SMALL)
    gateway, chatter = old({"silence_timeout": silence_timeout}, confirm_timeout=300), Chatter(line)
    assert gateway.cli("ota", "install", bundle).returncode == 0

    assert outcome(gateway) == (__version__, "rolled back from 2.2.0: it did not hear main")
    raised = chatter.stop()
    wait_until(lambda: {upload.location for upload in center.uploads()} >= set(raised))


def test_the_first_status_of_a_new_version_says_that_it_is_on_trial(site, gateway, installed, keys, broker, tmp_path):
    dawdling = ("gateway/runtime/services.py", "self._modem.start()", "self._modem.start(); await asyncio.sleep(1)")
    bundle = build_bundle(tmp_path, keys / "ota.key", "2.2.0", [dawdling], SMALL)
    gateway.command, office = installed, broker.start().client()
    site(mqtt={"url": broker.url}, ota={"public_keys": [keys / "ota.pub"]})
    assert gateway.cli("ota", "install", bundle).returncode == 0

    new = wait_until(lambda: [status for status in office.on("/status") if status.get("version") == "2.2.0"], 60)
    assert new[0]["upgrade"] == "on trial"


def test_settings_that_only_the_new_version_knows_are_never_left_to_the_old_one(old, keys, line, tmp_path):
    new_key = ("gateway/config/settings.py", "    allow_downgrade:", "    novel: int = 0\n    allow_downgrade:")
    bundle = build_bundle(tmp_path, keys / "ota.key", "2.2.0", [new_key], SMALL)
    gateway, chatter = old(), Chatter(line)
    gateway.cli("ota", "install", bundle)
    assert outcome(gateway)[0] == "2.2.0"
    chatter.stop()
    settings = gateway.config.read_text().replace("ota:\n", "ota:\n  novel: 1\n")
    gateway.config.write_text(settings)
    assert "ota.novel: unknown key" in gateway.at("AT+OTA=ROLLBACK")[1]

    gateway.stop()
    gateway.config.write_text(settings + "typo: 1\n")
    (gateway.data_dir / "last-good-settings.json").unlink()
    assert {gateway.cli("run").returncode for _ in range(MAX_FAILED_STARTS)} == {2}
    gateway.config.write_text(settings)
    assert gateway.start().status()["version"] == "2.2.0"


def restart(gateway, center):
    connections = len(center.connected_at)
    assert gateway.at("AT+RESTART")[0]
    center.wait_connected(connections + 1)
    return gateway.wait_for(lambda status: True)


@pytest.mark.parametrize("launcher", ["installed", "first_release"])
def test_a_broken_file_stops_neither_an_upgrade_nor_a_restart_nor_a_rollback(
    old, good, keys, line, center, tmp_path, request, launcher
):
    gateway, chatter = old(command=request.getfixturevalue(launcher)), Chatter(line)
    assert gateway.cli("ota", "install", good).returncode == 0
    assert outcome(gateway)[0] == "2.1.0"
    gateway.config.write_text("sources: [")
    status = restart(gateway, center)
    assert (status["version"], status["config"]["state"]) == ("2.1.0", "fallback")

    second = build_bundle(tmp_path, keys / "ota.key", "2.2.0", [], ["--from", good])
    config = gateway.config if launcher == "installed" else gateway.data_dir / "signpost.yaml"
    assert firegate("ota", "install", second, "-c", config, command=gateway.command).returncode == 0
    gateway.wait_for(lambda status: status["ota"]["last"] == "upgraded to 2.2.0", 60)
    assert gateway.at("AT+OTA=ROLLBACK")[0]
    gateway.wait_for(lambda status: status["version"] == "2.1.0")
    raised = chatter.stop()
    wait_until(lambda: {upload.location for upload in center.uploads()} >= set(raised))
    if launcher == "installed":
        gateway.kill()
        assert gateway.start().status()["version"] == "2.1.0"
    else:
        assert "not valid YAML" in gateway.at("AT+OTA=ROLLBACK")[1]


def slots(gateway):
    path = gateway.data_dir / "ota/slots.json"
    return json.loads(path.read_bytes()) if path.exists() else {}


STEPS = {
    "unpacking": lambda gateway: (gateway.data_dir / "ota/slot-a").exists(),
    "staged": lambda gateway: slots(gateway).get("staged") or slots(gateway).get("trial"),
    "switching": lambda gateway: slots(gateway).get("trial"),
    "on trial": lambda gateway: (gateway.status() or {}).get("version") == "2.1.0",
    "confirmed": lambda gateway: slots(gateway).get("active"),
}


@pytest.mark.parametrize("step", STEPS)
def test_a_sigkill_at_each_step_of_the_switch(old, good, line, center, step):
    gateway, chatter = old(), Chatter(line)
    assert Push(center, good.read_bytes(), "2.1.0").all()
    wait_until(lambda: STEPS[step](gateway), 60)
    gateway.kill()
    connections = len(center.connected_at)
    gateway.start()
    if step == "unpacking":
        center.wait_connected(connections + 1)
        assert Push(center, good.read_bytes(), "2.1.0").all()

    assert outcome(gateway)[0] == "2.1.0"
    chatter.stop()
    assert_working(gateway, line, center, "新版故障")


@pytest.mark.parametrize("release", ["reset", "force"])
def test_the_switch_waits_while_a_fire_is_active(old, good, line, center, release):
    gateway = old()
    line.write(tanda(1))
    center.wait_for(1)
    assert gateway.cli("ota", "install", good).returncode == 0
    assert "waiting for the fire" in gateway.at("AT+OTA")[1]
    assert Push(center, good.read_bytes(), "2.1.0").offer() is None

    line.write(TANDA_RESET) if release == "reset" else center.at("AT+OTA=FORCE")
    gateway.wait_for(lambda status: status["version"] == "2.1.0")


def test_a_second_upgrade_carries_a_dependency_and_a_ruined_slot_gives_way(old, good, keys, line, center, tmp_path):
    with zipfile.ZipFile(wheel := tmp_path / "extra-1.0-py3-none-any.whl", "w") as archive:
        archive.writestr("extra.py", "")
        archive.writestr("extra-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: extra\nVersion: 1.0\n")
    changes = [("pyproject.toml", '"tzdata",', '"tzdata", "extra",'), (DAEMON, "import signal", "import signal, extra")]
    second = build_bundle(tmp_path, keys / "ota.key", "2.0.5", changes, ["--wheel", wheel])
    gateway, chatter = old(allow_downgrade=True), Chatter(line)
    for bundle, version in ((good, "2.1.0"), (second, "2.0.5")):
        assert gateway.cli("ota", "install", bundle).returncode == 0
        gateway.wait_for(lambda status, version=version: status["ota"]["last"] == f"upgraded to {version}", 60)
    chatter.stop()
    gateway.stop()

    (gateway.data_dir / "ota/slot-b/gateway/cli/__main__.py").write_text("raise SystemExit(1)")
    assert [gateway.cli("run").returncode for _ in range(MAX_FAILED_STARTS)] == [1] * MAX_FAILED_STARTS
    assert outcome(gateway.start()) == ("2.1.0", "rolled back: it failed to stay up 10 times in a row")


def test_an_install_on_a_stopped_gateway_leaves_it_free_to_start_and_waits_for_it(old, good, keys, tmp_path):
    gateway = old()
    gateway.stop()
    broken = build_bundle(tmp_path, keys / "ota.key", "2.2.0", [(DAEMON, "import signal", "import absent")], SMALL)
    refused = gateway.cli("ota", "install", broken)
    assert (refused.returncode, "self-test failed" in refused.stderr) == (1, True)

    lock = os.open(gateway.data_dir, os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_EX)  # as a gateway does that is starting
    assert "after its next start" in gateway.cli("ota", "install", good).stdout
    os.close(lock)
    gateway.start().wait_for(lambda status: status["ota"]["state"] == "switching")
    gateway.at("AT+OTA=FORCE")

    assert outcome(gateway) == ("2.1.0", "upgraded to 2.1.0")
    assert [path.name for path in gateway.data_dir.glob("ota/*.bundle")] == []


def test_the_bench_centre_pushes_a_bundle(gateway, installed, keys, good, line, background, make_center):
    url = make_center().url
    bench = background("center", "--listen", url, "--do", f"upgrade {good}")
    gateway.command = installed
    sources = [{"driver": "tanda", "port": line.path}]
    gateway.configure(sources=sources, centers=[{"url": url}], ota={"public_keys": [keys / "ota.pub"]}).start()

    assert "100%" in bench.communicate(timeout=60)[1]
    assert bench.returncode == 0
    gateway.wait_for(lambda status: status["version"] == "2.1.0", 60)


@pytest.mark.parametrize("year", [1970, 2045])
def test_verification_ignores_the_clock_and_takes_any_listed_key(old, good, gateway, center, keys, tmp_path, year):
    firegate("ota", "keygen", "--out", tmp_path)
    gateway.set_clock((year - 1970) * 365.25 * 86_400 + 1000)
    old(public_keys=["ota.pub", "absent.pub", keys / "ota.pub"])

    assert gateway.status()["time"]["now"].startswith(str(year))
    assert Push(center, good.read_bytes(), "2.1.0").all()
    gateway.wait_for(lambda status: status["version"] == "2.1.0", 60)


def test_a_defect_that_only_the_new_version_notices_does_not_undo_the_upgrade(old, first_release, good, line, center):
    hold_one_stop_bit(line)
    gateway = old({"stop_bits": 2}, command=first_release)
    assert Push(center, good.read_bytes(), "2.1.0").all()
    gateway.wait_for(lambda status: line.write(TANDA_HEARTBEAT) or status["ota"]["last"])

    assert outcome(gateway) == ("2.1.0", "upgraded to 2.1.0")
    assert "not 9600 8N2" in gateway.status()["sources"][0]["detail"]
