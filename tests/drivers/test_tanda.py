from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.driver import Alive, Corrupt, Send
from gateway.events import Event, Kind
from tests.support import samples
from tests.support.driving import Rig
from tests.support.frames import TAG, TANDA_HEARTBEAT, TANDA_RESET, tanda, tanda_frame, tanda_object

HEAD = "4040 0{} 00 0201 000000000000 010000000000 000000000000 3400 02 0201 01017b 3030313031303231"
EXAMPLE_8 = HEAD.format("e") + "15" + "00" * 32 + "08100e1d0b0d bd 2323"
EXAMPLE_9 = HEAD.format("f") + "29" + "30" * 20 + "00" * 12 + "202002050111 90 2323"


def test_the_documents_fault_and_its_restore():
    rig = Rig("tanda")
    fault, restore = rig.feed(EXAMPLE_8 + EXAMPLE_9)

    assert (fault.kind, fault.active, fault.text, fault.point) == ("fault", True, "通讯故障", "1.1/00101021")
    assert (fault.device, fault.component_type, fault.time) == ("输入/输出模块", 87, datetime(2013, 11, 29, 14, 16, 8))
    assert (restore.active, restore.point, restore.location) == (False, fault.point, "")
    assert not rig.states.slots("test", fault.point)
    assert not rig.of(Send)


@pytest.mark.parametrize(
    ("state", "kind", "active"),
    [
        *((state, "fire", True) for state in range(1, 12)), (12, "prealarm", True), (33, "fault", True),
        (50, "fault", False), (63, "start", True), (73, "start", False), (81, "feedback", True),
        (82, "feedback", False), (84, "shield", False), (85, "supervisory", True), (133, "fault", False),
        (139, "delay", True), (101, "operation", True), (200, "unknown", True),
    ],
)  # fmt: skip
def test_states(state, kind, active):
    (event,) = Rig("tanda").feed(tanda(state))

    assert (event.kind, event.active) == (kind, active)


def test_several_objects_and_operations():
    events = Rig("tanda").feed(
        tanda_frame(2, tanda_object(1, 1, "一层"), tanda_object(20, 2))
        + tanda_frame(4, bytes([1, 1, 2, 7]) + TAG)
        + TANDA_RESET
    )

    assert [(event.kind, event.location) for event in events] == [
        ("fire", "一层"),
        ("fault", ""),
        ("operation", ""),
        ("reset", ""),
    ]
    assert (events[2].operation, events[2].operator) == (2, 7)


def test_faults_on_one_point_end_separately():
    rig = Rig("tanda")
    rig.feed(tanda(22) + tanda(23) + tanda(42))

    assert rig.states.slots("test", "1.1/00000001") == {("fault", "battery")}


RESTORES = {fault: fault + 20 for fault in range(20, 31)} | {fault: fault + 1 for fault in (128, 130, 132, 135, 137)}


@pytest.mark.parametrize("fault", RESTORES)
def test_a_fault_is_ended_by_its_own_restore_and_no_other(fault):
    rig = Rig("tanda")
    rig.feed(tanda(fault))
    for other in RESTORES.keys() - {fault}:
        rig.feed(tanda(other) + tanda(RESTORES[other]) * 2)
        assert rig.states.totals["fault"] == 1, other
    rig.feed(tanda(RESTORES[fault]))
    assert rig.states.totals["fault"] == 0


@pytest.mark.parametrize(
    ("states", "left"), [((32, 40), 0), ((33, 41), 0), ((32, 41), 1), ((20, 32, 40), 1), ((20, 32, 40, 40), 0)]
)
def test_faults_that_have_no_restore_of_their_own(states, left):
    rig = Rig("tanda")
    rig.feed(tanda_frame(2, *map(tanda_object, states)))
    assert rig.states.totals["fault"] == left


@pytest.mark.parametrize(("condition", "restore"), [("bus", 44), ("bus", 133), ("", 40)])
def test_a_fault_from_release_1_0_0_is_restored(condition, restore):
    rig = Rig("tanda")
    rig.take([Event(Kind.FAULT, "1.1/00000001", condition=condition)])
    rig.feed(tanda(132) + tanda(133))
    assert rig.states.totals["fault"] == 1
    rig.feed(tanda(restore))
    assert rig.states.totals["fault"] == 0


def test_a_manual_alarm_is_a_fire():
    (fire,) = Rig("tanda").feed(tanda_frame(4, bytes([1, 2, 3, 7]) + TAG))
    assert (fire.kind, fire.point, fire.panel, fire.component_type) == ("fire", "1.2/manual", "1.2", 23)


def test_a_reset_clears_only_its_own_panel():
    rig = Rig("tanda")
    rig.feed(tanda(1, host=1) + tanda(1, host=2) + TANDA_RESET)

    assert [bool(rig.states.slots("test", f"1.{host}/00000001")) for host in (1, 2)] == [False, True]


def test_a_heartbeat_is_life_and_no_event_and_gaps_are_counted():
    rig = Rig("tanda")

    assert rig.feed(TANDA_HEARTBEAT * 2) == []
    assert (len(rig.of(Alive)), rig.driver.counters) == (2, {"serial_gaps": 1})


@pytest.mark.parametrize("data", [tanda_frame(77, b"abc"), tanda_frame(2, b"short")])
def test_an_unfamiliar_frame_keeps_its_bytes(data):
    assert [(event.kind, event.raw) for event in Rig("tanda").feed(data)] == [("unknown", data)]


def test_component_types_can_be_renumbered():
    (event,) = Rig("tanda", "components={78: {name: 手报}}").feed(tanda(1))

    assert (event.device, event.component_type) == ("手报", 23)


long_frame = tanda_frame(2, *[tanda_object(20)] * 19)
noise = st.binary(max_size=8) | st.just(b"@@@") | st.integers(1, 200).map(lambda size: long_frame[:size])


@given(st.lists(noise, min_size=1, max_size=5), st.integers(1, 100))
def test_noise_and_cut_frames_never_delay_a_fire(noises, size):
    rig = Rig("tanda")
    for number, junk in enumerate(noises):
        data = junk + tanda(1, number, place="@@##")
        events = [event for at in range(0, len(data), size) for event in rig.feed(data[at : at + size])]
        assert [(event.kind, event.code) for event in events] == [("fire", f"{number:08}")]
    assert b"".join(corrupt.data for corrupt in rig.of(Corrupt)) == b"".join(noises)


def test_field_captures():
    rows = [row for row in samples("panel-frames.jsonl") if row["protocol"] == "tanda"]
    assert len(rows) == 2
    for row in rows:
        (event,) = Rig("tanda").feed_bytewise(bytes.fromhex(row["hex"]))
        assert (event.kind, event.active) == ("fault", "restored" not in row["meaning"])
        assert event.code in row["meaning"]
        assert str(event.time) in row["meaning"]
