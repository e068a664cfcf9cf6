"""What a register map means, and how its mistakes are reported."""

import re

import pytest

from gateway.driver import Stimulus
from gateway.events import Kind
from gateway.schema.document import ConfigError
from tests.support.driving import Rig
from tests.support.modbus import Bus

BITS = "bits: {0: {kind: fault, text: 过载}, 1: {kind: fault}, 15: {kind: supervisory, invert: true}}"
GAUGE = """reading: {quantity: pressure, unit: MPa, scale: 0.1, max: 2.5, thresholds: [
    {below: 0.3, hysteresis: 0.2, kind: supervisory, text: 压力过低}, {above: 1.2, kind: supervisory}]}"""


def one_slave(*points, keys=""):
    return f"map={{slaves: [{{slave: 1, {keys} points: [{', '.join(f'{{{point}}}' for point in points)}]}}]}}"


def scan(bus, *words):
    bus.registers |= {(1, register): word for register, word in enumerate(words)}
    return [event.value if event.kind == "reading" else (event.active, event.text) for event in bus.run(1)]


def warnings(*settings):
    rig = Rig("modbus", *settings)
    return list(rig.driver.warnings(rig.source.options, rig.source.line))


def test_bits_stand_and_end_one_by_one_across_a_restart():
    bus = Bus(one_slave(f"register: 0, {BITS}"))
    assert scan(bus, 0x8003) == [(True, "过载"), (True, "故障")]
    bus.restart()
    assert scan(bus, 0x0002) == [(False, "过载恢复"), (True, "监管")]
    assert bus.states.slots("test", "1/holding/0") == {("fault", "bit 1"), ("supervisory", "bit 15")}


def test_a_normal_code_need_not_be_zero():
    bus = Bus(one_slave("register: 0, normal: [1, 0xFF], states: {2: {kind: fire}}"))
    assert [scan(bus, code) for code in (1, 2, 0, 0xFF)] == [
        [],
        [(True, "火警")],
        [(True, "未知状态0")],
        [(False, "火警恢复")],
    ]


def test_bits_outside_the_mask_are_no_change_of_code():
    bus = Bus(one_slave("register: 0, mask: 0x0F00, states: {0x0100: {kind: fire}}"))
    assert [scan(bus, word) for word in (0x00FF, 0x81FF, 0x0100, 0xF200, 0xF001)] == [
        [],
        [(True, "火警")],
        [],
        [(True, "未知状态512")],
        [(False, "火警恢复")],
    ]


def test_a_code_and_a_bit_of_one_kind_end_apart_across_a_restart():
    bus = Bus(one_slave("register: 0, mask: 0xFF, states: {2: {kind: fault}}, bits: {8: {kind: fault, text: 过载}}"))
    assert scan(bus, 0x0102) == [(True, "故障"), (True, "过载")]
    bus.restart()
    assert scan(bus, 0x0100) == [(False, "故障恢复")]
    assert bus.states.slots("test", "1/holding/0") == {("fault", "bit 8")}
    assert scan(bus, 0x0102) + scan(bus, 0x0002) == [(True, "故障"), (False, "过载恢复")]
    assert bus.states.slots("test", "1/holding/0") == {("fault", "code")}


@pytest.mark.parametrize(
    ("mask", "keys", "words", "expected"),
    [
        ("0x0FFF", "type: uint16", [0xF123], 0x123),
        ("0xFF00", "type: uint16", [0xF6AA], 246),
        ("0x0FF0", "type: int16", [0x1F61], -10),
        ("0x00FF", "byte_order: BA", [0x07AA], 7),
        ("0x00FFFFFF", "type: int32, byte_order: CDAB", [0xFFFE, 0x55FF], -2),
    ],
)
def test_a_masked_reading_is_shifted_down_and_simulated(mask, keys, words, expected):
    bus = Bus(one_slave(f"register: 0, mask: {mask}, reading: {{quantity: level, unit: m, {keys}}}"))
    assert scan(bus, *words) == [expected]
    bus.simulate().stimulate(Stimulus(Kind.READING, address=0, value=expected + 1), bus.now)
    assert scan(bus) == [expected + 1]


def test_the_simulator_keeps_points_apart_that_share_a_register():
    low = "register: 0, name: low, address: 1, mask: 0x00FF, normal: 1, states: {2: {kind: fire}}"
    high = "register: 0, name: high, address: 2, mask: 0xFF00, states: {0x0200: {kind: fault}}"
    bus = Bus(one_slave(low, high))
    slaves = bus.simulate()
    assert scan(bus) == []
    slaves.stimulate(Stimulus(Kind.FIRE, address=1), bus.now)
    slaves.stimulate(Stimulus(Kind.FAULT, address=2), bus.now)
    assert scan(bus) == [(True, "火警"), (True, "故障")]


def test_every_sample_is_emitted_and_thresholds_have_hysteresis():
    bus = Bus(one_slave(f"register: 0, {GAUGE}"))
    assert [scan(bus, counts) for counts in (3, 3, 2, 4, 5, 12, 13)] == [
        [0.3],
        [0.3],
        [(True, "压力过低"), 0.2],
        [0.4],
        [(False, "压力过低恢复"), 0.5],
        [1.2],
        [(True, "监管"), 1.3],
    ]


def test_an_impossible_value_is_a_sensor_fault_and_ends_no_alarm():
    bus = Bus(one_slave(f"register: 0, {GAUGE}"))
    scan(bus, 1)
    assert scan(bus, 0xFFFF) == [(True, "传感器故障")]
    bus.restart()
    assert scan(bus, 0xFFFF) == []
    assert scan(bus, 4) == [(False, "传感器故障恢复"), 0.4]


@pytest.mark.parametrize(
    ("keys", "words", "expected"),
    [
        ("type: int16, scale: 0.1", [0xFFF6], -1),
        ("scale: 0.5, offset: -40", [0xFFF6], 32723),
        ("type: uint32", [0xFFFF, 0xFFFE], 4294967294),
        ("type: int32, word_order: little", [0xFFFE, 0xFFFF], -2),
        ("type: uint32, byte_order: ABCD", [0x0102, 0x0304], 0x01020304),
        ("type: uint32, byte_order: CDAB", [0x0304, 0x0102], 0x01020304),
        ("type: uint32, byte_order: badc", [0x0201, 0x0403], 0x01020304),
        ("type: uint32, byte_order: DCBA", [0x0403, 0x0201], 0x01020304),
        ("type: float32, byte_order: DCBA", [0x9A99, 0x993E], 0.3),
        ("type: int16, byte_order: BA", [0xF6FF], -10),
        ("byte_order: DCBA", [0x0201], 0x0102),
        ("byte_order: CDAB", [0x0102], 0x0102),
        ("word_order: little", [0x0102], 0x0102),
        ("type: float32", [0x3E99, 0x999A], 0.3),
        ("type: float32", [0x7FC0, 0], (True, "传感器故障")),
        ("type: float32, scale: 1e300", [0x7F00, 0], (True, "传感器故障")),
    ],
)
def test_number_formats(keys, words, expected):
    assert scan(Bus(one_slave(f"register: 0, reading: {{quantity: level, unit: m, {keys}}}")), *words) == [expected]


def test_only_mapped_registers_are_read_and_no_number_is_split():
    wide = "reading: {quantity: level, unit: m, type: float32}"
    points = f"register: 20, {BITS}", f"register: 0, {BITS}", f"register: 1, count: 3, {wide}"
    bus = Bus(one_slave(*points, f"register: 0, name: again, {BITS}", keys="max_read: 4,"))
    bus.run(0.9)
    assert bus.asked == [(1, 0, 3), (1, 3, 4), (1, 20, 1)]


def test_a_run_of_points_counts_its_addresses_up():
    bus = Bus(one_slave("register: 8, count: 3, loop: 2, address: 1, device: 感烟探测器, states: {1: {kind: fire}}"))
    bus.registers[1, 10] = 1
    assert [(e.point, e.loop, e.address, e.component_type) for e in bus.run(1)] == [("1/holding/10", 2, 3, 40)]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (one_slave("register: 0"), "exactly one of"),
        (one_slave("register: 0, bits: {16: {kind: fire}}"), "use 0 to 15"),
        (one_slave("register: 0, bits: {0: {kind: reset}}"), "cannot stand on a point"),
        (one_slave(f"register: 0, table: coil, {BITS}"), "is one bit"),
        (one_slave(f"register: 65535, count: 2, {BITS}"), "past register 65535"),
        (one_slave(f"register: 0, count: 2, name: a, {BITS}"), "cannot share"),
        (one_slave(f"register: 0, count: 2, {BITS}", f"register: 1, {BITS}"), "'holding/1' is listed twice"),
        (one_slave(f"register: 0, name: slave, {BITS}"), "slave's own fault"),
        (one_slave("register: 0, reading: {quantity: a, unit: m, scale: 0}"), "cannot be 0"),
        (one_slave("register: 0, reading: {quantity: a, unit: m, min: 2, max: 1}"), "less than max"),
        (one_slave("register: 0, reading: {quantity: a, unit: m, thresholds: {kind: fault}}"), "either 'below'"),
        (one_slave("register: 0, reading: {quantity: a, unit: m, type: int32, byte_order: BA}"), "has four bytes"),
        (one_slave("register: 0, reading: {quantity: a, unit: m, byte_order: ABCD, word_order: little}"), "contradict"),
        (one_slave(f"register: 0, states: {{1: {{kind: fire}}}}, {BITS}"), "with a 'mask'"),
        (one_slave("register: 0, mask: 0xFF00, states: {1: {kind: fire}}"), "0x1 is outside it"),
        (one_slave("register: 0, mask: 0x10000, states: {1: {kind: fire}}"), "wider than the point's 16 bits"),
        (one_slave(f"register: 0, mask: 0xFF, {BITS}"), "is for 'states'"),
        (one_slave("register: 0, mask: 0xFF, reading: {quantity: a, unit: m, type: float32}"), "whole number"),
        (one_slave("register: 0, mask: 0x0F0F, reading: {quantity: a, unit: m}"), "side by side"),
        (one_slave(f"register: 0, active_bit: 3, {BITS}"), "needs 'states'"),
        (one_slave("register: 0, table: coil, active_bit: 3, states: {1: {kind: fire}}"), "is one bit"),
        (one_slave("register: 0, states: {1: {kind: start, active: false, also: {kind: fire}}}"), "raises alarms"),
        (one_slave(), "list from 1"),
        (one_slave(f"register: 0, {BITS}").replace("slave: 1", "slave: 0"), "broadcast"),
        ("map=absent.yaml", "there is no file"),
    ],
)
def test_mistakes_are_named(setting, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        Rig("modbus", setting)


def test_doubtful_maps_are_warned_of():
    assert warnings(one_slave(f"register: 0, {GAUGE}")) == []
    assert "no 'map'" in warnings()[0]
    assert "write 4" in warnings(one_slave(f"register: 40005, {BITS}"))[0]
    assert "as text" in warnings(one_slave("register: 0, reading: {quantity: a, unit: psi}"))[0]
    assert "shorten the interval" in warnings(one_slave(f"register: 0, {BITS}"), "interval=15")[0]


@pytest.mark.parametrize("framing", ["rtu", "tcp"])
def test_the_simulator_plays_a_map(framing):
    points = f"register: 0, {BITS}", f"register: 1, {GAUGE}", "register: 9, table: coil, bits: {0: {kind: fire}}"
    bus = Bus(one_slave(*points), f"framing={framing}")
    slaves = bus.simulate()
    assert scan(bus) == [0.8]
    for stimulus in (
        Stimulus(Kind.SUPERVISORY, address=0),
        Stimulus(Kind.READING, value=1),
        Stimulus(Kind.FIRE, True, 1, 9),
    ):
        slaves.stimulate(stimulus, bus.now)
    assert scan(bus) == [(True, "火警"), (True, "监管"), 1]
    slaves.stimulate(Stimulus(Kind.RESET), bus.now)
    assert scan(bus) == [(False, "火警恢复"), (False, "监管撤销"), 0.8]
    for stimulus, message in [
        (Stimulus(Kind.FIRE, address=77), "no point 1 77"),
        (Stimulus(Kind.FIRE), "cannot report"),
        (Stimulus(Kind.READING, value=-1), "does not fit"),
    ]:
        with pytest.raises(ValueError, match=message):
            slaves.stimulate(stimulus, bus.now)
