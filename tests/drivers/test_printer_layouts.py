"""In a known layout only the event field gives the kind, and only the address gives the point."""

import random

import pytest

from drivers.common.words import built_in
from drivers.printer.profile import shipped
from gateway.driver import Explanation
from tests.support import samples
from tests.support.driving import Rig
from tests.support.printouts import MAKES, esc9, form, gb, gst5000h, meaning, notifier_cn

EVERY_WORD = sorted(
    {*built_in().tags}
    | {
        word
        for each in shipped().values()
        for words in (*each.words.values(), *each.restores.values())
        for word in words
    }
)


def read(data, *options):
    rig = Rig("printer", *options)
    return rig.feed(data) + rig.advance(3)


def summary(events):
    return [(meaning(event), event.point, event.device, event.location) for event in events]


@pytest.mark.parametrize("feed", [Rig.feed, Rig.feed_bytewise])
@pytest.mark.parametrize("one_port", [False, True])
def test_real_records_with_no_profile_named(feed, one_port):
    rig = Rig("printer")
    for case in samples("printer-cases.jsonl"):
        rig = rig if one_port else Rig("printer")
        events = feed(rig, bytes.fromhex(case["hex"]) if "hex" in case else case["text"].encode()) + rig.advance(3)
        assert [(e.kind, e.active) for e in events] == [(x["kind"], x["active"]) for x in case["expect"]], case["id"]
        for event, expected in zip(events, case["expect"], strict=True):
            assert expected["point_contains"] in event.point, case["id"]
            assert expected["location_contains"] in event.location, case["id"]
            assert case.get("point_excludes", "\0") not in event.point, case["id"]
        assert rig.driver.counters["fallback_records"] == 0, case["id"]


def test_every_shipped_pattern_is_tried():
    printed_as_codes = {"gst100", "gst-dots"}  # see test_printer.py and test_printer_dots.py
    assert {name for name, profile in shipped().items() if profile.patterns} == set(MAKES) | printed_as_codes


@pytest.mark.parametrize("name", MAKES)
class TestEveryLayout:
    @pytest.mark.parametrize("named", [False, True])
    def test_reads_its_own_words(self, name, named):
        make = MAKES[name]
        rig = Rig("printer", *[f"profile={name}"] * named, offline=True)
        for word, expected in make.events.items():
            (event,) = rig.feed_bytewise(make.record(word, "STORE", "SMOKE")) + rig.advance(3)
            assert (meaning(event), event.point, f"{event.time:%m-%d %H:%M}") == (expected, make.point, "03-15 09:41")
            assert "STORE" in event.location
        assert {explanation.layout for explanation in rig.of(Explanation)} == {name}

    def test_no_word_in_the_place_or_the_device_changes_the_kind(self, name):
        make, chance, rig = MAKES[name], random.Random(name), Rig("printer", offline=True)
        rig.feed(make.record(next(iter(make.events)), "STORE", "SMOKE"))
        rig.advance(3)
        for place, device in zip(EVERY_WORD, chance.sample(EVERY_WORD, len(EVERY_WORD)), strict=True):
            word = chance.choice(list(make.events))
            record = make.record(word, chance.choice(("", "", "B1 ", "库房")) + place, device)
            events = rig.feed(record) + rig.advance(3)
            assert [(meaning(e), e.point) for e in events] == [(make.events[word], make.point)], (word, place, device)

    def test_back_to_back_below_a_stray_line(self, name):
        make = MAKES[name]
        records = [make.record(word, "FIRE", "故障") for word in make.events]
        events = read(b"".join(records))
        assert [meaning(event) for event in events] == list(make.events.values())
        assert ("fire", make.point) in [(meaning(e), e.point) for e in read(b"WELCOME\r\n" + records[0])]


ESC9 = "\x1b92024/03/15 09:41:07\n"


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (esc9("火警", "六层东侧第二备品料间"), ("fire", "2-17", "感烟探测器", "六层东侧第二备品料间")),
        (gb(f"{ESC9}９\n３层Ｆ３机房－０\n000回路130地址\n火警后续\n感温\n\n"),
         ("fire", "0-130", "感温", "3层F3机房-09")),
        (gb(f"{ESC9}\n002回路017地址\n联动启动\n防排烟P\n\n"), ("start", "2-17", "防排烟P", "")),
        (gb(f"{ESC9}0区域0楼层0房间\n五层\n大厅\n002回路017地址\n火警\n手报\n\n"),
         ("fire", "2-17", "手报", "五层 大厅")),
        (gb(f"{ESC9}000区001层0000室\n东库房\n002回路017地址\n火警\n手报\n\n"),
         ("fire", "2-17", "手报", "000区001层0000室 东库房")),
        (gb(f"{ESC9}5-3 机房\n002回路017地址\n火警\n手报\n\n"), ("fire", "2-17", "手报", "5-3 机房")),
        (gb(f"{ESC9}024\n节点故障\n\n"), ("fault", "node 24", "", "")),
        (gb(f"\x1b@\x1b1\x05{ESC9}\n网络复位\n\n"), ("reset", "panel", "", "")),
        (esc9("复位"), ("operation", "2-17", "感烟探测器", "二层库房")),
        (gst5000h("用户操作", "", "复位操作", "999999-001"), ("reset", "panel", "", "")),
        (gst5000h("用户操作", "", "火警", "999999-001"), ("operation", "panel", "", "")),
        (gst5000h("故障", "", "从机", "999999-007"), ("fault", "999999-007", "从机", "")),
        (gst5000h("反馈", "东阀室三四层低气压报", "蝶阀").replace(b" " * 16, gb("警  ")),
         ("feedback", "020304-017", "蝶阀", "东阀室三四层低气压报警")),
        (notifier_cn("RESET", "某数据中心", "3.0.17-N-SC", "N002"), ("reset", "2/panel", "", "")),
        (notifier_cn("FIRE ALARM", "一二三四五六七八九十", "(智能)探测器"),
         ("fire", "1/2-17", "(智能)探测器", "一二三四五六七八九十")),
        (b"TROUBLE             AC FAIL\r\n            09:41:00A FRI MAR 15, 2024\r\n",
         ("fault", "AC FAIL", "", "AC FAIL")),
        (b"SYSTEM RESET        09:41:00A FRI MAR 15, 2024\r\n", ("reset", "panel", "", "")),
        (b":ALARM              Z004 STORE      15/03 09:41;\r\n", ("fire", "Z004", "", "STORE")),
        (b"TRBL ACT | 09:41:00 03/15/2024 E:034\r\nGround fault\r\n\r\n", ("fault", "E:034", "", "Ground fault")),
        (b"GND FAULT ACTIVE ::  09:41:00 03/15/2024  P:01  C:02  D:0611\r\n01020611Riser B\r\n\r\n",
         ("fault", "1/2-611", "", "Riser B")),
        (b"HEAT ACT ::  09:41:00 03/15/2024  P:01  C:02  D:0017\r\nEAST\r\nFIRE PUMP\r\nTROUBLE\r\n\r\n",
         ("fire", "1/2-17", "", "EAST FIRE PUMP TROUBLE")),
        (gb("\x1b62024/03/15  09:41\n  002-017\n\x1b9故障\n火警\n感烟\n\n"), ("fault", "2-17", "感烟", "火警")),
        (gb(f"{ESC9}火警\n01区002回路017地址\n故障\n手报\n\n"), ("fault", "2-17", "手报", "火警")),
        (gb("\x1b6\x1b924/03/15 09:41:00\n00楼00层00房间\n东楼\n火警\n故障:12017\n手报\n\x1bJ\x01"),
         ("fault", "12017", "手报", "东楼 火警")),
        (gb("\x1c&探头  故障\n\r\x1c&2/17:\n\r\x1c&注释:东楼\n\r火警\n\r2024年03月15日 09时41分\n\r"),
         ("fault", "2-17", "探头", "东楼 火警")),
        (gst5000h("用户操作", "", "网络复位", "999999-002"), ("reset", "panel", "", "")),
        (notifier_cn("FIRE ALARM", "库房", ""), ("fire", "1/2-17", "", "库房")),
        (notifier_cn("DISABLED", "东区", "ZONE", "N001Z004"), ("shield", "1/N001Z004", "ZONE", "东区")),
        (b"RESET\r\n          09:41:00A FRI MAR 15, 2024     N001\r\n", ("reset", "1/panel", "", "")),
        (b"TROUBLE      FIRE\r\nZ004 SMOKE L 21:41:00 FRI MAR 15, 2024     L02D017\r\n",
         ("fault", "2-17", "SMOKE", "FIRE")),
        (b"ALARM: SMOKE(PHOTO) STORE    Z004  21:41 031524 L2D017\r\n", ("fire", "2-17", "SMOKE(PHOTO)", "STORE")),
        (b"ALARM SILENCED      Z000  09:41A 031524\r\n", ("operation", "panel", "", "")),
        (b"FIRE DRILL          Z000  09:41A 031524\r\n", ("operation", "panel", "", "")),
        (b"SYSTEM RESET        Z000  09:41A 031524\r\n", ("reset", "panel", "", "")),
        (b"ALARM: SMOKE   PANEL 2 ROOM 3D12   09:41A 031524 2D017\r\n", ("fire", "2-17", "SMOKE", "PANEL 2 ROOM 3D12")),
        (b":ALARM              Z004 N2.L3D044 STORE      15/03 09:41;\r\n", ("fire", "2/3-44", "", "STORE")),
    ],
)  # fmt: skip
def test_the_other_forms_of_a_layout(data, expected):
    assert summary(read(data)) == [expected]


@pytest.mark.parametrize(
    "chatter", ["\x1c&当前火警信息\n\r", "\x1c&当前屏蔽信息\n\r\x1c&当前故障信息\n\r", "~R N001\n\r~~"]
)
def test_a_title_with_nothing_below_it_and_a_poll_are_no_events(chatter):
    assert not read(gb(chatter))
    assert summary(read(gb(chatter) + notifier_cn("FIRE ALARM", "库房", "探测器"))) == [
        ("fire", "1/2-17", "探测器", "库房")
    ]


def test_a_list_of_what_stands_is_read_row_by_row():
    row = form("\x1c&{device} 09:41  {event}\n\r\x1c&02/0{place}: 5号楼\n\r\x1c&注释:库房\n\r\x1c& \n\r")
    events = read(gb("\x1c&当前火警信息\n\r") + row("火警", 17, "光电探头") + row("火警", 18, "手报"))
    assert summary(events) == [("fire", "2-17", "光电探头", "5号楼 库房"), ("fire", "2-18", "手报", "5号楼 库房")]


@pytest.mark.parametrize("restart", [False, True])
def test_a_source_keeps_to_its_layout_when_a_record_loses_its_mark(restart):
    rig, damaged = Rig("printer"), esc9("未见过的词", "火警")[2:]
    assert meaning(*read(damaged)) == "fire"
    rig.feed(esc9("故障"))
    if restart:
        rig.restart()
    assert summary(rig.feed(damaged)) == [("unknown", "2-17", "感烟探测器", "火警")]


def test_the_records_that_fit_no_layout_are_counted():
    rig = Rig("printer")
    rig.feed(esc9("火警") + gb("03/15 09:42 2-018 故障 库房\r\n\r\n"))
    assert (rig.driver.counters["records"], rig.driver.counters["fallback_records"]) == (2, 1)


def test_a_record_that_is_cut_short_is_no_fire_for_its_place():
    record = esc9("故障", "配电室火警")
    assert [meaning(event) for event in read(record + record[:30] + record)] == ["fault", "unknown", "fault"]


def test_a_fire_with_a_damaged_address_is_still_a_fire():
    record = esc9("首次火警")
    assert [meaning(event) for event in read(record + record.replace(gb("回路"), b"??"))] == ["fire", "fire"]


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ("ld128en", "unknown"),
        ("{words: {start: 走水}}", "start"),
        ("general", "fire"),
        ("{patterns: '(?P<event>X)'}", "fire"),
    ],
)
def test_only_general_and_a_pattern_of_ones_own_set_the_shipped_layouts_aside(profile, expected):
    assert meaning(*read(esc9("走水", "火警"), f"profile={profile}")) == expected


@pytest.mark.parametrize(("point", "kind"), [("SYS", "reset"), ("--", "reset"), ("Z00", "reset"), ("Z04", "operation")])
def test_a_reset_is_the_panels_unless_its_point_has_a_number(point, kind):
    assert meaning(*read(gb(f"{point};复位\n"), "profile={patterns: '(?P<point>.+);(?P<event>.+)'}")) == kind


@pytest.mark.parametrize(
    ("profile", "kind"),
    [("{patterns: '(?P<event>X)?(?P<location>.+)'}", "unknown"), ("{words: {fault: ['01']}}", "fault")],
)
def test_an_own_event_may_be_left_out_or_be_a_number(profile, kind):
    assert meaning(*read(b"01\n", f"profile={profile}")) == kind


def test_a_long_run_of_what_begins_a_poll_does_not_stall():
    assert meaning(read(b"~" * 200 + gb("x\r\n") + esc9("火警"))[-1]) == "fire"
