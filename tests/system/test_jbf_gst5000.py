"""A fire from a pty to the centre, and the bench tools."""

import pytest

from tests.support import wait_until
from tests.support.gateway import firegate, json_lines

POLL = b"\x82" + b"0" * 24 + b"\x83"
JBF_FIRE = b"\x828024089;0111030810040880\x83"
GST_FIRE = bytes.fromhex("aa15 021007 03 120001 0032 1867 2083 4492 0020 0020 0020 78")


def test_a_polled_jbf293k_fire_reaches_the_centre(site, line, center):
    site("jbf293k")
    assert line.read(26) == POLL
    line.write(POLL + JBF_FIRE)
    (fire,) = center.wait_for(1)
    assert (fire.alarm, fire.host, fire.location) == (3, 36, "&&QN01,机器36,回路08,部件155")

    line.write(JBF_FIRE.replace(b"9;", b"9:"))  # the card will not say it again
    assert "可能丢失事件" in center.wait_for(2)[1].info


def test_a_gst5000_fire_reaches_the_centre_once(site, line, center):
    site("gst5000")
    line.write(GST_FIRE * 3 + bytes.fromhex("aa01 0207 000000") * 3 + bytes.fromhex("aa04 55555555 02"))
    fire, reset = center.wait_for(2)
    assert (fire.alarm, fire.name, fire.location, reset.info) == (3, "感烟探测器_021007", "2层大厅", "复位")
    assert line.read(timeout=0) == b""


@pytest.mark.parametrize(("driver", "point"), [("jbf293k", "1/1-7"), ("gst5000", "001007"), ("gst-modbus", "1/007")])
def test_the_simulators_fire_reaches_the_centre(background, gateway, center, tmp_path, driver, point):
    port = tmp_path / "panel"
    background("simulate", driver, "--link", port, "--do", "wait 1", "--do", "fire 1 7", "--do", "wait 60")
    wait_until(port.exists)
    gateway.configure(sources=[{"driver": driver, "port": port}], centers=[{"url": center.url}]).start()
    wait_until(lambda: [upload.number for upload in center.uploads() if upload.alarm == 3] == [point])


@pytest.mark.parametrize(
    ("driver", "data"), [("jbf293k", JBF_FIRE), ("gst5000", GST_FIRE), ("gst-modbus", bytes.fromhex("01030200017984"))]
)
def test_decode(driver, data):
    events = json_lines(firegate("decode", "--as", driver, "--json", stdin=data.hex(" ")))
    assert [event["kind"] for event in events] == ["fire"]


def test_a_door_on_a_panels_loop_goes_up_in_a_doors_own_bits(site, line, center):
    site("jbf293k", uplink={"upload": "status"})
    for count, detail in enumerate(
        (0x81, 0x91, 0x12, 0x22), 1
    ):  # normally open: shut, open; normally shut: fault, over
        data = bytes((0xFB, 1, 2, detail & 0x0F, detail, 24, 5, 6, 7, 8, 9))
        line.write(b"\x82" + bytes(0x30 + n for byte in (*data, sum(data) % 256) for n in divmod(byte, 16)) + b"\x83")
        center.wait_for(count)

    assert [(it.component, it.status) for it in center.uploads()] == [(102, 0x8000), (102, 0x8001), (102, 2), (102, 0)]
