"""An upgrade from a file, with no shell."""

from tests.support.console import Client, address_of
from tests.support.frames import TANDA_HEARTBEAT
from tests.support.upgrading import assert_working, outcome


def test_a_key_and_a_bundle_are_uploaded_and_the_console_follows_the_gateway(old, keys, good, line, center, background):
    gateway = old(public_keys=[])
    console = background("console", "-c", gateway.config, "--port", 0)
    client = Client(address_of(console)).claim()
    assert client.call("PUT", "/api/upgrade", good.read_bytes())[0] == 503

    key = client.ok("PUT", "/api/files?name=ota.pub", (keys / "ota.pub").read_bytes())["path"]
    assert client.edit(lambda tree: tree["ota"].update(public_keys=[key]))[0] == 200
    assert client.ok("PUT", "/api/upgrade", good.read_bytes()) == {"version": "2.1.0"}
    gateway.wait_for(lambda status: status["version"] == "2.1.0")
    line.write(TANDA_HEARTBEAT)
    assert outcome(gateway)[0] == "2.1.0"
    assert_working(gateway, line, center, "新版故障")

    assert Client(address_of(console)).call("GET", "/api/status")[0] == 401
    with open(f"/proc/{console.pid}/environ", "rb") as environment:
        assert b"FIREGATE_SLOT=" in environment.read()
