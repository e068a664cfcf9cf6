"""Command bytes, type flags, system types and component types (tables 2 to 5)."""

from enum import IntEnum


class Command(IntEnum):
    CONTROL = 1
    SEND = 2
    ACK = 3
    REQUEST = 4
    ANSWER = 5
    NAK = 6


class Type(IntEnum):
    SYSTEM_STATUS = 1
    COMPONENT_STATUS = 2
    ANALOG = 3
    OPERATION = 4
    SYSTEM_VERSION = 5
    SYSTEM_CONFIGURATION = 6
    COMPONENT_CONFIGURATION = 7
    SYSTEM_TIME = 8
    PRINTER = 9
    CRT = 10
    TRANSMITTER_STATUS = 21
    TRANSMITTER_OPERATION = 24
    TRANSMITTER_VERSION = 25
    TRANSMITTER_CONFIGURATION = 26
    TRANSMITTER_TIME = 28
    READ_SYSTEM_STATUS = 61
    READ_COMPONENT_STATUS = 62
    READ_ANALOG = 63
    READ_OPERATIONS = 64
    READ_SYSTEM_VERSION = 65
    READ_SYSTEM_CONFIGURATION = 66
    READ_COMPONENT_CONFIGURATION = 67
    READ_SYSTEM_TIME = 68
    READ_TRANSMITTER_STATUS = 81
    READ_TRANSMITTER_OPERATIONS = 84
    READ_TRANSMITTER_VERSION = 85
    READ_TRANSMITTER_CONFIGURATION = 86
    READ_TRANSMITTER_TIME = 88
    INITIALISE = 89
    SET_CLOCK = 90
    DUTY_CHECK = 91
    WRITE_ANALOG = 128
    REMOTE_COMMAND = 129
    CHANNEL_SYSTEM_STATUS = 130
    CHANNEL_COMPONENT_STATUS = 131
    CHANNEL_ANALOG = 132
    REMOTE_ANSWER = 133
    UPGRADE_OFFER = 134
    UPGRADE_END = 135
    UPGRADE_PACKET = 136
    UPGRADE_START = 137
    ENERGY = 138
    BREAKER = 139
    CHANNEL_REPORT = 140
    TUNNEL = 141
    REPORT = 142


FIRE_ALARM_SYSTEM = 1
CARD_SYSTEM = 136
"""协议解析卡: the system type that the gateway gives itself."""
CARD_COMPONENT = 131
"""解析卡: the component type that the gateway gives itself."""
CONTROLLER_COMPONENT = 1
TRANSMITTER_COMPONENT = 133

COMPONENT_NAMES = {
    0: "通用", 1: "火灾报警控制器", 10: "可燃气体报警控制器", 11: "点型可燃气体探测器",
    12: "独立式可燃气体探测器", 13: "线型可燃气体探测器", 16: "电气火灾监控报警器",
    17: "剩余电流式电气火灾监控探测器", 18: "测温式电气火灾监控探测器", 19: "电气火灾监控报警器（2相）",
    21: "探测回路", 22: "火灾显示盘", 23: "手动火灾报警按钮", 24: "消火栓按钮", 25: "火灾探测器",
    30: "感温火灾探测器", 31: "点型感温火灾探测器", 32: "点型感温火灾探测器（S型）",
    33: "点型感温火灾探测器（R型）", 34: "线型感温火灾探测器", 35: "线型感温火灾探测器（S型）",
    36: "线型感温火灾探测器（R型）", 37: "光纤感温火灾探测器", 40: "感烟火灾探测器",
    41: "点型离子感烟火灾探测器", 42: "点型光电感烟火灾探测器", 43: "线型光束感烟火灾探测器",
    44: "吸气式感烟火灾探测器", 50: "复合式火灾探测器", 51: "复合式感烟感温火灾探测器",
    52: "复合式感光感温火灾探测器", 53: "复合式感光感烟火灾探测器", 61: "紫外火焰探测器",
    62: "红外火焰探测器", 69: "感光火灾探测器", 74: "气体探测器", 78: "图像摄像方式火灾探测器",
    79: "感声火灾探测器", 80: "声光报警器", 81: "气体灭火控制器", 82: "消防电气控制装置",
    83: "消防控制室图形显示装置", 84: "模块", 85: "输入模块", 86: "输出模块", 87: "输入/输出模块",
    88: "中继模块", 91: "消防水泵", 92: "消防水箱", 95: "喷淋泵", 96: "水流指示器", 97: "信号阀",
    98: "报警阀", 99: "压力开关", 101: "阀驱动装置", 102: "防火门", 103: "防火阀", 104: "通风空调",
    105: "泡沫液泵", 106: "管网电磁阀", 111: "防烟排烟风机", 113: "排烟防火阀", 114: "常闭送风口",
    115: "排烟口", 116: "电控挡烟垂壁", 117: "防火卷帘控制器", 118: "防火门监控器", 121: "警报装置",
    128: "消防水压", 129: "消防液位", 130: "消防栓智能闷盖", 131: "解析卡", 132: "LoRa路由",
    133: "用户信息传输装置",
}  # fmt: skip

_NEAREST_STANDARD_COMPONENTS = {19: 16, 80: 121}  # the extension's own uses of numbers that the standard reserves
_FIRST_USER_COMPONENT = 128

# Words that panels and point tables use for a device, the most specific first.
_COMPONENT_WORDS = (
    ("消火栓按钮", 24), ("消防栓钮", 24), ("消报", 24), ("手动按钮", 23), ("手报", 23), ("手动报警", 23),
    ("感烟感温", 51), ("烟温", 51), ("离子", 41), ("光束", 43), ("对射", 43), ("吸气", 44), ("空气采样", 44),
    ("光电", 42), ("感烟", 40), ("烟感", 40), ("感温", 30), ("温感", 30), ("复合", 50), ("紫外", 61),
    ("火焰", 69), ("可燃气", 11), ("剩余电流", 17), ("漏电", 17), ("声光", 121), ("讯响", 121), ("警铃", 121),
    ("显示盘", 22), ("层显", 22), ("水流", 96), ("信号阀", 97), ("湿式阀", 98), ("雨淋阀", 98),
    ("压力开关", 99), ("喷淋泵", 95), ("泡沫泵", 105), ("泵", 91), ("水位", 92), ("排烟阀", 113),
    ("防火阀", 103), ("防火门", 102), ("卷帘", 117), ("送风口", 114), ("垂壁", 116), ("新风", 104),
    ("空调", 104), ("风机", 111), ("排烟机", 111), ("气体灭火", 81), ("输入输出", 87), ("输入", 85),
    ("输出", 86), ("模块", 84), ("探测器", 25), ("探头", 25), ("回路", 21), ("控制器", 1),
)  # fmt: skip
_COMPONENT_TYPES = {name: number for number, name in COMPONENT_NAMES.items()}


def standard_component_type(number: int) -> int:
    """For a number that table 5 of the standard reserves, the nearest that it defines, or 0 (general)."""
    number = _NEAREST_STANDARD_COMPONENTS.get(number, number)
    return number if number in COMPONENT_NAMES or number >= _FIRST_USER_COMPONENT else 0


def component_type_for(name: str) -> int:
    """The closest table 5 type for a device's name, or 0 (general)."""
    if name in _COMPONENT_TYPES:
        return _COMPONENT_TYPES[name]
    return next((number for word, number in _COMPONENT_WORDS if word in name), 0)
