"""Each of the three drivers between its simulator and a centre, in the running gateway."""

import struct

import pytest

from gateway.wire.crc import upgrade_crc
from tests.support import free_port, wait_until
from tests.support.center import ACK, ANSWER, CONTROL, NAK, REQUEST
from tests.support.gateway import firegate, json_lines

COMPONENTS = {"gb26875": "01 01 28 05000200", "subdevice": "82 01 28 05000000", "lorawan": "80 01 28 05000200"}


@pytest.fixture
def simulate(request, site, background, tmp_path):
    """Joins the driver to its simulator, and returns a function that gives the simulator commands."""

    def start(driver, **source):
        if driver == "gb26875":
            port = free_port()
            site(driver, {"port": f"tcp-listen://127.0.0.1:{port}", **source})
            simulator = background("simulate", driver, "--port", f"tcp://127.0.0.1:{port}")
        elif driver == "lorawan":
            url = request.getfixturevalue("broker").start().url
            site(driver, {"port": url, **source})
            simulator = background("simulate", driver, "--port", url)
        else:
            simulator = background("simulate", driver, "--link", tmp_path / "radio")
            wait_until((tmp_path / "radio").exists)
            site(driver, {"port": tmp_path / "radio", **source})
        return lambda *lines: print(*lines, sep="\n", file=simulator.stdin)

    return start


@pytest.mark.parametrize("driver", COMPONENTS)
def test_an_alarm_and_a_reading_go_up_and_a_write_goes_down(simulate, center, driver):
    component = bytes.fromhex(COMPONENTS[driver])
    tell = simulate(driver)
    tell("fire 2 5", "reading 2 5 61.5")
    assert center.wait_for(1, 2)[0].data[:9] == component + b"\x03\x00"
    assert center.wait_for(1, 3)[0].data[:10] == component + bytes.fromhex("03 6702")

    assert center.ask(CONTROL, b"\x80\x01" + component + bytes.fromhex("ff 2c01"))[0].command == ACK
    assert center.ask(CONTROL, b"\x80\x01" + component[:3] + bytes.fromhex("63000000 ff 2c01"))[0].command == NAK
    tell("reading 2 5 61.5", "restore fire 2 5")
    assert center.wait_for(2, 3)[1].data[7:10] == bytes.fromhex("ff 2c01")
    assert center.wait_for(2, 2)[1].status == 1


@pytest.mark.parametrize("driver", COMPONENTS)
def test_what_the_journal_lacks_is_read_from_the_device(simulate, center, driver):
    component = bytes.fromhex(COMPONENTS[driver])
    simulate(driver)("fault 2 5")
    center.wait_for(1, 2)
    assert center.ask(CONTROL, b"\x80\x01" + component + bytes.fromhex("ff 2c01"))[0].command == ACK
    (answer,) = center.ask(REQUEST, b"\x3f\x01" + component[:2] + component[3:])
    assert (answer.command, answer.unit[:12]) == (ANSWER, b"\x03\x01" + component + bytes.fromhex("ff 2c01"))


@pytest.mark.parametrize(("driver", "packet_size"), [("gb26875", 512), ("subdevice", 128)])
def test_at_commands_and_an_upgrade_are_relayed(simulate, center, driver, packet_size):
    component = bytes.fromhex(COMPONENTS[driver])
    simulate(driver)("fault 2 5")
    center.wait_for(1, 2)
    assert center.at("AT", component=component) == (True, "OK")
    assert center.at("AT+NO", component=component) == (False, "ERROR")

    image, target, version = bytes(range(200)) * 3, component[2:], bytes([1, 2, 3, 0])
    offer = b"\x86\x01" + version + target + struct.pack("<IBB", len(image), upgrade_crc(image), 9)
    assert center.ask(CONTROL, offer)[0].command == ACK
    assert center.wait_for(1, 137)[0].data == b"\x09" + target + version + struct.pack("<IH", 0, packet_size)
    for number, at in enumerate(range(0, len(image), packet_size), 1):
        data = image[at : at + packet_size]
        packet = b"\x88\x01\x09" + target + struct.pack("<IH", number, len(data)) + data
        assert center.ask(CONTROL, packet)[0].command == ACK
    assert center.ask(CONTROL, b"\x87\x01" + version + target + b"\x09")[0].command == ACK


def test_a_device_that_stops_reporting_is_a_fault(simulate, center):
    tell = simulate("subdevice", devices=[5], device_timeout=1)
    assert [(fault.address, fault.status) for fault in center.wait_for(1, 2)] == [(5, 0x05)]
    tell("reading 1 5 20")
    assert center.wait_for(2, 2)[1].status == 0x01


def test_type_139_passes_through_as_raw_data(site, line, center):
    site("gb26875")
    line.write("4040 0100 0203 000000000000 0100000007ff 000000000000 0500 02 8b01234023 26 2323")
    assert center.wait_for(1, 141)[0].data == bytes.fromhex("88 0500 8b01234023")


@pytest.mark.parametrize(
    ("driver", "text"),
    [
        ("gb26875", "4040 0100 0101 000000000000 010000000000 000000000000 0300 02 150103 22 2323"),
        ("subdevice", "40 01 0500 0900 02 01 28 0300 00 3d"),
        ("lorawan", "01 28 0300 00"),
    ],
)
def test_decode(driver, text):
    assert [event["kind"] for event in json_lines(firegate("decode", "--as", driver, "--json", stdin=text))] == ["fire"]


def test_the_bench_centre_reaches_a_sub_device(gateway, background, tmp_path):
    radio, url = tmp_path / "radio", f"tcp://127.0.0.1:{free_port()}"
    background("simulate", "subdevice", "--link", radio)
    wait_until(radio.exists)
    gateway.configure(sources=[{"driver": "subdevice", "port": radio, "devices": [1]}], centers=[{"url": url}]).start()
    result = firegate("center", "--listen", url, "--do", "target 40 1", "--do", "period 30", "--do", "AT")
    assert (result.returncode, "OK" in result.stdout) == (0, True), result.stderr


def test_a_lorawan_fire_waits_in_the_broker_while_the_gateway_restarts(site, center, broker):
    server = broker.start().client("none")
    topic = "application/1/device/ff00000000000005/event/up"
    gateway = site("lorawan", {"port": broker.url, "broker": {"client_id": "lora"}})
    server.publish(topic, {"fCnt": 1, "data": "ASgFAAA="})
    center.wait_for(1, 2)
    gateway.wait_drained()
    gateway.stop()
    server.publish(topic, {"fCnt": 2, "data": "ASgHAAA="})
    gateway.start()
    wait_until(lambda: center.uploads(2)[-1].status == 0x07, 5)


def test_a_restore_is_seen_while_the_point_table_loads(site, line, center, tmp_path):
    (tmp_path / "points.csv").write_text("point,location\n5,库房\n", "utf-8")
    site("subdevice", {"points": "points.csv"})
    line.write("40 01 0500 0000 01 01 28 0300 00 33" + "40 02 0500 0000 01 01 28 0100 00 32")
    wait_until(lambda: [upload.status for upload in center.uploads(2)] == [0x03, 0x01], 5)


def test_lorawan_recovers_from_a_restart_of_the_broker(site, center, broker):
    server = broker.start().client("none")
    site("lorawan", {"port": broker.url, "silence_timeout": 0})
    broker.stop()
    assert center.wait_for(1, 2)[0].status == 0x05
    broker.start()

    def heard():
        server.publish("application/1/device/ff00000000000005/event/up", {"data": "ASgDAAA="})
        return [upload.status for upload in center.uploads(2) if upload.address == 5]

    assert center.wait_for(2, 2)[1].status == 0x01
    assert wait_until(heard) == [0x03]
