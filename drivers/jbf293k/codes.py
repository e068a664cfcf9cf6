"""The card's code tables (JBF293K V1.3, JBF193K v2.8)."""

from typing import NamedTuple

from drivers.common.meaning import FIRE, RESET, SILENCE, Meaning, pair
from gateway.events import BATTERY, BUS, COUNTDOWN, MAINS, Kind

AFTER_RESET = 0x1A
"""Not documented. Real cards send it after resets, with no panel, loop or address in D2 to D4."""
SIMULATED_ALARM = 0x8B
GAS = 0xFA
FIRE_DOOR = 0xFB
ELECTRICAL = 0xFC
POWER_MONITOR = 0xFD
LONG = 0xFF
"""D5 of an electrical-fire frame that carries a measurement."""
ALL_SENSORS = 1
"""The kind by which an electrical-fire detector speaks of itself as a whole."""


PANEL_EVENTS = {
    0x01: RESET,
    0x0B: SILENCE,
    0xEF: Meaning("控制器故障", Kind.FAULT),
}

DEVICE_EVENTS = {
    0x80: FIRE,
    0x0A: FIRE,
    SIMULATED_ALARM: Meaning("模拟报警", Kind.FIRE),
    **pair(Kind.FAULT, 0x81, "故障", 0x82, "故障恢复"),
    **pair(Kind.START, 0x83, "自动启动", 0x84, "自动停止"),
    **pair(Kind.START, 0x90, "手动启动", 0x91, "手动停止"),
    **pair(Kind.FEEDBACK, 0x85, "反馈", 0x86, "反馈撤销"),
    **pair(Kind.SHIELD, 0x98, "屏蔽", 0x97, "屏蔽解除"),
    **pair(Kind.SUPERVISORY, 0x8C, "监管", 0x8D, "监管撤销"),
}

ISOLATING_WITH_97 = pair(Kind.SHIELD, 0x97, "屏蔽", 0x98, "屏蔽解除")
"""As in the card's document V1.8."""

LOOP_EVENTS = pair(Kind.FAULT, 0x87, "回路故障", 0x88, "回路故障恢复", BUS)

WIRE_EVENTS = {
    **pair(Kind.START, 0x51, "手动启动", 0x52, "手动停止"),
    **pair(Kind.FEEDBACK, 0x53, "反馈", 0x54, "反馈撤销"),
    **pair(Kind.START, 0x55, "自动启动", 0x56, "自动停止"),
    0x57: Meaning("延时启动", Kind.DELAY, condition=COUNTDOWN),
    0x58: Meaning("反馈缺失", Kind.FAULT, condition="feedback"),
    **pair(Kind.FAULT, 0x59, "线路故障", 0x5A, "线路故障恢复", "line"),
}

GAS_EVENTS = {
    **pair(Kind.FAULT, 0x01, "线路故障", 0x02, "线路故障恢复"),
    **pair(Kind.FEEDBACK, 0x03, "喷洒反馈", 0x04, "喷洒反馈撤销"),
    **pair(Kind.START, 0x05, "声光启动", 0x06, "声光停止", "sounder"),
    **pair(Kind.START, 0x07, "相关设备启动", 0x08, "相关设备停止", "equipment"),
    **pair(Kind.START, 0x09, "防区启动", 0x0A, "防区停止", "zone"),
    0x0B: Meaning("喷洒启动", Kind.START, condition="zone"),
    0x0C: Meaning("延时启动", Kind.DELAY, condition=f"{COUNTDOWN}@zone"),  # the sounder runs during it
    0x0E: Meaning("远程停止撤销", Kind.OPERATION),
}
"""By D3."""


class Part(NamedTuple):
    """A part of the panel itself. D3 says whether it failed or was restored."""

    key: str
    name: str
    states: dict[int, Meaning]


def _part(key: str, name: str, condition: str) -> Part:
    return Part(key, name, pair(Kind.FAULT, 0x80, f"{name}故障", 0x90, f"{name}故障恢复", condition))


BOARD = 0x70
PARTS = {
    BOARD: _part("board", "板卡", ""),
    0x71: _part("mains", "主电", MAINS),
    0x72: _part("battery", "备电", BATTERY),
}


class Monitor(NamedTuple):
    """A kind of controller whose devices give a state in the high nibble of D5, and their kind in the low one."""

    name: str
    devices: dict[int, str]
    component_types: dict[int, int]
    """By the device's kind, where its name does not tell."""
    states: dict[int, Meaning]


_SUPPLY_FAULTS = {2: "欠压", 3: "过压", 4: "缺相", 5: "过载", 6: "错相", 7: "通道供电中断", 8: "供电中断"}

MONITORS = {
    FIRE_DOOR: Monitor(
        "防火门",
        {1: "单扇常开防火门", 2: "单扇常闭防火门", 3: "双扇常开防火门", 4: "双扇常闭防火门"},
        {},
        {
            **pair(Kind.FAULT, 0x1, "故障", 0x2, "故障恢复"),
            0x3: Meaning("延时关闭", Kind.DELAY, condition=COUNTDOWN),
            **pair(Kind.START, 0x4, "自动关闭", 0x5, "自动关闭撤销"),
            **pair(Kind.START, 0x6, "手动关闭", 0x7, "手动关闭撤销"),
            **pair(Kind.FEEDBACK, 0x8, "关闭到位", 0x9, "关闭到位撤销"),
            **pair(Kind.SHIELD, 0xA, "屏蔽", 0xB, "屏蔽解除"),
        },
    ),
    ELECTRICAL: Monitor(
        "电气火灾探测器",
        {1: "组合式探测器", 2: "剩余电流探测器", 3: "测温式探测器", 4: "故障电弧探测器", 5: "过电流探测器",
         6: "脱扣继电器"},
        {1: 16, 3: 18, 4: 16, 5: 16, 6: 82},
        {
            0x1: Meaning("电气火灾报警", Kind.FIRE),
            **pair(Kind.FAULT, 0x2, "故障", 0x3, "故障恢复"),
            **pair(Kind.START, 0x4, "自动脱扣", 0x5, "自动脱扣停止"),
            **pair(Kind.START, 0x6, "手动脱扣", 0x7, "手动脱扣停止"),
            **pair(Kind.SHIELD, 0x8, "屏蔽", 0x9, "屏蔽解除"),
        },
    ),
    POWER_MONITOR: Monitor(
        "电源监控传感器",
        {1: "电压传感器", 2: "电压电流传感器", 3: "电流传感器"},
        {},
        {
            **{code: Meaning(f"{word}故障", Kind.FAULT, True, word) for code, word in _SUPPLY_FAULTS.items()},
            **pair(Kind.FEEDBACK, 0x9, "输入动作", 0xA, "输入撤销"),
            **pair(Kind.START, 0xB, "输出启动", 0xC, "输出停止"),
            **pair(Kind.SHIELD, 0xD, "屏蔽", 0xE, "屏蔽解除"),
            0xF: Meaning("故障恢复", Kind.FAULT, False),
        },
    ),
}  # fmt: skip


class Quantity(NamedTuple):
    name: str
    unit: str
    counts_per_unit: int
    signed: bool = False
    """The top bit is a minus sign; it is not two's complement."""


TEMPERATURE = 3
QUANTITIES = {
    2: Quantity("residual_current", "mA", 10),
    TEMPERATURE: Quantity("temperature", "℃", 10, signed=True),
    5: Quantity("current", "A", 100),
}
"""By the kind of electrical-fire detector."""

DEVICE_TYPES = {
    12: "消火栓按钮", 13: "输入输出模块", 14: "感温探测器", 19: "输入模块", 21: "感烟探测器", 28: "声光警报器",
    29: "输出模块", 30: "广播模块",
}  # fmt: skip
"""D5 of an ordinary event; not from the vendor. 11 is left out: it is a call point or a smoke detector, by source."""
