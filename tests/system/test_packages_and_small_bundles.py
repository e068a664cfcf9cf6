"""The ways other than MQTT: a centre, a USB stick and the console."""

import pytest
import yaml

from gateway.version import __version__
from tests.support import free_port
from tests.support.console import Client, address_of
from tests.support.frames import TANDA_HEARTBEAT
from tests.support.gateway import Gateway, firegate
from tests.support.installation import SMALL, build_bundle, copy_source
from tests.support.upgrading import NEW_WORD, Push, assert_working, outcome


@pytest.fixture
def package(gateway, keys, tmp_path):
    def build(name, **changes):
        settings = (
            yaml.safe_load(gateway.config.read_text()) | {"ota": {"public_keys": [str(keys / "ota.pub")]}} | changes
        )
        (tmp_path / "office").mkdir(exist_ok=True)
        (tmp_path / "office/gateway.yaml").write_text(
            yaml.safe_dump(settings | {"device": {"address": "FF1600000001", "name": name}})
        )
        out = tmp_path / f"{name}.site"
        assert firegate("ota", "package", tmp_path / "office", "--key", keys / "ota.key", "--out", out).returncode == 0
        return out

    return build


def ended(gateway, state, name):
    return gateway.wait_for(lambda it: it["package"] and (it["package"]["state"], it["name"]) == (state, name))


def test_a_package_comes_by_every_way_and_one_that_loses_the_centre_is_undone(
    site, gateway, center, keys, package, background
):
    site(ota={"public_keys": [keys / "ota.pub"]}, remote={"confirm_timeout": 2}).wait_for(
        lambda status: status["uplinks"][0]["last_heard"] is not None
    )
    assert Push(center, package("centre").read_bytes(), "0.0.0").all()
    ended(gateway, "kept", "centre")

    console = Client(address_of(background("console", "-c", gateway.config, "--port", 0))).claim()
    assert console.ok("PUT", "/api/upgrade", package("console").read_bytes()) == {"version": ""}
    ended(gateway, "kept", "console")

    lost = gateway.cli("ota", "install", package("lost", centers=[{"url": "tcp://127.0.0.1:1"}]))
    assert "the site package is in place" in lost.stdout
    ended(gateway, "undone", "console")
    assert "undone (city did not work with it)" in gateway.cli("status").stdout
    assert console.states() == ["undone", "kept", "kept"]

    gateway.stop()
    assert "after its next start" in gateway.cli("ota", "install", package("stick")).stdout
    ended(gateway.start(), "kept", "stick")


def test_a_quiet_printer_keeps_a_new_profile_but_not_a_new_port(site, gateway, line, make_line, keys, package):
    site(
        "printer", source={"silence_timeout": 0}, remote={"confirm_timeout": 1}, ota={"public_keys": [keys / "ota.pub"]}
    )
    line.write("2026-01-05 09:00 故障 001-005 大厅\r\n".encode("gbk"))
    gateway.wait_for(lambda status: status["alarms"])
    printer = {"driver": "printer", "port": str(line.path), "profile": "general"}

    gateway.cli("ota", "install", package("profile", sources=[printer]))
    ended(gateway, "kept", "profile")
    gateway.cli("ota", "install", package("port", sources=[printer | {"port": str(make_line().path)}]))
    ended(gateway, "undone", "profile")


def test_small_bundles_follow_each_other_and_another_base_is_refused_at_once(old, keys, line, center, tmp_path):
    gateway, key = old(), keys / "ota.key"
    first = build_bundle(tmp_path, key, "2.0.1", [NEW_WORD], SMALL)
    changed = copy_source(tmp_path / "tree", [NEW_WORD, ("gateway/version.py", __version__, "2.0.1")])
    second = build_bundle(tmp_path, key, "2.0.2", [(*NEW_WORD[:2], '(20, 40, "三版故障"')], ["--from", changed])

    unmarked = Push(center, second.read_bytes(), "2.0.2")
    assert unmarked.offer() == 0
    with pytest.raises(AssertionError):
        unmarked.send(0, 512)
    assert "it is the difference from 2.0.1+" in outcome(gateway)[1]

    for bundle, version in (first, "2.0.1"), (second, "2.0.2"):
        gateway.wait_for(lambda status: status["uplinks"][0]["last_heard"] is not None)
        assert Push(center, bundle.read_bytes(), version).all()
        gateway.wait_for(lambda it, new=version: line.write(TANDA_HEARTBEAT) or it["ota"]["last"].endswith(new), 60)
        assert outcome(gateway) == (version, f"upgraded to {version}")
    assert_working(gateway, line, center, "三版故障")


def test_the_test_centre_names_its_gateways_and_addresses_one_or_all(make_line, keys, tmp_path, request):
    url, addresses = f"tcp://127.0.0.1:{free_port()}", ["FF1600000001", "FF1600000002", "FF1600000003"]
    gateways = []
    for address in addresses:
        (tmp_path / address).mkdir()
        gateways.append(gateway := Gateway(tmp_path / address))
        request.addfinalizer(gateway.kill)
        source, ota = {"driver": "printer", "port": make_line().path}, {"public_keys": [keys / "ota.pub"]}
        gateway.configure(device={"address": address}, sources=[source], centers=[{"url": url}], ota=ota).start(False)
    other = copy_source(tmp_path / "tree", [("gateway/version.py", __version__, "0.9.0")])
    stray = build_bundle(tmp_path, keys / "ota.key", "2.0.1", [], ["--from", other])
    script = [line for address in addresses for line in (f"to {address}", "AT")]
    script += ["gateways", "to ff1600000002", "AT+TEST", f"upgrade {stray}", "to all", "AT+VER"]
    result = firegate("center", "--listen", url, *(word for line in script for word in ("--do", line)))

    assert [len(gateway.events("--point", "test")) for gateway in gateways] == [0, 1, 0]
    assert "\n".join(addresses) in result.stdout
    for address in addresses:
        assert f"gateway {address} has connected" in result.stderr
        assert f"{address} +VER:{__version__}" in result.stdout
    assert (result.returncode, f"FF1600000002 upgrade {stray}: refused" in result.stderr) == (1, True)
    assert gateways[1].status()["ota"]["last"] is None
