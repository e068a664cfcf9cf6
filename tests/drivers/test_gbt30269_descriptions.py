"""Description files, units and mappings."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.gbt30269 import thermocouples
from drivers.gbt30269.mappings import Signal
from drivers.gbt30269.measurand import Description, assign
from drivers.gbt30269.notation import from_words, to_text
from drivers.gbt30269.units import unit_for
from gateway.wire.analog import encode_analog
from tests.support.gbt30269 import THERMOMETER

PT100 = "rtd_r0=100 rtd_a=3.9083e-3 rtd_b=-5.775e-7 rtd_c=-4.183e-12"
NTC = "thermistor_a=1.129241e-3 thermistor_b=2.341077e-4 thermistor_c=8.775468e-8"


def describe(text):
    return Description.decode(from_words([text]))


def value(text, signal, **more):
    return describe(text).measurands[0].value(Signal(signal, **more))


def test_a_file_gives_unit_range_and_mapping():
    (measurand,) = Description.decode(THERMOMETER).measurands
    assert measurand.unit == ("temperature", "℃")
    assert [measurand.value(Signal(x)) for x in (235, 1250, 1251)] == [
        (23.5, "℃", True),
        (125, "℃", True),
        (125.1, "℃", False),
    ]


@pytest.mark.parametrize(
    ("text", "signal", "expected"),
    [
        ("mapping=1 k=2 b=-3", 5, 7),
        ("mapping=2 quadratic_a=2 quadratic_b=3 quadratic_c=4", 5, 69),
        ("mapping=3 exp_m=3 exp_a=2 exp_n=1", 4, 49),
        ("mapping=4 log_m=3 log_a=10 log_n=1", 1000, 10),
        ("mapping=5 function=1", math.pi / 6, 0.5),
        ("mapping=5 function=2", math.pi / 3, 0.5),
        ("mapping=5 function=3", math.pi / 3, 1.732),
        ("mapping=5 function=4", 1, 1.571),
        ("mapping=5 function=5", -1, 3.142),
        ("mapping=5 function=6", math.pi / 3, 0.577),
        (f"mapping=7 {NTC}", 10_000, 25),
        (f"domain=4 quantity=1 unit=1 lower=273 upper=373 mapping=7 {NTC}", 10_000, 25),
        (f"mapping=8 {PT100}", 138.5055, 100),
        (f"mapping=8 {PT100}", 60.2558, -100),
        ("mapping=9 per_pulse=0.25", 10, 2.5),
        ("pulse { per_pulse=0.25 }", 10, 2.5),
        ("linear=hex:01 k=2 b=0", 5, 10),
        ("domain=4 quantity=1 unit=1", 300, 26.85),
    ],
)
def test_each_mapping(text, signal, expected):
    got = value(text, signal)
    assert (got.number, got.in_range) == (pytest.approx(expected, abs=0.006), True)


def test_a_switch_keeps_its_state_between_its_thresholds():
    cases = ((3, 0), (2, 0), (2, 1), (1, 1))
    assert [value("switch_high=3 switch_low=1", x, previous=was).number for x, was in cases] == [1, 0, 1, 0]


# From NIST's reference tables, in °C and mV, with a point in every range of every function.
TABLES = {
    1: {-40: -0.188, 300: 2.401, 1100: 11.850, 1700: 20.222},
    2: {-40: -0.194, 300: 2.323, 1100: 10.757, 1700: 17.947},
    3: {300: 0.431, 1000: 4.834, 1700: 12.433},
    4: {-100: -4.633, 100: 5.269, 1000: 57.953},
    5: {-100: -3.379, 100: 4.279, 300: 14.862},
    6: {-100: -5.237, 100: 6.319, 300: 21.036},
    7: {-100: -3.554, 100: 4.096, 1000: 41.276},
    8: {-100: -2.407, 100: 2.774, 1000: 36.256},
}


@pytest.mark.parametrize("code", TABLES)
def test_thermocouples_agree_with_the_reference_tables(code):
    for celsius, millivolts in TABLES[code].items():
        assert round(thermocouples.millivolts(thermocouples.LETTERS[code], celsius), 3) == millivolts
        assert value(f"thermocouple_type={code}", millivolts) == (pytest.approx(celsius, abs=0.2), "℃", True)


def test_a_warm_cold_junction_is_added_as_a_voltage():
    assert value("thermocouple_type=7", 4.096 - 1.000, cold_junction=25).number == pytest.approx(100, abs=0.05)


@pytest.mark.parametrize(
    ("text", "signal"),
    [
        ("thermocouple_type=7", 60),
        ("thermocouple_type=9", 1),
        (PT100, 0),
        (NTC, 0),
        ("log_m=1 log_a=1 log_n=0", 5),
        ("exp_m=1 exp_a=10 exp_n=0", 400),
        ("exp_m=1 exp_a=-2 exp_n=0", 0.5),
        ("function=4", 2),
        ("switch_high=3 switch_low=1", math.nan),
        ("k=1 b=0", math.inf),
    ],
)
def test_an_impossible_signal_has_no_value(text, signal):
    assert value(text, signal) is None


@pytest.mark.parametrize(
    ("codes", "unit"),
    [
        ((1, 9, 1), ("acceleration", "m/s²")),
        ((3, 15, 1), ("humidity", "%RH")),
        ((4, 12, 3), ("specific_energy", "kJ/kg")),
        ((5, 26, 4), ("resistance", "kΩ")),
        ((5, 35, 6), ("active_energy", "W·h")),
        ((6, 13, 1), ("illuminance", "lx")),
        ((7, 18, 1), ("reverberation_time", "s")),
        ((8, 10, 1), ("thermal_diffusion", "m²/s")),
        ((9, 8, 2), ("exposure", "mC/kg")),
        ((11, 1, 1), ("switch", "")),
        ((3, 9, 99), ("pressure", "")),
        ((40, 1, 1), ("quantity_40_1", "")),
    ],
)
def test_annex_b(codes, unit):
    assert unit_for(*codes) == unit


@pytest.mark.parametrize(
    ("codes", "number", "analog"),
    [((3, 9, 5), 1013, (5, 1013)), ((3, 16, 1), 0.02, (10, 200)), ((5, 1, 4), 30_000, (130, 30))],
)
def test_readings_come_in_units_that_a_centre_takes(codes, number, analog):
    assert encode_analog(*unit_for(*codes).reported(number)) == analog


@pytest.mark.parametrize("form", ["measurand {{ {} }} measurand {{ {} }}", "{} {}"])
def test_a_file_of_two_measurands_covers_two_channels(form):
    both = describe(form.format("domain=4 quantity=2 unit=2", "domain=3 quantity=15 unit=1"))
    for second in (both, Description()):
        assigned = assign([(2, second), (1, both), (3, Description())])
        assert [assigned[n].unit.symbol for n in (1, 2, 3)] == ["℃", "%RH", ""]


@pytest.mark.parametrize(
    ("file", "problem"),
    [
        (THERMOMETER[:-1], "ends in the middle of sensor"),
        (bytes.fromhex("920101 9d043dcccccd"), "lacks b"),
        (bytes.fromhex("92010b"), "mapping 11 is unknown"),
        (bytes.fromhex("9d047fc00000"), "k is no number"),
        (b"".join(bytes((0x80, size)) for size in range(24, -1, -2)), "nested more than"),
        (bytes(2000), "the limit is 1024"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(file, problem):
    with pytest.raises(ValueError, match=problem):
        Description.decode(file)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("colour=1", "no element 'colour'"),
        ("range { lower=0", "range lacks its closing brace"),
        ("unit=256", "unit takes a whole number"),
        ("k=1e99", "k takes a number"),
        ("range=1", "range takes elements in braces"),
        ("}", "unexpected '}'"),
        ("serial=" + "A" * 256, "an element holds 255"),
    ],
)
def test_bad_notation_is_refused_with_advice(text, problem):
    with pytest.raises(ValueError, match=problem):
        from_words([text])


ELEMENTS = st.recursive(
    st.builds(
        lambda tag, data: bytes((tag, len(data))) + data,
        st.sampled_from(b"\x86\x8e\x9d\xc2\xe0"),
        st.binary(max_size=5),
    ),
    lambda inner: st.lists(inner, max_size=3).map(b"".join).map(lambda data: bytes((0x8A, len(data))) + data),
    max_leaves=6,
)


@given(ELEMENTS)
def test_the_notation_keeps_every_byte(file):
    assert from_words(to_text(file + THERMOMETER).split()) == file + THERMOMETER
