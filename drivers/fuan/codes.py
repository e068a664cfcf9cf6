"""The document's code tables, with what each code means to the gateway."""

from typing import NamedTuple

from drivers.common.meaning import Meaning, alike
from gateway.events import BATTERY, BUS, COUNTDOWN, MAINS, Kind
from gateway.wire.bits import Operation

ACTUATION = 0xC1
"""The attribute of starts, delays and feedback alike."""

ATTRIBUTES = {
    ACTUATION: (Kind.START, "启动"),
    0xC2: (Kind.FAULT, "故障"),
    0xC3: (Kind.FIRE, "火警"),
    0xC5: (Kind.SHIELD, "屏蔽"),
    0xC6: (Kind.UNKNOWN, "其它"),
    0xC7: (Kind.SUPERVISORY, "监管"),
}


class Part(NamedTuple):
    """An information type (信息类型)."""

    key: str
    name: str
    component_type: int
    addressed: bool = False
    """It sits on a loop and has a device type. The others are told apart by the 栋 and 区 bytes."""
    condition: str = ""


COMPUTER, CONTROLLER = 0x06, 0x09

PARTS = {
    0x01: Part("detector", "探头", 25, addressed=True),
    0x02: Part("module", "模块", 84, addressed=True),
    0x03: Part("loop", "回路", 21, condition=BUS),
    0x04: Part("mains", "主电", 1, condition=MAINS),
    0x05: Part("battery", "备电", 1, condition=BATTERY),
    COMPUTER: Part("computer", "计算机", 83),
    0x07: Part("repeater", "显示盘", 22),
    0x08: Part("direct", "多线", 82, addressed=True),
    CONTROLLER: Part("controller", "控制器", 1),
    0x0A: Part("network", "网络模块", 88),
    0x0B: Part("charger", "充电", 1, condition=BATTERY),
    0x0C: Part("board", "系统板", 1),
    0x1B: Part("wireless", "无线终端", 25, addressed=True),
    0x1C: Part("relay", "无线中继器", 88),
    0x1D: Part("gas", "气灭终端", 81, addressed=True),
}


NORMAL = 0x00
"""It ends whatever kind the attribute names."""
POWER_ON = 0x21
PREALARM_RESET = 0x26
DOOR_IS_SHUT = (0xB3, 0xB4, 0xB5)
NORMALLY_OPEN_DOOR = 140
"""A device type."""

# The faults of one point stand and end by their cause.
HARDWARE, LINK, FLASH, DOOR = "hardware", "link", "flash", "door"
ANY_CAUSE = ""
CAUSES = {
    **dict.fromkeys((0x14, 0x15, 0x9A, 0x9E), LINK),
    **dict.fromkeys((0x16, 0x17), FLASH),
    **dict.fromkeys((*range(0xB0, 0xBB), 0xBC), DOOR),
    **dict.fromkeys((NORMAL, 0x0A, 0xA2), ANY_CAUSE),
}
"""By state. Every other fault is one of `HARDWARE`, and so is what 多线正常 and 总线正常 end."""


STATES = {
    0x05: Meaning("火警", Kind.FIRE),
    0x41: Meaning("预警", Kind.PREALARM),
    0x22: Meaning("复位", Kind.RESET),
    0x2F: Meaning("联动延时", Kind.DELAY, condition=COUNTDOWN),
    POWER_ON: Meaning("开机", Kind.OPERATION),
    0x23: Meaning("手动转自动", Kind.OPERATION),
    0x24: Meaning("火警确认", Kind.OPERATION, operation=Operation.CONFIRM),
    0x25: Meaning("预警确认", Kind.OPERATION, operation=Operation.CONFIRM),
    PREALARM_RESET: Meaning("预警复位", Kind.OPERATION, operation=Operation.ALARM_CLEARED),
    0x8C: Meaning("自检", Kind.OPERATION, operation=Operation.SELF_TEST),
    **alike(Kind.FAULT, True, {
        0x01: "地址丢失", 0x02: "设备错误", 0x03: "重码", 0x04: "动作失败", 0x08: "开路", 0x09: "故障",
        0x0B: "短路", 0x0E: "多线短路", 0x0F: "多线开路", 0x10: "多线故障", 0x12: "自诊断故障", 0x13: "污染",
        0x14: "通信故障", 0x16: "flash故障", 0x1E: "多线启失败", 0x1F: "多线停失败", 0x30: "总线短路",
        0x31: "24V总线异常", 0x32: "24V总线漏电流异常", 0x33: "总线参考电压异常", 0x34: "5V总线漏电流异常",
        0x35: "5V总线电压异常", 0x36: "0V总线电压异常", 0x37: "0V总线漏电流异常", 0x38: "高压中断",
        0x39: "总线电压过低", 0x3A: "总线电压过高", 0x3B: "正电流异常", 0x3C: "漏电流异常",
        0x3D: "总线负线异常", 0x3E: "总线正线异常", 0x3F: "总线不能上电", 0x42: "故障", 0x46: "多线启失败",
        0x48: "多线停失败", 0x7E: "输入端开路", 0x7F: "输出端开路", 0x80: "输入输出端开路",
        0x81: "输入端短路", 0x82: "输出端短路", 0x83: "输入输出端短路", 0x99: "电池低电压",
        0x9A: "终端设备离线", 0x9C: "底座低电压", 0x9D: "探测器低电压", 0x9E: "中继器离线",
        0x9F: "中继器电池低电压", 0xA0: "主电故障", 0xA1: "备电故障", 0xA7: "底座分离", 0xBB: "开门未到位",
        0xBC: "关门未到位", 0xEC: "气体反馈失败",
    }),
    **alike(Kind.FAULT, False, {
        NORMAL: "正常", 0x0A: "故障恢复", 0x11: "多线正常", 0x15: "通信正常", 0x17: "flash故障恢复",
        0x40: "总线正常", 0xA2: "中继器正常",
    }),
    **alike(Kind.START, True, {
        0x18: "多线启动", 0x2C: "手动启动", 0x2E: "联动启动", 0x43: "多线启动", 0x55: "气体启动",
        0x9B: "疏散启动", 0xB0: "手动关门", 0xB1: "联动关门",
    }),
    **alike(Kind.START, False, {0x19: "多线停止", 0x2D: "手动停止", 0x44: "多线停止", 0x56: "气体停止"}),
    **alike(Kind.FEEDBACK, True, {
        0x06: "现场动作", 0x07: "动作成功", 0x1A: "多线启成功", 0x1C: "多线现场启", 0x45: "多线启成功",
        0xB2: "现场关门", 0xB3: "关门到位", 0xB4: "关门到位(左)", 0xB5: "关门到位(右)", 0xED: "气体现场动作",
    }),
    **alike(Kind.FEEDBACK, False, {
        0x1B: "多线停成功", 0x1D: "多线现场停", 0x47: "多线停成功", 0xB6: "现场开门", 0xB7: "开门到位",
        0xB8: "现场开门(左)", 0xB9: "现场开门(右)", 0xBA: "现场开门(双)",
    }),
    **alike(Kind.SHIELD, True, {0x28: "屏蔽", 0x2A: "屏蔽"}),
    **alike(Kind.SHIELD, False, {0x29: "屏蔽解除", 0x2B: "屏蔽解除"}),
}  # fmt: skip

_DEVICES_FROM_0 = """
    离子探头 光电探头 感温探头 烟复合头 光复合头 三复合头 激光探头 一氧化碳 可燃气体 空气采样
    手动按钮 消防栓钮 压力开关 水流指示 信号阀 接口模块 消防栓泵启 消防栓泵停 喷淋泵启 喷淋泵停
    泡沫泵启 泡沫泵停 备用泵启 备用泵停 稳压泵启 稳压泵停 雨淋泵启 雨淋泵停 正压风机启 正压风机停
    排烟风机启 排烟风机停 干粉系统启 干粉系统停 新风机启 新风机停 发电机 消防泵故障 喷淋泵故障 稳压泵故障
    水冷却 泡沫喷淋 送风机启 送风机停 讯响器 试验阀 消防栓灯 泡沫阀 空调 消防广播
    消防警铃 防火门 防火阀 排烟阀 电梯 疏散指示 事故照明 非消防电 水幕 送风口
    挡烟垂壁 雨淋阀 湿式阀 水冷却泵 卷帘半降 卷帘全降 排风机启 排烟风机 气体灭火器 气体灭火停
    备用设备启 备用设备停 码座离子 码座光电 码座感温 低倍泡沫 高倍泡沫 水雾 普通光电 普通温感
    气体报警 气体喷放 气体故障 气体失重 高水位 低水位 电话模块 总线电话 总线显示盘 声光报警器
    气体灭火盘 显示盘 探测器 模块 启停按钮 喷放反馈 强制手动 封闭 放气指示灯 输入1
    输入2 面板按钮 传感器 漏电传感器 温度传感器 电流传感器 FS8110 FS8120 FS8130 FS8150
    面板启动 面板停止 总线 电源箱
"""
_DEVICES_FROM_130 = """
    电动先关 电动后关 释放器先放 释放器后放 门磁左开 门磁右开 门磁双开 火警模块 火警输入 常闭防火门
    常开防火门
"""
DEVICES = dict(enumerate(_DEVICES_FROM_0.split())) | dict(enumerate(_DEVICES_FROM_130.split(), 130))
