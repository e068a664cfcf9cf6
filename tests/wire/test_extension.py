"""The extension's layouts and analog table, against bytes worked out from its field tables."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.wire import objects
from gateway.wire.analog import AnalogRangeError, analog_type, decode_analog, encode_analog
from gateway.wire.frame import Frame, FrameReader
from gateway.wire.units import LayoutError, decode_unit, encode_unit, max_objects

TIME, TAG = datetime(2024, 3, 5, 14, 30, 9), "09 1e 0e 05 03 18"
PLACE, WHERE = (129, 2, 17, 0x01020304), "81 02 11 04030201"
ENERGY = objects.Energy(129, 16, 24, 4, 0, 0x1234, 1, 500, time=TIME)
PAIRS = ((130, 300), (134, 255))

UNITS = [
    (f"03 01 {WHERE} 03 9cff {TAG}", objects.Analog(*PLACE, 3, 0xFF9C, TIME)),
    (f"80 01 {WHERE} ff 100e", objects.Analog(*PLACE, 255, 3600)),
    (f"82 01 81 02 0301 01 07 {TAG}", objects.SystemState(129, 2, 0x0103, TIME, 1, 7)),
    (
        f"83 01 {WHERE} 0102 c5e4b5e7 {'00' * 27} 02 03 {TAG}",
        objects.ComponentState(*PLACE, 0x0201, "配电", TIME, 2, 3),
    ),
    (f"84 01 {WHERE} 82 2c01 01 04 {TAG}", objects.Analog(*PLACE, 130, 300, TIME, 1, 4)),
    (f"8a 01 81 10 18 04 00 3412 01 f401 {TAG}", ENERGY),
    (f"8a 01 81 10 04030201 18 04 00 3412 01 f401 {TAG}", ENERGY._replace(component_address=0x01020304)),
    (f"8c 01 {WHERE} 05 0300 02 82 2c01 86 ff00 {TAG}", objects.Report(*PLACE, 3, PAIRS, TIME, 5)),
    (f"8e 01 {WHERE} 0300 02 82 2c01 86 ff00 {TAG}", objects.Report(*PLACE, 3, PAIRS, TIME)),
]


@pytest.mark.parametrize(("text", "item"), UNITS)
def test_a_unit_both_ways(text, item):
    unit = bytes.fromhex(text)
    assert decode_unit(unit) == [item]
    assert encode_unit(unit[0], [item]) == unit
    assert decode_unit(unit[:1] + b"\x03" + unit[2:] * 3) == [item] * 3
    with pytest.raises(LayoutError):
        decode_unit(unit[:-1])


@pytest.mark.parametrize(("text", "item"), [pair for pair in UNITS if pair[1].time])
def test_a_unit_without_its_time_tag(text, item):
    assert decode_unit(bytes.fromhex(text)[:-6]) == [item._replace(time=None)]


def test_type_139_has_no_layout_and_stays_whole_in_its_frame():
    data = bytes.fromhex("4040 0100 0203 000000000000 0100000007ff 000000000000 0500 02 8b01234023 26 2323")
    (frame,) = FrameReader().feed(data)
    assert isinstance(frame, Frame)
    assert (frame.unit.hex(), frame.encode()) == ("8b01234023", data)
    with pytest.raises(LayoutError, match="no layout for type 139"):
        decode_unit(frame.unit)


def test_the_most_objects_of_figures_20_and_47():
    assert [max_objects(flag) for flag in (3, 128, 132)] == [63, 63, 56]
    with pytest.raises(ValueError, match="too many"):
        encode_unit(132, [UNITS[4][1]] * 57)


@pytest.mark.parametrize(
    ("numbers", "unit", "of_0x8000"),
    [
        ([1], "件", -32768), ([2], "m", -327.68), ([3], "℃", -3276.8), ([4], "MPa", -3276.8), ([5], "kPa", -3276.8),
        ([6], "%LEL", -3276.8), ([7], "s", -32768), ([8], "V", -3276.8), ([9], "A", -3276.8), ([10], "L/s", -3276.8),
        ([11], "m³/min", -3276.8), ([12], "m/s", -32768), ([128], "dBm", -32768), ([129], "mAh", -32768),
        ([130, 131, 132, 133, 137, 138, 139, 140, 161, 162], "mA", 32768),
        ([134, *range(141, 148), *range(169, 177)], "℃", 3276.8),
        ([136], "mV", 32768), ([148, 149, 150, *range(163, 169)], "V", 3276.8),
        ([151, 152, 153, *range(155, 161)], "A", 327.68), ([154], "cm", 32768),
        ([135, 177, 178, 179, 249, 250, 254], "", 32768), ([251, 253, 255], "s", 32768), ([252], "次", 32768),
        ([13, 180, 248], "", -32768),
    ],
)  # fmt: skip
def test_table_6(numbers, unit, of_0x8000):
    assert {(analog_type(number).unit, decode_analog(number, 0x8000)) for number in numbers} == {(unit, of_0x8000)}


def test_the_limits_follow_the_order_of_table_6():
    assert [analog_type(number).quantity for number in (155, 160, 161, 163, 176)] == [
        "current_a_alarm_limit",
        "current_c_prealarm_limit",
        "residual_current_alarm_limit",
        "voltage_a_alarm_limit",
        "temperature_4_prealarm_limit",
    ]


@given(st.integers(0, 255), st.integers(0, 0xFFFF))
def test_a_device_s_word_goes_up_unchanged(number, raw):
    assert encode_analog(decode_analog(number, raw), analog_type(number).unit, number) == (number, raw)


@pytest.mark.parametrize(
    ("reading", "encoded"),
    [
        ((-10, "℃"), (3, 0xFF9C)),
        ((0.35, "MPa"), (5, 3500)),
        ((4, "MPa"), (4, 40)),
        ((1500, "mA", 151), (151, 150)),
        ((1.2, "m", 154), (154, 120)),
        ((3.6, "V", 136), (136, 3600)),
    ],
)
def test_a_unit_is_converted(reading, encoded):
    assert encode_analog(*reading) == encoded


@pytest.mark.parametrize(
    "reading",
    [(3276.8, "℃"), (-3276.9, "℃"), (-0.1, "℃", 134), (65536, "mA"), (float("nan"), "V"), (1, "lx"), (1, "V", 3)],
)
def test_a_value_that_does_not_fit_is_refused(reading):
    with pytest.raises(AnalogRangeError):
        encode_analog(*reading)
