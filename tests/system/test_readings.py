"""Readings and the devices' own bit tables, from a line to the centre."""

import pytest

from tests.support import wait_until
from tests.support.center import SEND, frame

GAUGE = "85 00 81 07000000"


def report(serial, unit):
    return frame(serial, SEND, bytes.fromhex(unit), source=bytes.fromhex("0700000004ff"))


@pytest.mark.parametrize(
    ("flag", "expected"),
    [(3, "9a 409c"), (132, "9a 409c 00 06"), (140, "06 0200 01 9a 409c"), (142, "0200 01 9a 409c")],
)
def test_a_reading_goes_up_as_the_type_that_is_set(site, line, center, flag, expected):
    site("gb26875", {"channel": 6}, {"reading_type": flag})
    line.write(report(1, f"8e 01 {GAUGE} 0200 01 9a 409c 091e0e050318"))
    (reading,) = center.wait_for(1, flag)
    assert reading.data == bytes.fromhex(f"{GAUGE} {expected} 091e0e050318")
    assert [(state.component, state.status) for state in center.wait_for(1, 2)] == [(129, 0x0002)]


def test_the_dead_band_thins_samples(site, line, center):
    site("gb26875")
    for serial, level in enumerate(("e803", "f203", "4c04")):
        line.write(report(serial, f"03 01 {GAUGE} 9a {level}"))
    assert [reading.data[8:10].hex() for reading in center.wait_for(2, 3)] == ["e803", "4c04"]


def test_a_value_that_does_not_fit_goes_up_as_text(site, line, center):
    gateway = site("gb26875")
    line.write(report(1, "8a 01 81 10 18 04 00 50c3 01 f401"))
    assert center.wait_for(2, 10)[0].info == "读数无法编码 50000 energy_total@0"
    assert center.uploads(3) == []
    assert [event["value"] for event in gateway.events()] == [50000, 500]


def test_high_water_is_no_fire_to_a_standard_centre(site, line, center):
    site("gb26875", uplink={"dialect": "standard"})
    line.write(report(1, f"8e 01 {GAUGE} 0200 00"))
    assert center.wait_for(1, 2)[0].status == 0x0011


def test_a_point_table_leaves_a_gauge_the_type_that_explains_its_bits(site, line, center, tmp_path):
    (tmp_path / "points.csv").write_text("point,location,device\nFF0400000007/133.0/129-7,屋顶,水位计\n", "utf-8")
    site("gb26875", {"points": "points.csv"})
    line.write(report(1, f"8e 01 {GAUGE} 0200 00"))
    (state,) = center.wait_for(1, 2)
    assert (state.location, state.component, state.status) == ("屋顶", 129, 0x0002)


def test_the_dead_band_does_not_apply_to_bit_fields(site, line, center):
    site("gb26875")
    line.write(report(1, f"8e 01 {GAUGE} 0000 03 b1 0080 b1 0180 9a 0100"))
    wait_until(lambda: any(reading.data[7] == 154 for reading in center.uploads(3)))
    assert [reading.data[7:10].hex() for reading in center.uploads(3)] == ["b10080", "b10180", "9a0100"]
