"""Explaining captures, where no request of ours says what to expect."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Alive, Corrupt, Send
from tests.support.driving import Rig
from tests.support.modbus import alarm_map, gist, rtu

MIXED = """map={slaves: {slave: 1, points: [
    {register: 0, table: coil, count: 24, bits: {0: {kind: fire}}},
    {register: 0, reading: {quantity: level, unit: m, type: float32}}, {register: 2, states: {1: {kind: fire}}}]}}"""


@pytest.mark.parametrize(
    ("framing", "capture"),
    [
        ("rtu", rtu("01 03 0009 0002") + rtu("01 03 04 0000 0001")),
        ("tcp", bytes.fromhex("0007 0000 0006 01 03 0009 0002  0007 0000 0007 01 03 04 0000 0001")),
    ],
)
def test_a_request_says_which_registers_its_reply_holds(framing, capture):
    rig = Rig("modbus", alarm_map([1], (0, 10)), f"framing={framing}", offline=True)
    assert gist(rig.feed_bytewise(b"\xff" + capture) + rig.advance(60)) == [("fire", True, "1/holding/10")]
    assert (len(rig.of(Alive)), rig.of(Corrupt), rig.of(Send)) == (1, [Corrupt(b"\xff")], [])


def test_three_bytes_of_coils_are_not_taken_for_a_request():
    rig = Rig("modbus", MIXED, offline=True)
    assert gist(rig.feed(rtu("01 01 0000 0018") + rtu("01 01 03 00 02 00"))) == [("fire", True, "1/coil/9")]


def test_what_no_map_covers_is_shown_as_it_is():
    events = Rig("modbus", offline=True).feed(rtu("07 04 04 0001 0102") + rtu("07 83 02"))
    assert [(event.kind, event.text) for event in events] == [
        ("unknown", "功能码4: 1 258"),
        ("unknown", "功能码3被拒绝(异常码2)"),
    ]


@given(st.lists(st.tuples(st.sampled_from([1, 2, 3, 4, 0x83]), st.binary(min_size=1, max_size=9)), max_size=5))
def test_odd_frames_neither_raise_nor_hide_the_next(bodies):
    serial, network = (Rig("modbus", MIXED, f"framing={framing}", offline=True) for framing in ("rtu", "tcp"))
    for function, data in bodies:
        for pdu in (bytes((1, function)) + data, bytes((1, function, len(data))) + data):
            serial.feed(rtu(pdu))
            network.feed(bytes((0, 0, 0, 0, 0, len(pdu))) + pdu)
    serial.feed(rtu("09 03 02 0007"))
    assert serial.actions[-1].text == "功能码3: 7"
    assert not network.of(Corrupt)
