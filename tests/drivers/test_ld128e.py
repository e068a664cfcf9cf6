import itertools

import pytest

from gateway.driver import Alive, Corrupt, LineFault
from tests.support.driving import Rig, gist

FIRE = ("fire", True, "3-2")


def burst(rig, data):
    return rig.feed_bytewise(bytes.fromhex(data) if isinstance(data, str) else data) + rig.advance(0.06)


@pytest.fixture
def rig():
    return Rig("ld128e")


def test_it_polls_five_times_a_second_but_never_into_a_reply(rig):
    rig.advance(0.99)
    assert rig.sent() == ["20"] * 5
    rig.feed("01")
    rig.advance(0.03)
    assert (rig.sent(), gist(burst(rig, "0302")), rig.sent()) == ([], [FIRE], ["20"])


@pytest.mark.parametrize("data", ["010302", "20 010302", "7f 010302", "010302 7f"])
def test_a_fire_beside_an_echo_or_an_idle_answer(rig, data):
    assert (gist(burst(rig, data)), rig.of(Corrupt)) == ([FIRE], [])


def test_no_lost_byte_makes_any_event(rig):
    tricky = (0x00, 0x01, 0x20, 0x50, 0x7F)
    faults = [bytes((0x02, *numbers)) for numbers in itertools.product(tricky, repeat=2)]
    for data in (*faults, *(first + second for first in faults for second in faults)):
        for lost in range(len(data)):
            assert rig.feed(data[:lost] + data[lost + 1 :]) + rig.advance(0.06) == [], (data.hex(), lost)
    assert len(rig.of(Corrupt)) > 3700


def test_a_lost_byte_does_not_shift_the_next_reply(rig):
    assert (burst(rig, "01 50"), gist(burst(rig, "010302"))) == ([], [FIRE])


def test_a_damaged_reply_from_before_a_restart_does_not_take_the_next_one_with_it(rig):
    rig.sent()
    rig.restart(old_bytes_wait=True)
    rig.feed("0502")
    assert rig.sent() == []
    rig.advance(0.6)
    assert (rig.sent(), gist(burst(rig, "010302"))) == (["20"], [FIRE])


def test_after_damage_the_next_poll_waits_for_stragglers(rig):
    burst(rig, "02")
    rig.sent()
    rig.advance(0.4)
    assert (burst(rig, "0105"), rig.sent()) == ([], [])


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("500000", ("reset", True, "panel")),
        ("500001", ("unknown", True, "panel")),
        ("300000", ("operation", True, "panel")),
        ("120100", ("fault", True, "mains")),
        ("070000", ("fault", False, "mains")),
        ("080100", ("fault", True, "battery")),
        ("130200", ("unknown", True, "panel")),
        ("090102", ("feedback", True, "1-2")),
        ("0b0102", ("feedback", False, "1-2")),
        ("440102", ("start", True, "1-2")),
        ("660102", ("unknown", True, "1-2")),
        ("01007f", ("fire", True, "0-127")),
    ],
)
def test_each_code(rig, data, expected):
    assert (gist(burst(rig, data)), len(rig.of(Alive))) == ([expected], expected[0] != "unknown")


def test_a_repeat_is_the_same_fire_unless_a_reset_came_or_may_have_been_missed(rig):
    replies = ["010302", "010302", "500000", "010302", "5000", "010302", "010302"]
    assert [len(burst(rig, data)) for data in replies] == [1, 0, 1, 1, 0, 1, 0]
    rig.advance(2)
    assert gist(burst(rig, "010302")) == [FIRE]


def test_fb_is_a_fault_of_the_link_and_no_sign_of_life(rig):
    assert [event for _ in range(3) for event in burst(rig, "fb")] + rig.of(Alive) + rig.of(Corrupt) == []
    burst(rig, "7f")
    assert ["FB" in fault.reason for fault in rig.of(LineFault)] == [True, False]


def test_it_is_recognised_only_by_several_idle_answers_to_its_polls(rig):
    burst(rig, "7f7f7f7f")
    assert not rig.driver.is_recognised
    for _ in range(2):
        rig.advance(0.2)
        burst(rig, "7f")
    assert rig.driver.is_recognised


def test_a_line_that_never_pauses_is_bounded_and_read_only_if_it_makes_sense(rig):
    faults = b"".join(bytes((2, number // 200, number % 200)) for number in range(2000))
    assert len([event for at in range(0, 6000, 50) for event in rig.feed(faults[at : at + 50])] + rig.flush()) == 2000
    assert [event for at in range(1, 6000, 50) for event in rig.feed(faults[at : at + 50])] == []
    assert len(rig.driver.pending) <= 3000
