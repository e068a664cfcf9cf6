"""Modbus TCP devices that do not copy the request's unit or transaction id."""

import re

import pytest

from gateway.driver import LineFault
from gateway.schema.document import ConfigError
from tests.support.driving import Rig
from tests.support.modbus import Bus, alarm_map, gist

DEVICES = {
    "from unit 0,": lambda transaction, unit: (transaction, 0),
    "from unit 255,": lambda transaction, unit: (transaction, 255),
    "transaction id's bytes swapped": lambda transaction, unit: (transaction[::-1], unit),
    "wrong transaction id": lambda transaction, unit: (b"\0\0", unit),
    "from unit 0 and with the transaction id's bytes swapped": lambda transaction, unit: (transaction[::-1], 0),
    "from unit 0 and with a wrong transaction id": lambda transaction, unit: (b"\0\0", 0),
}


def line(header, *settings):
    bus = Bus(alarm_map([1, 2], (0, 10)), "framing=tcp", *settings)
    bus.header = header
    return bus


def advised(cause):
    bus = line(DEVICES[cause])
    bus.run(2)
    return [f"{key}={value}" for key, value in re.findall(r"'(\w+): (\w+)'", bus.of(LineFault)[-1].reason)]


@pytest.mark.parametrize(
    ("reply", "reason", "setting"),
    [
        ("0001 0000 0005 00 03 02 0001", "from unit 0", "reply_unit: any"),
        ("0100 0000 0005 01 03 02 0001", "with the transaction id's bytes swapped", "reply_transaction: swapped"),
        ("0000 0000 0005 01 03 02 0001", "with a wrong transaction id", "reply_transaction: any"),
    ],
)
def test_the_bytes_are_named_by_default_and_read_with_the_setting(reply, reason, setting):
    strict = Rig("modbus", "framing=tcp", alarm_map([1]))
    assert not strict.advance(0.1) + strict.feed_bytewise(bytes.fromhex(reply)) + strict.advance(1.5)
    assert strict.of(LineFault) == [LineFault(f"slave 1 answers {reason}, so it is not read; set '{setting}'")]

    lenient = Rig("modbus", "framing=tcp", alarm_map([1]), setting.replace(": ", "="))
    lenient.advance(0.1)
    assert gist(lenient.feed_bytewise(bytes.fromhex(reply))) == [("fire", True, "1/holding/0")]


@pytest.mark.parametrize("cause", DEVICES)
def test_the_cause_stands_beside_a_working_slave_and_across_a_reopening(cause):
    bus = line(lambda transaction, unit: DEVICES[cause](transaction, unit) if unit == 2 else (transaction, unit))
    bus.registers |= {(1, 0): 1, (2, 0): 1}
    assert gist(bus.run(150)) == [("fire", True, "1/holding/0"), ("fault", True, "2/slave")]
    bus.flush()
    (fault,) = bus.driver.opened(bus.now)
    assert (set(bus.of(LineFault)), cause in fault.reason) == ({fault}, True)

    bus.header = lambda transaction, unit: (transaction, unit)
    assert ("fire", True, "2/holding/0") in gist(bus.run(4))
    assert bus.of(LineFault)[-1] == LineFault("")


@pytest.mark.parametrize("cause", DEVICES)
@pytest.mark.parametrize("late", [1.5, 2.5, 5])
def test_the_advised_settings_read_a_fire_and_no_late_reply_moves_it(cause, late):
    bus = line(DEVICES[cause], *advised(cause))
    bus.registers[1, 10] = 1
    assert gist(bus.run(15)) == [("fire", True, "1/holding/10")]
    bus.one_at_a_time(lambda request: late if len(bus.asked) % 9 == 0 else 0.1)
    assert not [event for event in bus.run(60) if event.kind == "fire"]
    assert not bus.of(LineFault)


def test_a_late_reply_of_one_slave_is_not_taken_for_anothers_when_neither_is_named():
    bus = Bus(alarm_map([1, 2]), "framing=tcp", "reply_unit=any", "reply_transaction=any")
    bus.header, bus.registers[1, 0] = lambda transaction, unit: (b"\0\0", 0), 1
    bus.run(15)
    waits = iter([1.5])
    bus.one_at_a_time(lambda request: next(waits, 0.1))
    assert not bus.run(10)


def test_a_late_reply_is_not_blamed_on_the_header():
    bus = line(lambda transaction, unit: (transaction, unit))
    bus.delay = lambda request: 1.5
    bus.run(30)
    assert (bus.of(LineFault), bus.driver.counters["slaves_not_answering"]) == ([], 2)


def test_a_capture_of_such_a_device_is_explained():
    rig = Rig("modbus", alarm_map([1], (0, 10)), "framing=tcp", "reply_unit=any", offline=True)
    events = rig.feed("0007 0000 0006 01 03 000a 0001  0007 0000 0005 00 03 02 0001")
    assert gist(events) == [("fire", True, "1/holding/10")]


def test_the_settings_are_refused_for_rtu():
    with pytest.raises(ConfigError, match="for Modbus TCP only"):
        Rig("gst-modbus", "reply_unit=any")
