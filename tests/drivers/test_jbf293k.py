from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Alive, Corrupt, Send, Stimulus
from gateway.events import BATTERY, BUS, MAINS, Event, Kind
from tests.support import samples
from tests.support.driving import Rig, gist
from tests.support.jbf293k import frame, summed, wire

POLL = b"\x82" + b"0" * 24 + b"\x83"
FIRE = b"\x828024089;0111030810040880\x83"
LONG_ALARM = b"\x82?<020142??1105180?2=01:;13005802>3\x83"


def long_frame(detail, value, channel=0):
    """With the CRC as the vendor's text describes it."""
    data = summed(0xFC, detail=0xFF) + bytes((detail, channel)) + value.to_bytes(2, "little")
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8C * (crc & 1)
    return wire(data + bytes([crc]))


@pytest.fixture
def rig():
    return Rig("jbf293k")


def test_the_vendors_fire(rig):
    (fire,) = rig.feed(FIRE)
    assert (fire.kind, fire.point, fire.host, fire.loop, fire.address) == ("fire", "36/8-155", 36, 8, 155)
    assert (fire.time, fire.raw, fire.test) == (datetime(2017, 3, 8, 16, 4, 8), FIRE, False)


@pytest.mark.parametrize("bytewise", [False, True])
def test_every_sample(bytewise):
    expected = {
        "poll": (0, []),
        "heartbeat": (1, []),
        "idle": (1, []),
        "FIRE panel 36": (1, [("fire", "36/8-155", None)]),
        "FIRE panel 1 ": (1, [("fire", "1/1-2", None)]),
        "gas discharge": (1, [("start", "2/gas/2", None)]),
        "fire door": (0, []),
        "residual-current": (1, [("fault", "36/32-199", None)]),
        "long frame: temperature": (1, [("fire", "2/1-66", None), ("reading", "2/1-66", 60)]),
        "long frame: 28.0": (1, [("fire", "7/1-1", None), ("reading", "7/1-1", 28)]),
    }
    rows = [row for row in samples("panel-frames.jsonl") if row["protocol"] == "jbf293k"]
    assert len(rows) == len(expected)
    for row in rows:
        rig, data = Rig("jbf293k"), bytes.fromhex(row["hex"])
        events = rig.feed_bytewise(data) if bytewise else rig.feed(data)
        (wanted,) = [value for start, value in expected.items() if row["meaning"].startswith(start)]
        assert (len(rig.of(Alive)), [(e.kind, e.point, e.value) for e in events]) == wanted, row["meaning"]
        assert b"".join(bad.data for bad in rig.of(Corrupt)) == (data if "WRONG" in row["meaning"] else b"")


# What begins, what ends it, and what they are.
PAIRS = [
    *(((a,), (b,), kind, "1/2-3") for a, b, kind in [
        (0x81, 0x82, "fault"), (0x83, 0x84, "start"), (0x90, 0x91, "start"), (0x85, 0x86, "feedback"),
        (0x98, 0x97, "shield"), (0x8C, 0x8D, "supervisory"),
    ]),
    ((0x87,), (0x88,), "fault", "1/loop/2"),
    *(((code, 1, 0x80, 4), (code, 1, 0x90, 4), "fault", point) for code, point in [
        (0x70, "1/board/4"), (0x71, "1/mains"), (0x72, "1/battery"),
    ]),
    *(((a, 1, 0xF2, 10), (b, 1, 0xF2, 10), kind, "1/wire/10") for a, b, kind in [
        (0x51, 0x52, "start"), (0x53, 0x54, "feedback"), (0x55, 0x56, "start"), (0x59, 0x5A, "fault"),
    ]),
    *(((0xFA, 1, a, 6), (0xFA, 1, b, 6), kind, "1/gas/6") for a, b, kind in [
        (1, 2, "fault"), (3, 4, "feedback"), (5, 6, "start"), (7, 8, "start"), (9, 10, "start"), (11, 10, "start"),
    ]),
    *(((code, 1, 2, 3, a << 4 | 1), (code, 1, 2, 3, b << 4 | 1), kind, "1/2-3") for code, a, b, kind in [
        (0xFB, 1, 2, "fault"), (0xFB, 4, 5, "start"), (0xFB, 6, 7, "start"), (0xFB, 8, 9, "feedback"),
        (0xFB, 10, 11, "shield"), (0xFC, 2, 3, "fault"), (0xFC, 4, 5, "start"), (0xFC, 6, 7, "start"),
        (0xFC, 8, 9, "shield"), *((0xFD, state, 15, "fault") for state in range(2, 9)), (0xFD, 9, 10, "feedback"),
        (0xFD, 11, 12, "start"), (0xFD, 13, 14, "shield"),
    ]),
]  # fmt: skip


@pytest.mark.parametrize(("begins", "ends", "kind", "point"), PAIRS)
def test_each_restore_ends_its_alarm(rig, begins, ends, kind, point):
    assert gist(rig.feed(frame(*begins))) == [(kind, True, point)]
    assert gist(rig.feed(frame(*ends))) == [(kind, False, point)]
    assert not rig.states.slots("test", point)


@pytest.mark.parametrize(
    ("fields", "kind", "point"),
    [
        ((0x80,), "fire", "1/2-3"),
        ((0x0A,), "fire", "1/2-3"),
        ((0xFC, 1, 2, 3, 0x12), "fire", "1/2-3"),
        ((0x01,), "reset", "1/panel"),
        ((0x0B,), "operation", "1/panel"),
        ((0xEF,), "fault", "1/panel"),
        ((0x57,), "delay", "1/wire/3"),
        ((0x58,), "fault", "1/wire/3"),
        ((0xFA, 1, 0x0C), "delay", "1/gas/3"),
        ((0xFA, 1, 0x0E), "operation", "1/gas/3"),
        ((0xFB, 1, 2, 3, 0x31), "delay", "1/2-3"),
        ((0x42,), "unknown", "1/2-3"),
        ((0x71, 1, 0x55), "unknown", "1/mains"),
        ((0xFA, 1, 0x0D), "unknown", "1/gas/3"),
        ((0xFC, 1, 2, 3, 0xFF), "unknown", "1/2-3"),
    ],
)
def test_codes_without_a_restore(rig, fields, kind, point):
    assert gist(rig.feed(frame(*fields))) == [(kind, True, point)]


def test_a_simulated_alarm_is_a_test_fire_one_loop_up(rig):
    (fire,) = rig.feed(frame(0x8B, loop=0))
    assert (fire.kind, fire.loop, fire.point, fire.test) == ("fire", 1, "1/1-3", True)


def test_power_and_loop_faults_name_their_status_bits(rig):
    events = rig.feed(frame(0x71, loop=0x80) + frame(0x72, loop=0x80) + frame(0x87))
    assert [event.condition for event in events] == [MAINS, BATTERY, BUS]


def test_boards_are_worked_out_from_the_number(rig):
    events = rig.feed(frame(0x51, 1, 0xF2, 8) + frame(0x51, 1, 0xF2, 9) + frame(0xFA, 1, 9, 6))
    assert [event.location for event in events] == ["1号盘8路", "2号盘1路", "2号盘2区"]


def test_a_reset_clears_only_its_own_panel(rig):
    rig.feed(frame(0x80, panel=0) + frame(0x80, panel=2) + frame(0x01, panel=0))
    assert [bool(rig.states.slots("test", point)) for point in ("0/2-3", "2/2-3")] == [False, True]


def test_device_types_can_be_named():
    events = Rig("jbf293k", "device_types={11: 手动按钮}").feed(frame(0x80, detail=11) + frame(0x80, detail=99))
    assert [(event.device, event.component_type) for event in events] == [("手动按钮", 23), ("部件(类型99)", 0)]


@pytest.mark.parametrize(
    ("detail", "counts", "channel", "reading"),
    [
        (0x02, 3005, 0, (300.5, "mA", "residual_current")),
        (0x03, 0x8000 | 55, 2, (-5.5, "℃", "temperature_2")),
        (0x05, 40000, 0, (400, "A", "current")),
    ],
)
def test_readings(rig, detail, counts, channel, reading):
    assert [(e.value, e.unit, e.quantity) for e in rig.feed(long_frame(detail, counts, channel))] == [reading]


def test_channels_are_restored_one_by_one(rig):
    rig.feed(long_frame(0x23, 0, 1) + long_frame(0x23, 0, 2) + long_frame(0x33, 0, 1))
    assert rig.states.slots("test", "1/2-3") == {(Kind.FAULT, "channel 2")}


@pytest.mark.parametrize(
    ("data", "left"),
    [
        (frame(0xFC, detail=0x22) + frame(0xFC, detail=0x23) + frame(0xFC, detail=0x32), {"sensor 3"}),
        (frame(0xFC, detail=0x23) + long_frame(0x33, 0, 1), {"sensor 3"}),
        (long_frame(0x23, 0, 1) + frame(0xFC, detail=0x32), {"channel 1"}),
        (long_frame(0x23, 0, 1) + frame(0xFC, detail=0x21) + frame(0xFC, detail=0x31), {"channel 1"}),
        (long_frame(0x23, 0, 1) + frame(0xFC, detail=0x22) + frame(0xFC, detail=0x31), set()),
    ],
)
def test_the_faults_of_one_electrical_detector_end_separately_or_all_together(rig, data, left):
    rig.feed(data)
    assert {condition for _, condition in rig.states.slots("test", "1/2-3")} == left


def test_an_electrical_fault_from_release_1_0_0_is_restored(rig):
    rig.take([Event(Kind.FAULT, "1/2-3")])
    rig.feed(frame(0xFC, detail=0x32))
    assert not rig.states.slots("test", "1/2-3")


@pytest.mark.parametrize(("event", "delayed"), [(0x05, True), (0x06, True), (0x07, True), (0x0A, False), (0x0B, False)])
def test_only_the_zone_ends_its_gas_countdown(rig, event, delayed):
    rig.feed(frame(0xFA, 1, 0x0C) + frame(0xFA, 1, event))
    assert rig.states.totals[Kind.DELAY] == delayed


def test_a_door_that_closes_is_no_longer_delayed(rig):
    rig.feed(frame(0xFB, detail=0x31) + frame(0xFB, detail=0x41))
    assert +rig.states.totals == {Kind.START: 1}


def test_a_wrong_crc_loses_the_reading_and_not_the_alarm(rig):
    assert [event.kind for event in rig.feed(LONG_ALARM)] == ["fire", "reading"]
    assert [event.kind for event in rig.feed(LONG_ALARM.replace(b">3", b">4"))] == ["fire"]
    assert (len(rig.of(Alive)), len(rig.of(Corrupt))) == (1, 1)


def test_only_signs_of_life_may_lack_a_sum(rig):
    assert not rig.feed(b"".join(wire(summed(code)[:-1] + b"\0") for code in (0x00, 0x09, 0x69, 0x81)))
    assert (len(rig.of(Alive)), len(rig.of(Corrupt))) == (3, 1)
    assert [alive.host for alive in rig.of(Alive)] == [1, None, None]


def test_it_polls_once_a_second_and_its_echo_is_nothing(rig):
    rig.advance(3)
    assert [send.data for send in rig.of(Send)] == [POLL] * 4
    assert not rig.feed_bytewise(POLL)
    assert (rig.of(Alive), rig.of(Corrupt)) == ([], [])
    assert gist(rig.feed(POLL + FIRE)) == [("fire", True, "36/8-155")]


def test_push_mode_never_transmits():
    rig = Rig("jbf293k", "mode=push")
    rig.advance(60)
    assert rig.feed(FIRE)
    assert not rig.of(Send)


@given(st.binary(max_size=60), st.integers(0, 35), st.integers(0, 26))
def test_a_fire_behind_noise_and_a_cut_frame_comes_at_once(noise, cut, split):
    rig = Rig("jbf293k")
    rig.feed(noise + LONG_ALARM[:cut] + FIRE[: split - 1 if split else 0])
    assert [event.raw for event in rig.feed(FIRE[split - 1 if split else 0 :])] == [FIRE]
    assert rig.driver.pending == b""


@given(
    st.binary(min_size=11, max_size=11), st.sampled_from([0, 5]).flatmap(lambda n: st.binary(min_size=n, max_size=n))
)
def test_no_valid_frame_goes_unnoticed(data, more):
    rig, sent = Rig("jbf293k"), wire(data + bytes([sum(data) % 256]) + more)
    assert rig.feed(sent) or rig.of(Alive) or rig.of(Corrupt) or sent == POLL


def test_the_simulator_answers_polls_and_then_pushes(rig):
    card = rig.driver.simulator(rig.driver.context)
    assert card.expired(100) == card.stimulate(Stimulus(Kind.FIRE, loop=2, address=7), 100) == []
    assert [gist(rig.feed(send.data)) for send in card.received(POLL * 2, 101)] == [[("fire", True, "1/2-7")], []]
    assert not card.stimulate(Stimulus(Kind.READING, value=-12.5), 102)
    assert card.deadline == 104
    assert [event.value for send in card.expired(104) for event in rig.feed(send.data)] == [-12.5]
    assert [event.kind for event in rig.feed(card.stimulate(Stimulus(Kind.RESET), 105)[0].data)] == ["reset"]
    with pytest.raises(ValueError, match="cannot report"):
        card.stimulate(Stimulus(Kind.PREALARM), 106)


def test_code_1a_names_no_point_and_no_panel():
    rig = Rig("jbf293k")
    events = rig.feed(frame(0x1A, 45, 45, 131) + frame(0x1A, 7, 7, 2))
    assert [(e.kind, e.point, e.host, e.loop, e.address) for e in events] == [("unknown", "card", None, None, None)] * 2
    assert [alive.host for alive in rig.of(Alive)] == [None, None]


@pytest.mark.parametrize(("settings", "isolates", "releases"), [((), 0x98, 0x97), (("isolate_code=97",), 0x97, 0x98)])
def test_which_code_isolates_is_a_setting(settings, isolates, releases):
    events = Rig("jbf293k", *settings).feed(frame(isolates) + frame(releases))
    assert gist(events) == [("shield", True, "1/2-3"), ("shield", False, "1/2-3")]
