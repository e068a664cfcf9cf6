from datetime import datetime

import pytest

from gateway.driver import Alive, Corrupt
from tests.support.driving import Bench, Rig, gist
from tests.support.modbus import rtu

INSPECTION, RESTART = "fe016401006456dbff", "fe01000100004800ff"
FIRES, FAULTS, STARTS = 110, 111, 112


def entry(loop, point, minute="57", label="", panel=1, device_type=5, state=1):
    stamp = bytes.fromhex(f"10012014{minute}")
    return bytes((panel, loop, point, 10, 0, device_type, state)) + stamp + bytes.fromhex(label).ljust(20, b"\xff")


def listing(code, *entries, controller=1):
    body = len(entries).to_bytes(2, "little") + b"".join(entries)
    return b"\xfe" + rtu(bytes((controller, code)) + len(body).to_bytes(2, "little") + body) + b"\xff"


def inspect(rig):
    """Returns the code of the answer."""
    rig.advance(1)
    rig.feed(INSPECTION)
    return bytes.fromhex(rig.sent()[-1])[2]


def asked_for(rig, code):
    assert code in (inspect(rig) for _ in range(12))


@pytest.fixture
def rig():
    return Rig("jb3208")


def test_it_asks_for_fires_at_every_second_inspection_and_the_rest_in_turn(rig):
    assert rig.sent() == []
    assert [inspect(rig) for _ in range(12)] == [110, 111, 110, 112, 110, 113, 110, 114, 110, 115, 110, 111]
    rig.feed(b"\xfe" + rtu("07 64 0100 64") + b"\xff")
    assert rig.sent() == [f"fe{rtu('07 6e 0100 6e').hex()}ff"]


def test_an_unasked_list_begins_alarms_and_ends_none(rig):
    (fire,) = rig.feed_bytewise(listing(FIRES, entry(3, 30)))
    assert (fire.point, fire.device, fire.time) == ("1/3-30", "手动按钮", datetime(2010, 1, 20, 14, 57))
    assert gist(rig.feed(listing(FIRES, entry(3, 29)) + listing(FIRES))) == [("fire", True, "1/3-29")]
    assert rig.sent() == [INSPECTION] * 3


def test_a_requested_list_ends_what_it_lacks_and_only_of_its_kind_even_after_a_restart(rig):
    rig.feed(listing(FIRES, entry(3, 30)) + listing(FAULTS, entry(3, 30), entry(3, 31, label="1243")))
    rig.restart()
    asked_for(rig, FAULTS)
    events = rig.feed(listing(FAULTS, entry(3, 30), entry(4, 1)))
    assert (gist(events), rig.sent()) == ([("fault", True, "1/4-1"), ("fault", False, "1/3-31")], [])
    assert (events[1].location, events[1].address, rig.standing("1/3-30")) == ("层", 31, ["fault", "fire"])


@pytest.mark.parametrize("doubt", ["damage", "late", "another list", "another controller", "count"])
def test_a_list_that_may_not_be_the_whole_answer_ends_nothing(rig, doubt):
    rig.feed(listing(FIRES, entry(3, 30)))
    asked_for(rig, FIRES)
    rig.advance(2 * (doubt == "late"))
    before = {"damage": b"\x00", "another list": listing(FAULTS)}.get(doubt, b"")
    short = b"\xfe" + rtu("01 6e 0200 0100") + b"\xff"
    rig.feed(before + (short if doubt == "count" else listing(FIRES, controller=1 + (doubt == "another controller"))))
    assert rig.standing("1/3-30") == ["fire"]


def test_a_fire_with_a_new_time_is_a_new_fire(rig):
    assert [len(rig.feed(listing(FIRES, entry(3, 30, minute)))) for minute in ("57", "57", "59")] == [1, 0, 1]


def test_a_restart_is_a_reset_however_often_it_is_said(rig):
    rig.feed(listing(FIRES, entry(3, 30), entry(3, 30, panel=2)))
    assert [event.kind for event in rig.feed(RESTART * 3)] == ["reset"]
    assert (rig.standing("1/3-30"), rig.standing("2/3-30"), rig.sent()) == ([], ["fire"], [INSPECTION] * 4)
    asked_for(rig, FIRES)
    assert (gist(rig.feed(listing(FIRES))), rig.memory) == ([("fire", False, "2/3-30")], {})


def test_a_long_list_takes_its_time_and_is_then_asked_for_rarely(rig):
    faults = listing(FAULTS, *(entry(1 + number // 200, 1 + number % 200) for number in range(300)))
    asked_for(rig, FAULTS)
    events = [event for at in range(0, len(faults), 96) for event in rig.feed(faults[at : at + 96]) + rig.advance(0.1)]
    assert (len(events), rig.of(Corrupt), rig.sent()) == (300, [], [])
    codes = [inspect(rig) for _ in range(120)]
    assert (FAULTS in codes[:95], FAULTS in codes[95:], codes.count(FIRES)) == (False, True, 60)


def test_a_list_that_is_still_coming_is_a_sign_of_life_and_noise_is_not(rig):
    rig.feed_bytewise(b"\xfe\x01\x6f\x00\x10" + bytes(1000))
    assert rig.of(Alive) == []
    rig.flush()
    rig.feed_bytewise(listing(FAULTS, *[entry(1, 1)] * 300)[:1100])
    assert len(rig.of(Alive)) == 4


def test_a_long_list_that_came_damaged_is_asked_for_rarely_too(rig):
    asked_for(rig, FAULTS)
    faults = listing(FAULTS, *[entry(1, 1)] * 300)
    rig.feed(faults[:-3])
    rig.advance(10)
    rig.feed("0000ff")
    assert FAULTS not in [inspect(rig) for _ in range(90)]


def test_a_list_that_breaks_off_delays_nothing(rig):
    assert len(rig.feed_bytewise(listing(FAULTS, *[entry(1, 1)] * 50)[:100] + listing(FIRES, entry(3, 30)))) == 1


def test_the_kind_is_the_lists_and_system_entries_are_no_detectors(rig):
    starts = rig.feed(listing(STARTS, entry(0, 3, device_type=0), entry(201, 0x32, label="1515", device_type=0)))
    faults = rig.feed(listing(FAULTS, entry(74, 1, device_type=0), entry(77, 2, device_type=0)))
    assert [(e.kind, e.device, e.location, e.condition) for e in starts + faults] == [
        ("start", "多线模块", "", ""),
        ("start", "气体灭火瓶头阀", "2号盘2区", ""),
        ("fault", "主电", "", "mains"),
        ("fault", "串口", "", ""),
    ]


@pytest.mark.parametrize(
    ("label", "place"),
    [
        ("1243 1453 2c5c", "层大厅"),
        ("1867 2083 4492", "层大厅"),
        ("1243 0000 0000", "层"),
        ("1243 7f7f", ""),
        ("00" * 20, ""),
    ],
)
def test_a_label_is_shown_only_if_all_of_it_can_be_read(rig, label, place):
    assert [event.location for event in rig.feed(listing(FIRES, entry(1, 1, label=label)))] == [place]


def test_what_was_missed_is_recovered():
    bench = Bench("jb3208")
    bench.happen("fault 1 1", "fire 1 2")
    bench.tamper = lambda data: b""
    bench.happen("reset", "fire 1 3", "shield 1 4", seconds=15)
    bench.tamper = lambda data: data
    bench.run(12)
    assert [bench.standing(f"1/1-{address}") for address in range(1, 5)] == [[], [], ["fire"], ["shield"]]
