from datetime import datetime

import pytest

from gateway.driver import Alive, Corrupt
from tests.support.driving import Bench, Rig, gist

POLL, OTHER_POLL = "ffffff090000016e010a0083", "ffffff0a0000016e010a0083"
IDLE = "ffffff1300006e0101000083"


def frame(command, data, marks=3):
    body = bytes.fromhex(f"{command} 0000 6e01") + bytes([len(bytes.fromhex(data))]) + bytes.fromhex(data)
    return b"\xff" * marks + body + sum(body).to_bytes(2, "big")


def of_a_point(command, sub_code, tail="", **details):
    return frame(command, f"{sub_code} 02 07 21 14 18 05 06 07 08 {tail}", **details)


@pytest.fixture
def rig():
    return Rig("jbf11s")


@pytest.mark.parametrize("marks", [1, 2, 3])
@pytest.mark.parametrize("tail", ["", "9f 0000000000000000"])
@pytest.mark.parametrize("command", ["0a", "80"])
def test_a_fire_of_either_command_and_length(rig, command, tail, marks):
    (fire,) = rig.feed_bytewise(of_a_point(command, "00", tail, marks=marks))
    assert (fire.kind, fire.point, fire.host, fire.time) == ("fire", "2/7-33", 2, datetime(2024, 5, 6, 7, 8))
    assert rig.of(Corrupt) == []


@pytest.mark.parametrize(
    ("command", "begins", "ends", "kind", "point"),
    [
        ("0b", "00", "01", "fault", "2/7-33"),
        ("0b", "02", "03", "shield", "2/7-33"),
        ("0b", "05", "06", "fault", "2/mains"),
        ("0b", "07", "08", "fault", "2/battery"),
        ("0c", "83", "84", "start", "2/7-33"),
        ("0c", "90", "91", "start", "2/7-33"),
        ("0c", "88", "86", "feedback", "2/7-33"),
    ],
)
def test_each_alarm_and_its_end(rig, command, begins, ends, kind, point):
    events = rig.feed(of_a_point(command, begins) + of_a_point(command, ends))
    assert (gist(events), rig.standing(point)) == ([(kind, True, point), (kind, False, point)], [])


def test_an_isolations_midnight_is_no_time(rig):
    assert [event.time for event in rig.feed(frame("0b", "02 00 11 b8 14 11 08 17 00 00"))] == [None]


def test_a_run_of_resets_is_one_unless_something_comes_between(rig):
    run = frame("0d", "00") * 4 + bytes.fromhex(IDLE) + frame("0e", "08 14 17 07 19 0b 08") + frame("0e", "08")
    assert [event.kind for event in rig.feed(run + of_a_point("0a", "00") + run)] == ["reset", "fire", "reset"]
    rig.advance(6)
    assert len(rig.feed(run)) == 1


def test_the_second_half_of_a_reset_ends_no_new_fire(rig):
    rig.feed(frame("0d", "00") + of_a_point("0a", "00") + frame("0e", "08"))
    assert rig.standing("2/7-33") == ["fire"]


def test_the_unfamiliar_makes_an_event(rig):
    events = rig.feed(of_a_point("1c", "05", "4080") + frame("0e", "09") + frame("0b", "04 14 17 07 19 0b 08"))
    assert gist(events) == [("unknown", True, "2/7-33"), ("unknown", True, "panel"), ("operation", True, "panel")]


@pytest.mark.parametrize("poll", [POLL, OTHER_POLL, "ffffff0a0000016e010a0084", "ffffff090000016e010a0000"])
def test_a_poll_is_no_fire_no_damage_and_no_sign_of_life(rig, poll):
    assert (rig.feed_bytewise(bytes.fromhex(poll)), rig.flush(), rig.of(Corrupt), rig.of(Alive)) == ([], [], [], [])


def test_it_tries_both_polls_and_keeps_to_the_one_that_is_answered(rig):
    rig.advance(3)
    assert rig.sent() == [POLL, OTHER_POLL] * 2
    rig.feed(IDLE)
    rig.advance(4)
    assert rig.sent() == [OTHER_POLL] * 3 + [POLL]


def test_a_panel_that_needs_the_other_poll():
    assert [event.kind for event in Bench("jbf11s", panel=["poll=0A"]).happen("fire 1 2", seconds=2)] == ["fire"]
    assert Bench("jbf11s", "poll=09", panel=["poll=0A"]).happen("fire 1 2") == []


@pytest.mark.parametrize("cut", range(1, 21))
def test_a_cut_frame_delays_nothing(rig, cut):
    fire = of_a_point("0a", "00")
    assert [event.kind for event in rig.feed_bytewise(of_a_point("0b", "00")[:cut] + fire)] == ["fire"]
