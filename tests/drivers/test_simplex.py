from datetime import datetime

import pytest

from gateway.driver import Alive, Corrupt, Send
from tests.support.driving import Bench, Rig, gist
from tests.support.frames import simplex

SUPERVISION = "1c3005177f4a"


def point(status, name="M9-78-0", stamp="095741-7140516", sequence=b"0"):
    return simplex(sequence + f"\x1e{stamp} {name} {status} \r\n".encode())


@pytest.fixture
def rig():
    return Rig("simplex")


def test_a_fire_is_acknowledged_once_it_is_stored(rig):
    (fire,) = rig.feed_bytewise(point("F1*", "1:M9-78-0", sequence=b"S"))
    assert fire.raw.endswith(b"\x17\x66\x7d")  # as in the note's example
    assert (fire.point, fire.host, fire.loop, fire.address) == ("1:M9-78-0", 1, 9, 78)
    assert (fire.time, str(rig.source.line)) == (datetime(2016, 5, 14, 9, 57, 41), "9600 8E1")
    assert rig.actions[-2:] == [fire, Send(b"\x06", after_commit=True)]


def test_the_supervision_is_acknowledged_and_then_answered(rig):
    rig.feed(SUPERVISION)
    assert (rig.advance(0.19), rig.sent()) == ([], ["06"])
    assert (rig.advance(0.02), rig.sent()) == ([], ["1c3002177f4d"])
    assert (rig.feed("06"), rig.advance(60), rig.sent(), rig.of(Corrupt)) == ([], [], [], [])


@pytest.mark.parametrize("sequence", [b"\x00", b"\x06", b"\x17", b"\x1c", b"\x40", b"\xff"])
def test_any_sequence_will_do_and_tells_no_repeat(rig, sequence):
    assert len(rig.feed_bytewise(point("F1*", sequence=sequence) + point("F1*", "M1-1-0", sequence=sequence))) == 2


def test_a_message_said_again_is_acknowledged_again_and_reported_once(rig):
    assert [len(rig.feed(point("T1*")) + rig.advance(4)) for _ in range(2)] == [1, 0]
    assert rig.sent() == ["06", "06"]


@pytest.mark.parametrize(
    ("statuses", "reported"),
    [("F1* F1- F0* F0-", [1, 0, 1, 0]), ("F1- F1* F0- F0*", [1, 0, 1, 0]), ("F1* F1- F1*", [1, 0, 1]),
     ("F1* F0- F1-", [1, 1, 1]), ("F1* T1- F1-", [1, 1, 0]), ("T0-", [1])],
)  # fmt: skip
def test_a_key_pressed_at_the_panel_is_no_new_event(rig, statuses, reported):
    assert [len(rig.feed(point(status))) for status in statuses.split()] == reported


def test_a_fire_that_is_unacknowledged_much_later_is_a_new_one(rig):
    assert len(rig.feed(point("F1-")) + rig.advance(86_400) + rig.feed(point("F1*"))) == 2


def test_a_key_is_no_new_event_after_a_restart_though_it_is_after_a_reset(rig):
    rig.feed(point("F1*"))
    rig.restart()
    assert rig.feed(point("F1-")) == []
    events = rig.feed(simplex(b"0\x11C: COLD START\r\n") + point("F1-"))
    assert [event.kind for event in events] == ["reset", "fire"]


@pytest.mark.parametrize(
    ("letter", "kind"),
    [("F", "fire"), ("P", "prealarm"), ("S", "supervisory"), ("T", "fault"), ("C", "start"), ("U", "feedback")],
)
def test_each_alarm_and_its_end(letter, kind):
    events = Rig("simplex", "utilities=true").feed(point(f"{letter}1*", "P33") + point(f"{letter}0-", "P33"))
    assert gist(events) == [(kind, True, "P33"), (kind, False, "P33")]


def test_utilities_are_only_acknowledged_by_default(rig):
    assert (rig.feed(point("U1*")), rig.sent()) == ([], ["06"])


def test_odd_spacing_a_nonsense_clock_and_unfamiliar_words(rig):
    stream = point("  F1*", stamp="176555-7251238 ") + point("X1*") + simplex(b"0\x11SELF TEST\r\n") + simplex(b"0\x7f")
    assert [(event.kind, event.point, event.time is None) for event in rig.feed(stream)] == [
        ("fire", "M9-78-0", True),
        ("unknown", "M9-78-0", False),
        ("unknown", "panel", True),
        ("unknown", "panel", True),
    ]


def test_modem_strings_are_no_damage_and_a_bad_frame_gets_no_answer(rig):
    assert (rig.feed_bytewise(b"+++ATE0H\r"), rig.actions) == ([], [])
    rig.feed(point("F1*").replace(b"M9", b"M8"))
    assert (len(rig.of(Corrupt)), rig.of(Alive), rig.sent()) == (1, [], [])


def test_unanswered_the_simulator_keeps_the_times_of_the_captures():
    bench, times = Bench("simplex"), []
    began = bench.now
    bench.tamper = lambda data: times.append(round(bench.now - began))
    bench.run(1)
    bench.happen("fault 1 1", "fault 1 2", seconds=35)
    assert times == [0, 4, 8, 12, 16, 20, 30, 34]
