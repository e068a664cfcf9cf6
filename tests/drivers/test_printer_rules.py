"""The general rules, on invented records of makes that no profile describes."""

import random
from datetime import datetime

import pytest

from gateway.events import Kind
from tests.support.driving import Rig

WHEN = datetime(2024, 3, 15, 9, 41)

CHINESE_LAYOUTS = [
    "2024-03-15 09:41:00 {point} {event} {device} {place}\r\n",
    "2024-03-15 09:41:00 {point} {place} {device} {event}\r\n",
    "{event} {point} {place} {device} 24/03/15 09:41\r",
    "{event}\r\n2024/03/15 09:41\r\n{point}\r\n{place}\r\n{device}\r\n",
    "2024.03.15 09:41\n{point}\n{place}\n{device}\n{event}\n",
    "2024年3月15日\n09:41:00\n{event}\n{point}号 {device}\n{place}\n\n",
    "{point} {device}\r{place}\r{event}\r2024-03-15 09:41\r",
    "{place}\n{device}\n{point} {event}\n2024-03-15 09:41\n",
    "================\r\n事件：{event}\r\n回路：{loop:02d} 地址：{address:03d}\r\n类型：{device}\r\n位置：{place}\r\n"
    "时间：2024-03-15 09:41\r\n",
    "时间:2024/03/15 09:41\n部位:{place}\n设备类型:{device}\n{loop}回路{address}号\n状态:{event}\n",
    "\x1b@【{event}】\r\r\n{loop:03d}回路{address:03d}地址\r\r\n{device}\r\r\n{place}\r\r\n2024年03月15日09时41分\r\r\n\r\n",
    "\x1b@2024-03-15 09:41\n\x1b@{event}\n\x1b@{point}\n\x1b@{device} {place}\n",
    "\x02２０２４－０３－１５　０９：４１,{event},回路{loop},部件{address},{device},{place}\x03",
    "2024-03-15 09:41\n\r{place}\n\r({point}){device}{event}\n\r\x1bJ\x0a",
]
CHINESE_EVENTS = {
    (Kind.FIRE, True): "火警 首次火警 火警后续 火灾报警 首警 报警 模拟火警",
    (Kind.FIRE, False): "火警恢复 火警解除",
    (Kind.PREALARM, True): "预警 预报警",
    (Kind.FAULT, True): "故障 设备故障 节点故障 通讯故障 故障报警 短路 启动失败 故障未恢复",
    (Kind.FAULT, False): "故障恢复 故障消除 通讯故障恢复",
    (Kind.SUPERVISORY, True): "监管 监管报警",
    (Kind.START, True): "启动 联动启动",
    (Kind.START, False): "停止 启动取消",
    (Kind.FEEDBACK, True): "反馈 反馈收到 设备回答",
    (Kind.FEEDBACK, False): "反馈恢复 反馈取消 回答撤销",
    (Kind.SHIELD, True): "屏蔽 隔离",
    (Kind.SHIELD, False): "屏蔽解除 解除屏蔽 取消隔离",
    (Kind.OPERATION, True): "历史火警 喷洒禁止 联动请求",
}
CHINESE_PLACES = [
    "三层东走廊", "夹层配电室火警", "火警值班室", "故障录波室", "机房六空采1故障", "术后恢复室", "二楼复位间",
    "电梯复位", "5-3机房顶部", "一层东油箱预警", "历史博物馆", "屏蔽机房", "B1层火警区域", "故障恢复演练中心",
    "系统复位实验室", "启动锅炉房",
]  # fmt: skip
CHINESE_DEVICES = ["点型感烟探测器", "手动火灾报警按钮", "输入模块", "湿式报警阀", "声光报警器"]

ENGLISH_LAYOUTS = [
    "03/15/2024 09:41:00  {event}  L{loop}D{address:03d}  {device}  {place}\r\n",
    "{event}: {place}, {device}, Loop {loop} Device {address}, 15-Mar-24 09:41\n",
    "*** {event} ***\r\nLOOP {loop} ADDR {address}\r\n{device}\r\n{place}\r\nMar 15, 2024 9:41 AM\r\n\r\n",
    "Time: 2024-03-15 09:41\nLocation: {place}\nDevice: {device}\nAddress: {point}\nStatus: {event}\n",
    "09:41 15/03/2024\r{point}  {place}  {device}  {event}\r",
]
ENGLISH_EVENTS = {
    (Kind.FIRE, True): "FIRE ALARM Fire_Alarm",
    (Kind.FIRE, False): "ALARM_RESTORED FIRE_CLEARED",
    (Kind.PREALARM, True): "PRE-ALARM",
    (Kind.FAULT, True): "FAULT TROUBLE Open_Circuit COMM_FAILURE",
    (Kind.FAULT, False): "FAULT_CLEARED TROUBLE_RESTORE CLR_TROUBLE",
    (Kind.SUPERVISORY, True): "SUPERVISORY SUPERVISORY_ALARM",
    (Kind.SHIELD, True): "DISABLED",
    (Kind.SHIELD, False): "ENABLED",
    (Kind.OPERATION, True): "ALARM_ACKNOWLEDGED",
}
ENGLISH_PLACES = [
    "MAIN LOBBY",
    "FIRE PUMP ROOM",
    "EAST FIRE EXIT",
    "Trouble Desk",
    "RESET ROOM 2",
    "NORMAL POWER CLOSET",
]
ENGLISH_DEVICES = ["SMOKE DETECTOR", "PULL STATION", "Heat Detector"]


def invented(layout, count):
    """Records in one layout, each with what it means."""
    english = layout in ENGLISH_LAYOUTS
    table, places, devices = (
        (ENGLISH_EVENTS, ENGLISH_PLACES, ENGLISH_DEVICES)
        if english
        else (CHINESE_EVENTS, CHINESE_PLACES, CHINESE_DEVICES)
    )
    events = [(meaning, word.replace("_", " ")) for meaning, words in table.items() for word in words.split()]
    chance = random.Random(layout)
    for number in range(count):
        (kind, active), event = events[number % len(events)] if number % 3 else chance.choice(events[:3])
        loop, address = chance.randint(1, 32), chance.randint(1, 242)
        place, device = chance.choice(places), chance.choice(devices)
        fields = {"loop": loop, "address": address, "place": place, "device": device, "event": event}
        text = layout.format(point=f"{loop:02d}-{address:03d}", **fields)
        yield text.encode("gb18030"), (kind, active, f"{loop}-{address}", event, device, place, WHEN)


def summary(events):
    return [(e.kind, e.active, e.point, e.text, e.device, e.location, e.time) for e in events]


def read(text, rig=None):
    rig = rig or Rig("printer")
    return rig.feed(text.encode("gb18030")) + rig.advance(3)


@pytest.mark.parametrize("layout", CHINESE_LAYOUTS + ENGLISH_LAYOUTS)
class TestEveryLayout:
    def test_one_record_at_a_time(self, layout):
        rig = Rig("printer")
        for data, expected in invented(layout, 75):
            assert summary(rig.feed(data) + rig.advance(3)) == [expected], data.decode("gb18030")

    def test_back_to_back_with_repeats(self, layout):
        records = [record for at, record in enumerate(invented(layout, 75)) for _ in range(1 + (at % 7 == 0))]
        rig = Rig("printer")
        events = rig.feed(b"".join(data for data, _ in records)) + rig.flush()
        assert summary(events) == [expected for _, expected in records]

    def test_a_pause_anywhere_splits_nothing(self, layout):
        rig = Rig("printer")
        for data, expected in invented(layout, 1):
            for at in range(1, len(data)):
                events = rig.feed(data[:at]) + rig.advance(1.7) + rig.feed(data[at:]) + rig.advance(3)
                assert summary(events) == [expected], data[:at]


@pytest.mark.parametrize(
    ("text", "kind", "active"),
    [
        ("1-005 三层走廊感烟火警", "fire", True),
        ("1-005 故障录波室火警", "fire", True),
        ("1-005 术后恢复火警", "fire", True),
        ("1-005 火警恢复室", "fire", True),
        ("1-005 火警三层走廊", "fire", True),
        ("1-005 火警 消防泵故障", "fire", True),
        ("1-005 火警 故障", "fire", True),
        ("1-005 火警 复位", "fire", True),
        ("1-005 火警\n恢复", "fire", True),
        ("1-005 火警 正常", "fire", True),
        ("1-005 火警 输出模块", "fire", True),
        ("1-005 火  警", "fire", True),
        ("1-005 感烟探测器 动作", "fire", True),
        ("1-005 位置:火警 未见过的词", "fire", True),
        ("1-005 类型:火警 状态:动作", "fire", True),
        ("1-005 火警 火警总数:3 故障总数:0", "fire", True),
        ("1-005 未确认火警", "fire", True),
        ("1-005 火警未确认", "fire", True),
        ("1-005 火警待确认", "fire", True),
        ("1-005 未确认报警", "fire", True),
        ("1-005 火警已确认", "operation", True),
        ("1-005 火警复位", "fire", False),
        ("1-005 火警命令 排烟风机", "start", True),
        ("1-005 联动请求 声光警报", "operation", True),
        ("L1D5 PULL STATION ACT", "fire", True),
        ("L1D5 PULL STATION RST", "fire", False),
        ("L1D5 ACKD ALARM LOBBY", "operation", True),
        ("网络复位", "reset", True),
        ("1-005 火警 状态:自动允许", "fire", True),
        ("1-005 感烟探测器火警 手动状态", "fire", True),
        ("1-005 火警 恢复", "fire", False),
        ("1-005 事件:火警 状态:恢复", "fire", False),
        ("1-005 类型:火警 状态:恢复", "fire", False),
        ("1-005 三层走廊故障", "fault", True),
        ("1-005 火警值班室故障", "fault", True),
        ("1-005 故障 火警总数:3", "fault", True),
        ("1-005 故障 恢复室", "fault", True),
        ("1-005 故障\n恢复", "fault", False),
        ("1-005 三层走廊故障恢复", "fault", False),
        ("1-005 配电室火警 恢复", "fault", False),
        ("1-005 火警输出", "start", True),
        ("1-005 火警输出 动作", "start", True),
        ("1-005 火警输出 故障", "fault", True),
        ("1-005 火\n警 大厅", "fire", True),
        ("1-005 ★故障★配电室火警/感烟", "fault", True),
        ("1-005 火警(历史)", "operation", True),
        ("1-005 历史 火警", "operation", True),
        ("1-005 复位 三层走廊", "operation", True),
        ("1-005 复位按钮 反馈", "feedback", True),
        ("1-005 手动火灾报警按钮 未见过的词", "unknown", True),
        ("火警:0 故障:0", "unknown", True),
        ("火灾报警控制器 开机", "operation", True),
        ("水泵房复位", "operation", True),
        ("复位失败", "operation", True),
        ("请复位", "operation", True),
        ("防火卷帘 复位", "operation", True),
        ("无火警", "operation", True),
        ("控制器消音", "operation", True),
        ("火警消音", "operation", True),
        ("自动禁止", "operation", True),
        ("即时打印", "operation", True),
        ("复位操作", "reset", True),
        ("000-000 控制器复位", "reset", True),
        ("火灾报警控制器 复位 操作员:1", "reset", True),
        ("FIRE ALARM ZONE 3 LOBBY", "fire", True),
        ("ZONE 3 SMOKE ALARM LOBBY", "fire", True),
        ("FIRE ALARM NORMAL POWER CLOSET", "fire", True),
        ("ALARM RESET ROOM", "fire", True),
        ("FIRE PUMP ROOM L1D5", "fire", True),
        ("ALARM CLEARED LOBBY L1D5", "fire", False),
        ("TROUBLE FIRE PUMP ROOM", "fault", True),
        ("TROUBLE SMOKE DETECTOR LOBBY L1D5", "fault", True),
        ("AC POWER FAILURE", "fault", True),
        ("AC POWER RESTORED", "fault", False),
        ("FIRE PUMP RUNNING", "start", True),
        ("SYSTEM RESET", "reset", True),
        ("NO ALARMS PRESENT, SYSTEM RESET COMPLETE", "reset", True),
        ("ALARM PRESENT, SYSTEM RESET ABORTED", "operation", True),
        ("DETECTOR RESET", "operation", True),
        ("ALARM SILENCED", "operation", True),
        ("SYSTEM NORMAL", "operation", True),
        ("ACME FIRE ALARM CONTROL PANEL V2", "unknown", True),
    ],
)
def test_what_the_words_mean(text, kind, active):
    assert [(e.kind, e.active) for e in read(f"2024-03-15 09:41 {text}\n")] == [(kind, active)]


@pytest.mark.parametrize(
    ("text", "point", "loop", "address", "host"),
    [
        ("3/12", "3-12", 3, 12, None),
        ("02-03-012", "2/3-12", 3, 12, 2),
        ("2号机 3回路12号", "2/3-12", 3, 12, 2),
        ("机器02,回路03,部件012", "2/3-12", 3, 12, 2),
        ("回路号:3\n地址号:12", "3-12", 3, 12, None),
        ("地址:12 回路:3", "3-12", 3, 12, None),
        ("3-2 配电间 003-012", "3-12", 3, 12, None),
        ("15区3-012号感烟", "3-12", 3, 12, None),
        ("03.012", "3-12", 3, 12, None),
        ("02 03 012", "2/3-12", 3, 12, 2),
        ("3-12感烟探测器", "3-12", 3, 12, None),
        ("N02L03M012", "2/3-M12", 3, 12, 2),
        ("二次码:030012", "030012", None, None, None),
        ("030012", "030012", None, None, None),
        ("030504-118", "030504-118", None, None, None),
        ("0.7 %/FT N002L03.044", "2/3-44", 3, 44, 2),
        ("2/47: 库房", "2-47", 2, 47, None),
    ],
)
def test_spellings_of_a_point(text, point, loop, address, host):
    (event,) = read(f"2024-03-15 09:41 火警 {text}\n")
    assert (event.point, event.loop, event.address, event.host) == (point, loop, address, host)


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("24-03-15 09:41", WHEN),
        ("20240315094100", WHEN),
        ("2024-03-15T09:41:00", WHEN),
        ("09:41 2024/3/15 星期五", WHEN),
        ("20\x0024/0\x003/15 09:41", WHEN),
        ("2024年3月15日 下午9时41分07秒", WHEN.replace(hour=21, second=7)),
        ("2024-02-30 09:41", None),
        ("2024-03-15 29:41", None),
    ],
)
def test_spellings_of_a_time(text, time):
    (event,) = read(f"火警 {text} 1-005 大厅\n")
    assert (event.kind, event.time, event.point, event.location) == (Kind.FIRE, time, "1-5", "大厅")


@pytest.mark.parametrize(
    ("fault", "restore"),
    [
        ("0017 01-005 故障 大厅 感烟", "0018 1-5 故障恢复"),
        ("主电故障", "主电恢复"),
        ("备电 故障", "备电故障恢复"),
        ("2回路 短路", "2回路 短路恢复"),
        ("0017 故障 大厅 感烟", "0018 大厅感烟故障恢复"),
        ("1-005 反馈", "1-005 恢复"),
        ("BATTERY FAULT", "BATTERY FAULT CLEARED"),
    ],
)
def test_a_restore_ends_its_own_alarm(fault, restore):
    rig = Rig("printer")
    (begun,) = read(f"2024-03-15 09:41 {fault}\n", rig)
    assert rig.states.slots("test", begun.point)
    (ended,) = read(f"2024-03-15 09:45 {restore}\n", rig)
    assert (ended.point, ended.kind, ended.active) == (begun.point, begun.kind, False)
    assert not rig.states.slots("test", begun.point)


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-15 09:45 1-005 恢复\n",
        "2024-03-15 09:45 1-005 故障恢复 配电室火警\n",
        "2024-03-15 09:45 1-006 故障\n系统复位\n",
        "2024-03-15 09:45 1-006 未见过的词\n复位\n",
        "2024-03-15 09:45 故障复位\n",
        "2024-03-15 09:45 历史复位\n",
        "历史记录\n\n2024-03-01 08:00 主电故障\n\n2024-03-01 08:05 系统复位\n\n2024-03-01 08:06 1-005 火警恢复\n\n",
    ],
)
def test_a_standing_fire_is_not_cleared_by(text):
    rig = Rig("printer")
    read("2024-03-15 09:41 1-005 火警\n", rig)
    assert read(text, rig)
    assert rig.states.totals[Kind.FIRE] == 1
    read("2024-03-15 09:50 系统复位\n", rig)
    assert rig.states.totals[Kind.FIRE] == 0


def test_a_reset_spares_the_fire_of_another_panel():
    rig = Rig("printer")
    read("2024-03-15 09:41 1号机 1-005 火警\n2024-03-15 09:45 2号机 复位\n", rig)
    assert rig.states.totals[Kind.FIRE] == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1-005 火警 大厅\n1-006 火警 走廊\n1-007 故障 车库\n", ["fire 1-5", "fire 1-6", "fault 1-7"]),
        ("2024-03-15 09:41\n火警\n1-005\n火警\n1-006\n", ["fire 1-5", "fire 1-6"]),
        ("2024-03-15 09:41\n1-005\n火警\n1-006\n火警\n", ["fire 1-5", "fire 1-6"]),
        ("主电故障\n备电故障\n火警\n", ["fault mains", "fault battery", "fire panel"]),
        ("大厅火警\n走廊火警\n", ["fire 大厅", "fire 走廊"]),
        ("复位\n03/15 09:41\n火警\n03/15 09:42\n1-005\n", ["reset panel", "fire 1-5"]),
        ("复位\n03/15 09:41\n1-005\n火警\n03/15 09:42\n", ["reset panel", "fire 1-5"]),
        ("1-005\n火警\n03/15 09:41\n复位\n03/15 09:42\n", ["fire 1-5", "reset panel"]),
        ("03/15 09:41\n1-005\n火警\n火警\n03/15 09:42\n1-006\n", ["fire 1-5", "fire 1-6"]),
        ("复位 03/15 09:41\n1-005\n大厅\n火警\n03/15 09:42\n", ["reset panel", "fire 1-5"]),
        ("03/15 09:41\n1-005\n火警\n复位\n03/15 09:42\n1-006\n故障\n", ["fire 1-5", "fault 1-6"]),
        ("火警信息\n03/15 09:41 1-005 火警\n", ["fire 1-5"]),
        ("03/15 09:41 1-005 故障 大厅\n火警\n03/15 09:42\n1-006\n", ["fault 1-5", "fire 1-6"]),
        ("03/15 09:41 1-005 故障 大03/15 09:42 1-006 火警\n", ["fault 1-5", "fire 1-6"]),
        ("03/15 09:41 1-005 火警 大厅  03/15 09:42 1-006 火警 走廊", ["fire 1-5", "fire 1-6"]),
        ("03/15 09:41 1-005 火警\n大厅\n打印时间:03/15 09:42\n", ["fire 1-5"]),
    ],
)
def test_records_of_unequal_shape_are_told_apart(text, expected):
    assert [f"{event.kind} {event.point}" for event in read(text)] == expected
