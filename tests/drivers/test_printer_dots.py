"""Records whose Chinese is printed as bitmaps."""

import random
from dataclasses import replace

import pytest

from drivers.printer import PrinterDriver
from gateway.driver import Explanation, LineFault, Work
from gateway.driver.work import run_at_once
from tests.support import dots
from tests.support.driving import Rig
from tests.support.printouts import esc9, gb, meaning


def gst(*lines, code=b"022017", **way):
    data = b"03\x8d15\x8e09:41  %b\r" % code
    for line in lines:
        strips = dots.strips(line, **{"lower_first": True, "top_bit": 0} | way)
        data += b"\x04\0%b\x04\x03\r" % b"".join(b"\x0f%c%b\r" % (len(strip), strip) for strip in strips)
    return data


def esc_k(text, ending=b"\r", **way):
    return b"".join(b"\x1bK%b%b%b" % (len(s).to_bytes(2, "little"), s, ending) for s in dots.strips(text, **way))


def read(data, *options):
    rig = Rig("printer", *options)
    return [(meaning(e), e.point, e.device, e.location) for e in rig.feed_bytewise(data) + rig.advance(3)]


@pytest.mark.parametrize(
    ("lines", "code", "expected"),
    [
        (("点型感烟火警", "9 二层走道"), b"022017", ("fire", "022017", "点型感烟", "9 二层走道")),
        (("手动按钮故障", "配电室火警"), b"022017", ("fault", "022017", "手动按钮", "配电室火警")),
        (("火警输出反馈", "火警"), b"022017", ("feedback", "022017", "火警输出", "火警")),
        (("广播支线恢复",), b"022017", ("fault ended", "022017", "广播支线", "")),
        (("复位    操作",), b"000000", ("reset", "panel", "", "")),
        (("火警 东库房",), b"022017", ("fire", "022017", "", "东库房")),
    ],
)
def test_strips_of_a_gst_panel(lines, code, expected):
    assert read(gst(*lines, code=code)) == [expected]


@pytest.mark.parametrize("ending", [b"\r", b"\r\n", b"\x1bJ\x08"])
def test_esc_k_any_way_up(ending):
    way = dots.any_way(random.Random(ending))
    data = b"2024-03-15 09:41 2-017\r\n" + esc_k("感烟探测器火警\n3F东库房", ending, **way)
    assert read(data) == [("fire", "2-17", "感烟探测器", "3F东库房")]


def test_0f_strips_below_any_heading_but_not_condensed_print():
    strips = b"".join(b"\x0f%c%b\r" % (len(strip), strip) for strip in dots.strips("火警 库房"))
    assert read(b"2024-03-15 09:41 2-017\r" + strips) == read(gb("\x0f2024-03-15 09:41 2-017 火警 库房\r" * 2))[:1]
    assert read(b"2024-03-15 09:41 2-017\r" + strips) == [("fire", "2-17", "", "库房")]


@pytest.mark.parametrize(("before", "after"), [(b"", b"\x1b1\0"), (b"\x1b@", b"")])
def test_codes_around_each_strip(before, after):
    strips = b"".join(b"%b\x0f%c%b%b\r" % (before, len(each), each, after) for each in dots.strips("火警 库房"))
    assert read(b"2024-03-15 09:41 2-017\r" + strips) == [("fire", "2-17", "", "库房")]


@pytest.mark.parametrize(
    ("lines", "kind"), [(("警", "光电感烟火", "库房"), "fire"), (("障", "光电感烟故", "配电室火警"), "fault")]
)
def test_an_event_whose_last_cell_wraps_above_it(lines, kind):
    assert [event[:3] for event in read(gst(*lines))] == [(kind, "022017", "光电感烟")]


def test_records_that_are_all_dots_are_told_apart():
    data = esc_k("03/15 09:41 2-017 火警\n库房") + esc_k("03/15 09:42 2-018 故障\n走廊")
    assert read(data) == [("fire", "2-17", "", "库房"), ("fault", "2-18", "", "走廊")]


def test_a_printed_rule_leaves_a_known_layout_as_it_is():
    record = esc9("故障", "火警")
    assert read(record[:-1] + b"\x1bK\x20\0" + b"\x18" * 32 + b"\r") == read(record)


def test_a_cell_of_another_font_is_doubtful_until_it_is_taught():
    record = gst("点型感烟故障", "东库", font="gb16fs") + gst("房", font="gb16st")[20:]
    fonts = f"fonts=[{dots.FONTS}/gb16fs.pcf.gz]"
    rig = Rig("printer", fonts, offline=True)
    (event,) = rig.feed(record) + rig.flush()
    assert (meaning(event), event.location) == ("fault", "东库 □")
    (cell,) = rig.of(Explanation)[0].doubts
    assert read(record, fonts, f"profile={{cells: {{'{cell}': 房}}}}") == [("fault", "022017", "点型感烟", "东库 房")]


def test_a_fire_whose_second_cell_is_the_panels_own():
    record = gst("手动按钮火警")
    halves = zip(*(dots.strips("警", True, 0, font=font) for font in ("gb16fs", "gb16st")), strict=True)
    for usual, own in halves:
        record = record.replace(usual, own)
    assert read(record, f"fonts={dots.FONTS}/gb16fs.pcf.gz") == [("fire", "022017", "手动按钮", "")]


def test_without_fonts_the_record_is_unknown_and_the_line_at_fault(tmp_path):
    rig = Rig("printer", f"fonts={tmp_path}/hzk16")
    (event,) = rig.feed(gst("点型感烟火警")) + rig.advance(3)
    assert (meaning(event), event.point, event.raw) == ("unknown", "022017", gst("点型感烟火警"))
    assert "hzk16 cannot be used: it is missing" in rig.of(LineFault)[0].reason
    assert "it is missing" in next(iter(PrinterDriver.warnings(rig.source.options, rig.source.line)))


class TestWhileAnotherProcessReads:
    @pytest.fixture
    def rig(self):
        rig, rig.jobs = Rig("printer"), []

        def offload(*call):
            rig.jobs.append((Work(), call))
            return rig.jobs[-1][0]

        rig.driver = PrinterDriver(replace(rig.driver.context, offload=offload))
        return rig

    @staticmethod
    def finish(rig):
        for work, call in rig.jobs:
            work.done, work.result = True, run_at_once(*call).result
        return [meaning(event) for event in rig.take(rig.driver.expired(rig.now))]

    def test_text_asks_for_no_work(self, rig):
        assert rig.feed(esc9("火警"))
        assert not rig.jobs

    def test_the_bytes_stay_pending_and_the_order_is_kept(self, rig):
        data = gst("点型感烟火警") + gst("复位    操作", code=b"000000")
        assert not rig.feed(data) + rig.advance(3)
        assert rig.driver.pending == data
        assert (self.finish(rig), rig.driver.pending) == (["fire", "reset"], b"")

    def test_a_fire_in_text_does_not_wait_and_outlasts_the_reset_before_it(self, rig):
        assert not rig.feed(gst("复位    操作", code=b"000000")) + rig.advance(3)
        assert [meaning(event) for event in rig.feed(gb("03/15 09:41 2-017 火警\n\n"))] == ["fire"]
        rig.advance(3)
        self.finish(rig)
        assert rig.states.totals["fire"] == 1
