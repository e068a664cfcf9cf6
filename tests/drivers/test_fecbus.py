"""Frames are built here from the standard's tables, or are literal."""

from datetime import datetime

import pytest

from gateway.driver import Alive, Corrupt, LineFault, Remember, Send
from tests.support.driving import Bench, Rig, gist
from tests.support.modbus import rtu

CLOSING = "0f00"


def frame(data, number=7, part=0, answer=0, to=2, source=1, priority=1):
    data = bytes.fromhex(data) if isinstance(data, str) else data
    return rtu(bytes((0x7E, answer, to, priority, source, number, part, len(data))) + data) + b"\x7e"


def group(data, **head):
    parts = [frame(data[at : at + 8], part=at // 8 + 1, **head) for at in range(0, len(data), 8)]
    return [*parts, frame(CLOSING, **head)]


def event_frames(code, point=(1, 3, 126, 1), function=5, device_type=23, second=1, **head):
    numbers = device_type.to_bytes(2, "little") + code.to_bytes(2, "little") + bytes(2)
    return group(bytes((function, *point)) + numbers + bytes((26, 3, 2, 10, 30, second)), **head)


def event(*arguments, **details):
    return b"".join(event_frames(*arguments, **details))


def answer(data, number=7, to=1, source=2, priority=3):
    return frame(data, number, answer=1, to=to, source=source, priority=priority).hex()


@pytest.fixture
def rig():
    return Rig("fecbus")


def test_the_builder_agrees_with_a_published_beat():
    assert frame("00", number=1, priority=0).hex(" ") == "7e 00 02 00 01 01 00 01 00 3d 3e 7e"


def test_a_fire_is_acknowledged_once_after_its_closing_frame(rig):
    *parts, closing = event_frames(3)
    assert (rig.feed_bytewise(b"".join(parts)), rig.sent()) == ([], [])
    (fire,) = rig.feed(closing)
    assert (fire.kind, fire.point, fire.host, fire.time) == ("fire", "1/3-126", 1, datetime(2026, 3, 2, 10, 30, 1))
    assert (fire.device, fire.component_type, fire.test) == ("点型光电感烟探测器", 42, False)
    assert rig.actions[-2:] == [fire, Send(bytes.fromhex("7e01010302070001054b4a7e"), after_commit=True)]


def test_a_repeat_is_answered_again_and_reported_once(rig):
    assert gist(rig.feed(event(3) * 4)) == [("fire", True, "1/3-126")]
    assert rig.sent() == [answer("05")] * 4
    assert len(rig.feed(event(3, number=8, second=2))) == 1


@pytest.mark.parametrize("lost", range(4))
def test_a_group_that_lacks_a_frame_waits_for_its_repeat(rig, lost):
    frames = event_frames(3)
    assert (rig.feed(b"".join(frames[:lost] + frames[lost + 1 :])) + rig.advance(1), rig.sent()) == ([], [])
    assert (gist(rig.feed(event(3)) + rig.advance(10)), rig.sent()) == ([("fire", True, "1/3-126")], [answer("05")])


@pytest.mark.parametrize(
    ("lost", "expected"), [(0, "unknown panel"), (1, "unknown 1/3-126"), (2, "fire 1/3-126"), (3, "fire 1/3-126")]
)
def test_a_group_that_is_never_repeated_tells_what_it_can(rig, lost, expected):
    frames = event_frames(3)
    rig.feed(b"".join(frames[:lost] + frames[lost + 1 :]))
    assert ([f"{each.kind} {each.point}" for each in rig.advance(2.1)], rig.sent()) == ([expected], [])


def test_interleaved_groups_are_joined_by_sender_and_number(rig):
    groups = event_frames(3), event_frames(80, (1, 1, 1, 1), number=8), event_frames(26, (1, 2, 2, 1), 0x11, source=9)
    events = rig.feed(b"".join(frame for frames in zip(*groups, strict=True) for frame in frames))
    assert gist(events) == [("fire", True, "1/3-126"), ("fault", True, "1/1-1"), ("feedback", True, "1/2-2")]
    assert rig.sent() == [answer("05"), answer("05", 8), answer("11", to=9, priority=1)]


@pytest.mark.parametrize(
    ("request_", "reply"),
    [("00", "00"), ("21", "21"), ("2101", "21"), ("2c", "2c0100"), ("29000000", "0f09"), ("2a0000001a0101", "0f09"),
     ("22", "220000"), ("23", "230000"), ("2b01", "2b"), ("04011a03020a1e01", "04"), ("2501010101", "0f05")],
)  # fmt: skip
def test_every_request_is_answered_at_once(rig, request_, reply):
    assert (rig.feed(frame(request_)), rig.of(Send)) == ([], [Send(bytes.fromhex(answer(reply)))])


def test_the_clock_is_read(rig):
    rig.feed(frame("04011a03020a1e01", to=0))
    assert rig.of(Alive) == [Alive(panel_time=datetime(2026, 3, 2, 10, 30, 1))]


@pytest.mark.parametrize(("settings", "sent"), [((), []), (("answer_broadcasts=true",), [answer("05")])])
def test_a_broadcast_is_answered_only_if_so_configured(settings, sent):
    rig = Rig("fecbus", *settings)
    assert (len(rig.feed(event(3, to=0))), rig.sent()) == (1, sent)


def test_what_is_for_others_is_never_answered_and_is_taken_only_until_the_panel_knows_us():
    rig = Rig("fecbus", "address=5")
    assert (len(rig.feed(event(3) + frame("21"))), rig.sent()) == (1, [])
    assert (rig.feed(frame("21", to=5) + event(3, number=8)), rig.sent()) == ([], [answer("21", source=5)])


def test_a_displays_command_to_the_panel_resets_nothing(rig):
    assert (rig.feed(frame("0100", to=1, source=3)), rig.of(Alive)) == ([], [])


@pytest.mark.parametrize(
    ("begins", "ends", "kind"),
    [(2, 10, "fire"), (3, 10, "fire"), (4, 11, "fire"), (6, 13, "fire"), (7, 14, "fire"), (8, 15, "prealarm"),
     (5, 12, "prealarm"), (19, 29, "start"), (23, 30, "start"), (25, 29, "start"), (46, 1, "start"),
     (27, 28, "feedback"), (70, 71, "supervisory"), (55, 1, "supervisory"), (72, 73, "shield"), (51, 1, "fault"),
     (124, 1, "fault"), *((code, code + 20, "fault") for code in range(80, 91))],
)  # fmt: skip
def test_each_alarm_and_its_end(rig, begins, ends, kind):
    assert gist(rig.feed(event(begins) + event(ends, number=8))) == [(kind, True, "1/3-126"), (kind, False, "1/3-126")]
    assert rig.standing("1/3-126") == []


@pytest.mark.parametrize(
    ("codes", "left"),
    [((3, 1), ["fire"]), ((3, 11), ["fire"]), ((81, 86, 106), ["fault"]), ((80, 49, 1), ["fault"]),
     ((24,), ["delay"]), ((24, 25), ["start"]), ((24, 30), []), ((19, 25, 29), [])],
)  # fmt: skip
def test_an_end_leaves_what_it_does_not_name(rig, codes, left):
    rig.feed(b"".join(event(code, number=number) for number, code in enumerate(codes, 1)))
    assert rig.standing("1/3-126") == left


def test_a_detectors_channels_are_restored_one_by_one(rig):
    rig.feed(event(3, (1, 3, 126, 1)) + event(3, (1, 3, 126, 2), number=8) + event(10, (1, 3, 126, 1), number=9))
    assert rig.standing("1/3-126") == ["fire"]
    rig.feed(event(10, (1, 3, 126, 2), number=10))
    assert rig.standing("1/3-126") == []


@pytest.mark.parametrize("function", [0x07, 0x13])
def test_a_commissioning_event_is_a_test(rig, function):
    assert [each.test for each in rig.feed(event(3, function=function))] == [True]


@pytest.mark.parametrize("order", [1, -1])
def test_a_reset_told_both_ways_is_one(rig, order):
    rig.feed(event(3))
    both = [frame("0100", 8, to=0), event(122, (1, 0, 0, 0), number=9)][::order]
    assert [each.kind for each in rig.feed(b"".join(both))] == ["reset"]


def test_a_reset_is_of_its_controller_or_of_all(rig):
    rig.feed(event(3) + event(3, (2, 1, 1, 1), number=8) + frame("0102", 9))
    assert (rig.standing("1/3-126"), rig.standing("2/1-1")) == (["fire"], [])
    rig.feed(frame("0100", 10))
    assert rig.standing("1/3-126") == []


def test_a_reset_of_all_is_not_merged_with_ones_own_while_another_is_known_even_after_a_restart(rig):
    rig.feed(event(3, (2, 1, 1, 1)))
    rig.restart()
    rig.feed(event(122, (1, 0, 0, 0), number=8) + frame("0100", 9))
    assert rig.standing("2/1-1") == []


def test_a_cabinets_reset_ends_only_what_stands_on_the_cabinet(rig):
    cabinet = {"point": (1, 3, 7, 1), "function": 0x12, "source": 5}
    rig.feed(event(3) + event(19, **cabinet) + event(122, number=8, **cabinet) + frame("0100", 9, to=0, source=5))
    assert (rig.standing("1/3-126"), rig.standing("1/3-7")) == (["fire"], [])


def test_a_cabinet_that_has_our_address_is_no_echo(rig):
    assert gist(rig.feed(event(3, function=0x11, source=2, to=0))) == [("fire", True, "1/3-126")]


@pytest.mark.parametrize(
    ("broken", "later", "left"), [(122, event(3, number=8), ["fire"]), (3, frame("0101", 8), [])], ids=["fire", "reset"]
)
def test_a_broken_event_is_not_applied_after_a_later_one(rig, broken, later, left):
    assert len(rig.feed(event(broken)[:-13] + later) + rig.advance(10)) == 2
    assert rig.standing("1/3-126") == left


def test_a_number_that_comes_round_again_is_no_repeat(rig):
    rig.feed(event(3) + frame("0101", 8) + event(3, second=5))
    assert rig.standing("1/3-126") == ["fire"]


def test_the_unfamiliar_makes_an_event_but_a_makers_poll_only_one(rig):
    events = rig.feed(event(259, device_type=300) + frame("30aa", 8) + frame("30aa", 9))
    assert [(each.kind, each.text, each.device) for each in events] == [
        ("unknown", "未知代码259", "部件(类型300)"),
        ("unknown", "未知功能码30", "控制器"),
    ]
    assert rig.sent()[1:] == [answer("0f05", 8), answer("0f05", 9)]


def test_a_crc_without_the_opening_flag_is_counted_and_named(rig):
    wrong = b"\x7e" + rtu("00 02 00 01 01 00 01 00") + b"\x7e"
    rig.feed(wrong * 3)
    assert (rig.driver.counters["crc_without_7e"], len(rig.of(Corrupt)), rig.sent()) == (3, 3, [])
    rig.feed(frame("21"))
    assert ["7E" in fault.reason for fault in rig.of(LineFault)] == [True, False]


def test_on_can_the_fields_are_the_identifier():
    rig, to_us = Rig("fecbus", port="can://can0"), 2 << 21 | 1 << 19 | 1 << 13 | 7 << 7
    parts = {1: "0501037e01170003", 2: "0008001a03020a1e", 3: "01", 0: CLOSING}
    events = [each for part, data in parts.items() for each in rig.feed(data, f"{to_us | part:08X}")]
    assert gist(events) == [("fire", True, "1/3-126")]
    assert rig.of(Send) == [Send(b"\x05", "08384380", after_commit=True)]


def test_both_queries_work_on_can():
    bench = Bench("fecbus", "catch_up=true", "labels=true", port="can://can0")
    assert [each.location for each in bench.happen("fire 1 2 三层东库房")] == ["三层东库房"]
    assert bench.driver.counters["catch_ups"] == 1


def test_by_default_nothing_is_asked(rig):
    rig.feed(frame("2c") + event(3, number=8))
    rig.advance(100)
    assert (len(rig.sent()), rig.driver.request_replay(rig.now), list(rig.memory)) == (2, False, ["controllers"])


def catching_up(*before):
    rig = Rig("fecbus", "catch_up=true")
    rig.feed(b"".join(before))
    rig.sent()
    rig.restart()
    rig.advance(0.6)
    assert rig.sent() == [frame("29000000", 1, to=1, source=2, priority=2).hex()]
    return rig


def listed(code, point, **details):
    return event(code, point, 0x29, number=1, answer=1, **details)


NO_MORE = frame("0f09", 1, answer=1)


def test_a_catch_up_brings_what_was_missed_and_ends_what_is_gone():
    rig = catching_up(event(3), event(80, (1, 1, 1, 1), number=8))
    events = rig.feed(listed(3, (1, 3, 126, 1)) + listed(3, (1, 4, 4, 1)) + listed(122, (1, 0, 0, 0)) + NO_MORE)
    assert gist(events) == [("fire", True, "1/4-4"), ("fault", False, "1/1-1")]
    assert (rig.sent(), rig.advance(100), rig.sent()) == ([answer("29", 1)] * 3, [], [])


@pytest.mark.parametrize(
    "reply",
    [
        b"",
        frame("0f05", 1, answer=1),
        frame("0f09", 2, answer=1),
        listed(3, (1, 3, 126, 1))[:-30] + NO_MORE,
        listed(80, (1, 9, 9, 1))[:-13] + NO_MORE,
        frame("0f09", 1, answer=1, to=3),
    ],
    ids=["silence", "refusal", "another's", "damage", "unclosed", "for another"],
)
def test_a_list_that_is_not_known_to_be_whole_ends_nothing(reply):
    rig = catching_up(event(3))
    rig.feed(reply)
    rig.advance(100)
    assert (rig.standing("1/3-126"), len(rig.sent()) <= 3, rig.driver.deadline) == (["fire"], True, None)


def test_a_fire_that_comes_during_a_list_is_not_ended_by_it():
    rig = catching_up()
    assert gist(rig.feed(event(3) + NO_MORE)) == [("fire", True, "1/3-126")]


def test_history_is_no_news(rig):
    assert rig.feed(event(3, function=0x2A, answer=1)) == []


def test_it_catches_up_again_when_the_panel_reconnects():
    bench = Bench("fecbus", "catch_up=true")
    bench.happen("fire 1 1")
    bench.tamper = lambda data: b""
    bench.happen("restore fire 1 1", seconds=6)
    bench.tamper = lambda data: data
    assert gist(bench.run(5)) == [("fire", False, "1/1-1")]


def label(text):
    data = bytes((0x26, 1, 3, 126, len(text.encode()))) + text.encode()
    return b"".join(group(data, number=1, answer=1)) if len(data) > 8 else frame(data, 1, answer=1)


@pytest.mark.parametrize("text", ["三层东库房", "厅", ""])
def test_an_event_waits_for_its_label_which_is_asked_for_once(text):
    rig = Rig("fecbus", "labels=true")
    assert rig.feed(event(3) + frame("0101", 8)) + rig.advance(0.1) == []
    assert rig.sent()[2:] == [frame("2601037e", 1, to=1, source=2, priority=2).hex()]
    assert [(each.kind, each.location) for each in rig.feed(label(text))] == [("fire", text), ("reset", "")]
    assert ([each.location for each in rig.feed(event(80, number=9))], "held 1" in rig.memory) == ([text], False)


def test_a_panel_that_gives_no_labels_delays_one_fire_by_a_second():
    rig = Rig("fecbus", "labels=true")
    assert (rig.feed(event(3)), gist(rig.advance(1))) == ([], [("fire", True, "1/3-126")])
    assert len(rig.feed(event(3, (1, 1, 1, 1), number=8))) == 1


def test_a_fire_that_waits_for_its_label_is_noted_before_it_is_acknowledged_and_outlives_a_crash():
    rig = Rig("fecbus", "labels=true")
    rig.feed(event(3))
    assert ([type(action) for action in rig.actions[-2:]], rig.actions[-1].after_commit) == ([Remember, Send], True)
    assert (gist(rig.restart()), "held 1" in rig.memory) == ([("fire", True, "1/3-126")], False)


def test_a_panel_that_expects_us_at_another_address_is_a_fault_that_names_it():
    bench = Bench("fecbus", panel=["address=9"])
    bench.run(65)
    assert "calls address 9" in bench.of(LineFault)[-1].reason
