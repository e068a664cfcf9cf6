"""What surrounds an event: places, status lines, headings and pauses. The records are invented."""

from datetime import datetime

import pytest

from gateway.events import Kind
from tests.support.driving import Rig

T = "2024-03-15 09:41:07"
OLD = "2024-03-01 08:0"


def printed(text):
    """A tilde ends a line."""
    return f"{text}~".replace("~", "\r\n").encode("gb18030")


def read(text, rig=None):
    rig = rig or Rig("printer")
    return rig.feed(printed(text)) + rig.advance(3)


def brief(events):
    return ", ".join(f"{event.kind}{'' if event.active else ' ended'} {event.point}" for event in events)


@pytest.mark.parametrize("fire", ["手动报警按钮报火警", "感烟探测器火警", "三层走廊火警", "手报按下"])
class TestAJoinedFire:
    @pytest.mark.parametrize("place", ["故障 检修间", "隔离 病房", "故障/维修间", "历史 展厅", "A栋 监管 办公室"])
    @pytest.mark.parametrize(
        "layout", ["{T}~2-017~{place}~{fire}", "{fire}~{T}~2-017~{place}", "{T} 2-017 {place} {fire}"]
    )
    def test_beats_a_word_in_its_place(self, fire, place, layout):
        assert brief(read(layout.format(T=T, place=place, fire=fire))) == "fire 2-17"

    @pytest.mark.parametrize(
        "line", ["联动启动", "故障:1", "屏蔽:2", "主电:正常 备电:故障", "状态:正常", "已消音", "工作方式:自动允许"]
    )
    def test_beats_a_further_line(self, fire, line):
        assert brief(read(f"{T}~2-017 {fire}~{line}")) == "fire 2-17"


RECORDS = {
    # A place named …火警
    f"{T}~2-017~故障 感烟探测器~配电室火警": "fault 2-17",
    f"{T}~2-017 配电室火警~故障": "fault 2-17",
    f"{T} 2-017 故障 三层 配电室火警": "fault 2-17",
    f"{T} 2-017 故障 配电室火警": "fault 2-17",
    f"{T} 2-017 联动启动~配电室火警": "start 2-17",
    f"{T} 2-017 配电室火警~状态:故障": "fault 2-17",
    # Fires by other names
    "MANUAL STATION ACTIVE :: 09:41:07 03/15/2024 P:01 C:02 D:0017~LOBBY": "fire 1/2-17",
    "03/15/24 09:41 WATERFLOW ACTIVE L2 M17 RISER": "fire 2-M17",
    "03/15/24 09:41 L2M017 BREAK GLASS OPERATED EXIT 4": "fire 2-M17",
    "03/15/24 09:41 L2D017 SMOKE DETECTED LOBBY": "fire 2-17",
    "03/15/24 09:41 L2D017 MAIN OFF FIRE": "fire 2-17",
    "03/15/24 09:41 L2D017 TROUBLE SMOKE DETECTOR ACTIVE": "fault 2-17",
    "03/15/24 09:41  SUPERVISORY  L2M017  DUCT SMOKE  ACTIVE": "supervisory 2-M17",
    f"{T} 2-017 手报启动": "fire 2-17",
    f"{T} 2-017 手动报警按钮 启动 大厅": "fire 2-17",
    f"{T} 2-017 手报 按下~联动启动": "fire 2-17",
    f"{T} 2-017 红外对射 动作 中庭": "fire 2-17",
    f"{T} 2-017 消火栓按钮 按下": "start 2-17",
    f"{T} 2-017 感烟探测器 未动作": "operation 2-17",
    f"{T} 2-017 火警未复位": "fire 2-17",
    f"{T} 2-017 火警已消音": "fire 2-17",
    f"{T} 火警已消音": "operation panel",
    # Resets
    f"{T} 消控室主机复位": "reset panel",
    f"{T} 操作员01复位系统": "reset panel",
    f"{T} 值班员复位": "reset panel",
    f"{T} 空调主机复位": "operation panel",
    f"{T} 2-017 配电室控制器复位": "operation 2-17",
    "03/15/24 09:41 FIRE PANEL RESET": "reset panel",
    "03/15/24 09:41 PANEL RESET BY USER 1": "reset panel",
    # Counts and states
    f"{T} 2-017 感烟探测器故障~火警:1 故障:1": "fault 2-17",
    f"{T} 2-017 三层走廊故障~火警 001 故障 001": "fault 2-17",
    f"{T} 2-017 故障~火警:1": "fault 2-17",
    f"{T} 2-017 故障 大厅~--------~火警:1 故障:1": "fault 2-17, unknown panel",
    f"{T} 2-017 故障~主电:正常 备电:正常": "fault 2-17",
    f"{T} 2-017 声光警报器 启动 原因:火警": "start 2-17",
    f"{T} 复位 火警:1": "reset panel",
    f"{T} 系统复位~火警:1 故障:1": "reset panel",
    f"{T} 主电:正常 备电:故障": "fault battery",
    f"{T} 火警:1 故障:2~2-017 感烟 三层": "fire 2-17",
    f"火警:12~{T}~2-017~故障 检修间": "fire 2-17",
    "03/15/24 09:41 TROUBLE L2D017 LOBBY~ALARMS:1 TROUBLES:1 SUPV:0": "fault 2-17",
    "03/15/24 09:41 SYSTEM RESET~FIRE=1 SUPV=0 TRBL=2": "reset panel",
    # Points
    f"报警类型:火警~报警时间:{T}~报警地址:2回路017号": "fire 2-17",
    f"火警~{T}~002-017 感烟~5-3 机房": "fire 2-17",
    f"故障 2-017 大厅 {T}   火警 2-018 走廊 {T}": "fault 2-17, fire 2-18",
    f"故障 {T}~2-017~三层~2-018~四层": "fault 2-17, fault 2-18",
    f"火警~{T} 2-017 大厅~{T} 2-018 走廊": "fire 2-17, fire 2-18",
    f"火警 {T}~2-017 大厅~2-018 走廊~{T} 2-020 故障": "fire 2-17, fire 2-18, fault 2-20",
    f"火警 {T}~2-017 大厅~2-018 走廊~故障~{T}~2-020": "fire 2-17, fire 2-18, fault 2-20",
    f"火警~{T}~2-017~未见过的词~{T}~2-018": "fire 2-17, unknown 2-18",
}


@pytest.mark.parametrize("text", RECORDS)
def test_how_a_record_is_read(text):
    assert brief(read(text)) == RECORDS[text]


def test_numbered_parts_of_a_place_are_kept():
    assert read(f"{T} 2-017 火警~楼层:3 房间:305")[0].location == "楼层3 房间305"


def test_a_bare_lifting_ends_the_shield_and_not_the_fault():
    rig = Rig("printer")
    read(f"{T} 2-017 故障~{T} 2-017 屏蔽", rig)
    assert brief(read(f"{T} 2-017 解除", rig)) == "shield ended 2-17"


@pytest.mark.parametrize("pause", [0, 1])
def test_points_under_a_heading_share_its_event_and_time(pause):
    rig, lines = Rig("printer"), [f"火警 {T}", "2-017 感烟 大厅", "2-018 感烟 故障录波室", "2-019 手报 走廊"]
    events = [event for line in lines for event in rig.feed(printed(line)) + rig.advance(pause)] + rig.advance(3)
    assert brief(events) == "fire 2-17, fire 2-18, fire 2-19"
    assert [event.location for event in events] == ["大厅", "故障录波室", "走廊"]
    assert {event.time for event in events} == {datetime.fromisoformat(T)}
    assert brief(read("2-020 感烟 库房", rig)) == "unknown 2-20"


@pytest.mark.parametrize("title", ["历史火警", "历史记录", "历史记录~--------", "EVENT HISTORY~"])
class TestHistory:
    ROWS = f"{OLD}1 1-005 火警 库房~{OLD}2 1-006 火警 库房"

    @staticmethod
    def fires(text, rig=None):
        return [event.point for event in read(text, rig) if event.kind is Kind.FIRE]

    def test_its_rows_are_not_fires(self, title):
        assert not self.fires(f"{title}~{self.ROWS}")
        assert not self.fires(f"{title}~火警~{OLD}2~1-005~~火警~{OLD}1~1-006")

    def test_nor_on_a_slow_printer(self, title):
        rig = Rig("printer")
        for line in f"{title}~{self.ROWS}".split("~"):
            rig.feed(printed(line))
            rig.advance(1)
        rig.advance(3)
        assert not rig.states.totals[Kind.FIRE]

    @pytest.mark.parametrize(
        "live", [f"~{T} 2-017 火警", f"--------~{T} 2-017 火警", f"打印结束~{T} 2-017 火警", f"火警 {T} 2-017"]
    )
    def test_a_fire_set_off_from_the_rows_is_live(self, title, live):
        assert self.fires(f"{title}~{self.ROWS}~{live}") == ["2-17"]

    def test_a_fire_after_a_silence_is_live(self, title):
        rig = Rig("printer")
        read(f"{title}~{self.ROWS}", rig)
        assert self.fires(f"{T} 2-017 火警", rig) == ["2-17"]

    def test_a_fire_of_this_minute_is_live(self, title):
        live = f"{datetime.now():%Y-%m-%d %H:%M} 2-017 火警 大厅"
        assert self.fires(f"{title}~{self.ROWS}~{live}") == self.fires(f"{title}~{live}") == ["2-17"]

    def test_fires_on_both_sides_are_live_by_the_panels_own_clock(self, title):
        text = f"2024-03-15 09:40 2-016 火警 大厅~{title}~{self.ROWS}~{T} 2-017 火警 大厅"
        assert self.fires(text) == ["2-16", "2-17"]

    def test_a_fire_after_rows_that_run_backwards_is_live(self, title):
        assert self.fires(f"{title}~{OLD}2 1-006 火警~{OLD}1 1-005 火警~{T} 2-017 火警") == ["2-17"]

    def test_a_fire_after_an_empty_listing_is_live(self, title):
        assert self.fires(f"{title}~无记录~{T} 2-017 火警") == ["2-17"]


class TestAFireGoesAhead:
    @pytest.mark.parametrize("text", [f"{T} 2-017 火警", f"{T}~2-017~感烟探测器火警", f"{T} 2-017 感烟 动作"])
    def test_without_a_place_and_only_once(self, text):
        rig = Rig("printer")
        assert brief(rig.feed(printed(text)) + rig.advance(0.5)) == "fire 2-17"
        assert not rig.advance(10)

    def test_when_it_is_as_long_as_the_last_record(self):
        rig = Rig("printer")
        read(f"{T}~2-016~故障~走廊", rig)
        assert brief(rig.feed(printed(f"{T}~2-017~火警~大厅")) + rig.advance(0.5)) == "fire 2-17"

    def test_and_its_late_tail_completes_it(self):
        rig = Rig("printer")
        first = rig.feed(printed(f"{T} 2-017 火警")) + rig.advance(1)
        rest = read(f"三层走廊 感烟探测器~{T} 2-018 故障", rig)
        assert brief(first + rest) == "fire 2-17, fire 2-17, fault 2-18"
        assert (rest[0].location, rest[0].device) == ("三层走廊", "感烟探测器")

    def test_but_not_if_it_may_be_a_place(self):
        rig = Rig("printer")
        assert not rig.feed(printed(f"{T}~2-017~配电室火警~感烟探测器")) + rig.advance(1.7)
        assert brief(read("故障", rig)) == "fault 2-17"
