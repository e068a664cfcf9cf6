from datetime import datetime

import pytest

from gateway.driver import Alive, Corrupt
from tests.support.driving import Rig, gist
from tests.support.frames import orena

TIME = "2405060708"


def frame(code, digits, key=4):
    return orena(b"@%s%d" % (code.encode(), key) + bytes(ord(digit) + key - 9 for digit in digits))


@pytest.fixture
def rig():
    return Rig("orena")


def test_a_real_heartbeat(rig):
    assert frame("XJ1", "01", 9) == b"@XJ1901219067#"
    assert (rig.feed(b"@XJ1901219067#"), rig.actions) == ([], [Alive("巡检", host=1)])


@pytest.mark.parametrize("key", range(10))
@pytest.mark.parametrize(("panel", "point"), [("02", "2/6-109"), ("", "6-109")])
def test_a_fire_with_every_key_with_or_without_its_panel(rig, key, panel, point):
    (fire,) = rig.feed_bytewise(frame("HJ1", f"{panel}006109{TIME}", key))
    assert (fire.kind, fire.point, fire.time) == ("fire", point, datetime(2024, 5, 6, 7, 8))


@pytest.mark.parametrize(
    ("begins", "ends", "digits", "kind", "point"),
    [("GZ1", "GZ2", "01002003", "fault", "1/2-3"), ("QD1", "TZ1", "01002003", "start", "1/2-3"),
     ("FK1", "FK2", "01002003", "feedback", "1/2-3"), ("PB1", "PB2", "01002003", "shield", "1/2-3"),
     ("ZD2", "ZD1", "01", "fault", "1/mains"), ("ZD2", "ZD1", "", "fault", "mains"),
     ("BD2", "BD1", "01000000", "fault", "1/battery")],
)  # fmt: skip
def test_each_alarm_and_its_end(rig, begins, ends, digits, kind, point):
    events = rig.feed(frame(begins, digits + TIME) + frame(ends, digits + TIME))
    assert (gist(events), rig.standing(point)) == ([(kind, True, point), (kind, False, point)], [])


@pytest.mark.parametrize(("codes", "left"), [("ZD2 SD1 ZD1", ["fault"]), ("ZD2 SD1 ZD1 ZD1", []), ("SD1 ZD2 ZD1", [])])
def test_a_return_to_automatic_mode_leaves_a_mains_fault_standing(rig, codes, left):
    rig.feed(b"".join(frame(code, f"01{TIME}") for code in codes.split()))
    assert rig.standing("1/mains") == left


def test_a_reset_is_of_every_panel(rig):
    rig.feed(frame("HJ1", f"01001001{TIME}") + frame("HJ1", f"02001001{TIME}") + frame("FW1", f"00{TIME}"))
    assert rig.standing("1/1-1") + rig.standing("2/1-1") == []


def test_an_unfamiliar_code_or_layout_still_makes_an_event(rig):
    events = rig.feed(frame("JG1", f"01002003{TIME}") + frame("HJ1", "123") + frame("HJ1", "010020039999999999"))
    assert gist(events) == [("unknown", True, "1/2-3"), ("fire", True, "panel"), ("fire", True, "1/2-3")]


def test_any_changed_byte_is_corruption_and_spares_the_next_frame():
    fire = frame("HJ1", f"01001001{TIME}")
    for at in range(len(fire)):
        rig = Rig("orena")
        events = rig.feed(fire[:at] + bytes([fire[at] ^ 1]) + fire[at + 1 :] + fire)
        assert ([event.raw for event in events], len(rig.of(Corrupt))) == ([fire], 1)
