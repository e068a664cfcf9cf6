"""The sensor and node drivers in the running gateway, and `firegate device`, against their simulators."""

import json
import struct

import pytest

from tests.support import wait_until
from tests.support.gateway import firegate, json_lines
from tests.support.gbt30269 import THERMOMETER, node, sensor

SENSOR, NODE = "gbt30269-sensor", "gbt30269-node"


@pytest.fixture
def simulate(background, tmp_path):
    """Returns the port, and a function that tells the simulator what happens."""

    def start(driver, **settings):
        port = tmp_path / "bus"
        keys = [word for key, value in settings.items() for word in ("--set", f"{key}={json.dumps(value)}")]
        process = background("simulate", driver, "--link", port, *keys)
        assert "is on" in process.stdout.readline()
        return port, lambda line: print(line, file=process.stdin)

    return start


@pytest.mark.parametrize(
    ("driver", "settings", "bit"),
    [
        (SENSOR, {"sensors": {1: {"channels": {0: {"kind": "fire", "high": 57}}}, 2: {}}}, 0x02),
        (NODE, {"nodes": {"0001": {}}}, 0x10),
    ],
)
def test_an_alarm_and_a_reading_reach_the_centre(simulate, site, center, driver, settings, bit):
    port, tell = simulate(driver, **settings)
    site(driver, {"port": port, "poll_interval": 0.3, "reply_timeout": 3, **settings})

    def analogs():
        return [struct.unpack_from("<IBh", upload.data, 3) for upload in center.uploads(3)]

    def statuses():
        return [upload.status for upload in center.uploads(2) if upload.address == 0x10000]

    wait_until(lambda: {(0x10000, 3, 200), (0x10001, 5, 4000)} <= set(analogs()), what="20 ℃ and 400 kPa")
    tell("reading 1 0 85.5")
    wait_until(lambda: 1 | bit in statuses() and (0x10000, 3, 855) in analogs(), what="the alarm")
    tell("reading 1 0 21")
    wait_until(lambda: statuses()[-1] == 1, what="its restore")


def test_a_confirmed_alarm_survives_a_kill(site, line):
    gateway = site(NODE, {"poll_interval": 0, "channels": {3: {"kind": "fire"}}})
    line.write(node(0x8D, "03"))
    assert line.read(10) == node(0x0D, "03")
    gateway.kill()
    assert [(event["point"], event["kind"]) for event in gateway.events()] == [("node-0001/3", "fire")]


def test_an_installer_sets_an_address_and_a_description(simulate, tmp_path):
    port, _ = simulate(SENSOR)

    def device(*words):
        return firegate("device", SENSOR, port, *words)

    assert device("set-address", 7).stdout == "address 1 is now 7\n"
    assert json_lines(device("address", "--json")) == [{"address": 7}]
    padding = f"sensor_extension {{ sensor_custom={'A' * 64} }}\n" * 8  # makes it three frames long
    edited = tmp_path / "edited.txt"
    edited.write_text("# doubled\n" + device("description", 7, 0).stdout.replace("k=0.1", "k=0.2") + padding)
    assert device("set-description", 7, 0, f"@{edited}").stdout == "wrote 596 bytes\n"
    assert device("description", 7, 0).stdout.count("A" * 64) == 8
    assert device("remove-description", 7, 1).stdout == "removed\n"
    assert [(row["value"], row["unit"]) for row in json_lines(device("read", 7, "--json"))] == [(40, "℃"), (4000, "")]
    refused = device("description", 7, "group:9")
    assert (refused.returncode, refused.stderr) == (1, f"firegate: {port}: command 01 refused: no such channel\n")


def test_setting_an_address_on_the_wire(background, line):
    process = background("device", SENSOR, line.path, "set-address", 7, "--set", "reply_timeout=20")
    assert line.read(5, 20) == bytes.fromhex("00 00 00 8e03")
    line.write("01 80 00 8e1d")
    assert line.read(6) == bytes.fromhex("00 08 01 07 8695")
    line.write("07 88 00 3e66")
    assert process.wait(20) == 0


def test_a_long_description_on_the_wire(background, line):
    words = (f"serial={'A' * 200}", f"model={'B' * 46}")
    process = background("device", SENSOR, line.path, "set-description", 1, 2, *words, "--set", "reply_timeout=20")
    assert line.read(253, 20) == sensor(1, 0x49, b"\x80\2\x88\xc8" + b"A" * 200 + b"\x87\x2e" + b"B" * 42)
    line.write("01 c9 02 80 02 9074")
    assert line.read(12) == bytes.fromhex("01 0a 07 01 80 02 42424242 00f1")
    line.write("01 8a 03 01 80 02 fbf9")
    assert process.wait(20) == 0


def test_no_address_is_set_while_several_sensors_listen(simulate):
    port, _ = simulate(SENSOR, sensors={1: {}, 2: {}})
    result = firegate("device", SENSOR, port, "set-address", 7, "--set", "attempts=1")
    assert (result.returncode, "connect exactly one sensor" in result.stderr) == (1, True)
    assert firegate("device", SENSOR, port, "read", 2).returncode == 0


def test_an_installer_configures_a_node(simulate):
    port, _ = simulate(NODE)

    def device(*words):
        return firegate("device", NODE, port, *words).stdout

    assert device("set", "0001", "D1", "001e", "003c") == "wrote 4 bytes\n"
    assert device("get", "0001", "D1") == "00 1e 00 3c\n"
    assert device("set-description", "0001", 1, "domain=1 quantity=3 unit=3") == "wrote 9 bytes\n"
    assert device("description", "0001", 1) == "domain=1\nquantity=3\nunit=3\n"
    assert device("read", "0001").splitlines()[1] == "channel 1: length 4000 cm (signal 4000)"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ([SENSOR], 2, "  set-address NEW\n      set the address of the only sensor on the line\n"),
        ([SENSOR, "read"], 2, "write it like: read DEVICE"),
        ([SENSOR, "set-address", "255"], 2, "use 1 to 254"),
        ([SENSOR, "set-description", "1", "0", "mapping=1"], 2, "lacks k, b"),
        ([SENSOR, "set-description", "1", "0", "@missing"], 2, "missing cannot be read"),
        ([NODE, "get", "0001", "xyz"], 2, "is not an identifier"),
        (["tanda", "address"], 2, "has no device commands"),
        ([SENSOR, "address"], 1, "No such file"),
    ],
)
def test_bad_commands_name_their_cause(tmp_path, words, status, message):
    result = firegate("device", words[0], tmp_path / "absent", *words[1:], cwd=tmp_path)
    assert (result.returncode, message in result.stderr) == (status, True), result.stderr


def test_decode_converts_by_the_description_in_the_capture():
    capture = sensor(1, 0x81, THERMOMETER) + sensor(1, 0x83, "00 05 00eb")
    (event,) = json_lines(firegate("decode", "--as", SENSOR, "--json", stdin=capture.hex(" ")))
    assert (event["value"], event["unit"], event["quantity"]) == (23.5, "℃", "temperature")
