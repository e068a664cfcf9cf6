"""What an entry of a list means. Its kind is the list's: the state that is a fire on one loop is a start on another."""

import re
from datetime import datetime

from drivers.common import quwei
from drivers.common.meaning import ALARM_WORDS, Meaning
from drivers.jb3208.frames import ENTRY
from gateway.events import BATTERY, BUS, MAINS, Event, Kind
from gateway.wire.codes import CONTROLLER_COMPONENT, component_type_for
from gateway.wire.timetag import panel_time

_TYPES_BY_TENS = """
    感烟探测器 感温探测器 差温探测器 剩余电流 电气测温 手动按钮 消火栓按钮 感温电缆 感温光纤 红外光束
    压力开关 可燃气体 水流指示器 输入模块 火灾显示盘 并联探头 - - - -
    输入输出模块 脉冲方式模块 自动方式模块 自动脉冲模块 消防广播 消防警铃 声光报警 新风机 照明切断 动力切断
    防排烟阀 正压风阀 卷帘半降 卷帘全降 消防警笛 排烟风机 防火阀 防火门 空调切断 正压风机
    消防水幕 电梯迫降 信号蝶阀 应急照明 - - - - - -
    - - - - 多线模块 气体灭火
"""
_DEVICE_TYPES = {number: name for number, name in enumerate(_TYPES_BY_TENS.split()) if name != "-"}

_PARTS = {
    0: "多线模块", 73: "火灾显示盘", 74: "主电", 76: "备电", 77: "串口", 78: "回路短路", 79: "回路开路",
    80: "回路板通信", 82: "多线板通信", 83: "气体板通信", 84: "CAN通信", 85: "外控电源", 196: "应急广播",
}  # fmt: skip
"""By the loops that are no loops. Their entries carry type 0, which is no smoke detector there."""
_CONDITIONS = {74: MAINS, 76: BATTERY, 78: BUS, 79: BUS}

_GAS_UNITS = range(200, 208)
_GAS_PARTS = {1: "声光警报", 2: "喷洒指示灯", 3: "瓶头阀", 4: "启动阀", 5: "控制模块", 6: "现场盘"}
_GAS_PARTS |= {part + 9: _GAS_PARTS[part] for part in range(1, 6)}  # while they are being started

_LABEL = re.compile(rb"(?:(?!\0\0|\xff\xff)..)*", re.DOTALL)


def alarm_in(entry: bytes, kind: Kind) -> Event:
    host, loop, point, _, device_type, _, stamp, label = ENTRY.unpack(entry)
    condition = _CONDITIONS.get(loop, "") if kind is Kind.FAULT else ""
    if loop in _GAS_UNITS:  # the label holds a number
        part, zone = divmod(point, 16)
        device, place = f"气体灭火{_GAS_PARTS.get(part, '')}", f"{loop - _GAS_UNITS.start + 1}号盘{zone}区"
    else:
        device, place = _PARTS.get(loop) or _DEVICE_TYPES.get(device_type, f"部件(类型{device_type})"), _place(label)
    component_type = CONTROLLER_COMPONENT if condition in (MAINS, BATTERY) else component_type_for(device)
    return Meaning(device * bool(condition) + ALARM_WORDS[kind][0], kind, condition=condition).on_loop(
        host, loop, point, device, location=place, time=_time(stamp), raw=entry, component_type=component_type
    )


def _time(stamp: bytes) -> datetime | None:
    return panel_time(*numbers) if (numbers := quwei.from_bcd(stamp)) else None


def _place(label: bytes) -> str:
    """No capture shows whether a label's numbers are binary or BCD. Where both can be read, common characters win."""
    used = _LABEL.match(label)
    assert used, "the pattern matches nothing, too"
    numbers = [each for each in (used[0], quwei.from_bcd(used[0])) if quwei.decode(each)]
    return quwei.decode(min(numbers, key=quwei.count_rare, default=b"")).strip()
