"""The document's tables 4, 5, 6 and 8, with GB/T 26875.3's numbers for the same things."""

from drivers.common.meaning import Meaning, alike
from gateway.events import BATTERY, BUS, COUNTDOWN, MAINS, Kind
from gateway.wire.bits import Operation

SYSTEM_TYPES = {20: 11, 21: 12, 22: 13, 23: 16, 24: 17, 25: 18, 26: 19, 27: 21, 28: 24, 29: 22, 30: 23}
"""The rest belong to the fire alarm system."""

COMPONENTS = {
    1: ("火灾报警控制器", 1), 2: ("消防控制室图形显示装置", 83), 10: ("可燃气体报警控制器", 10),
    11: ("电气火灾监控设备", 16), 20: ("消火栓系统", 0), 21: ("自动喷水灭火系统", 0),
    22: ("气体灭火控制器", 81), 23: ("泡沫灭火系统", 0), 24: ("干粉灭火系统", 0), 25: ("防烟排烟系统", 0),
    26: ("防火门及卷帘系统", 0), 27: ("消防应急广播", 0), 28: ("消防电话", 0),
    29: ("消防应急照明和疏散指示系统", 0), 30: ("消防电源", 0), 46: ("可燃气体探测器", 10),
    47: ("点型可燃气体探测器", 11), 48: ("独立式可燃气体探测器", 12), 49: ("线型可燃气体探测器", 13),
    52: ("电气火灾监控设备", 16), 53: ("剩余电流式电气火灾监控探测器", 17),
    54: ("测温式电气火灾监控探测器", 18), 57: ("探测回路", 21), 58: ("火灾显示盘", 22),
    59: ("手动火灾报警按钮", 23), 60: ("消火栓按钮", 24), 61: ("火灾探测器", 25), 66: ("感温火灾探测器", 30),
    67: ("点型感温火灾探测器", 31), 68: ("点型感温火灾探测器（S型）", 32), 69: ("点型感温火灾探测器（R型）", 33),
    70: ("线型感温火灾探测器", 34), 71: ("线型感温火灾探测器（S型）", 35), 72: ("线型感温火灾探测器（R型）", 36),
    73: ("光纤感温火灾探测器", 37), 76: ("感烟火灾探测器", 40), 77: ("点型离子感烟火灾探测器", 41),
    78: ("点型光电感烟火灾探测器", 42), 79: ("线型光束感烟火灾探测器", 43), 80: ("吸气式感烟火灾探测器", 44),
    86: ("复合式火灾探测器", 50), 87: ("复合式感烟感温火灾探测器", 51), 88: ("复合式感光感温火灾探测器", 52),
    89: ("复合式感光感烟火灾探测器", 53), 96: ("火焰探测器", 69), 97: ("紫外火焰探测器", 61),
    98: ("红外火焰探测器", 62), 105: ("感光火灾探测器", 69), 110: ("一氧化碳气体探测器", 74),
    114: ("图像摄像方式火灾探测器", 78), 115: ("智能图像型火灾探测器", 78), 117: ("气体灭火控制器", 81),
    118: ("消防电气控制装置", 82), 120: ("模块", 84), 121: ("输入模块", 85), 122: ("输出模块", 86),
    123: ("输入/输出模块", 87), 124: ("中继模块", 88), 127: ("消防栓泵", 91), 128: ("水喷雾泵", 91),
    129: ("细水雾泵", 91), 130: ("稳压泵", 91), 131: ("消防水箱", 92), 134: ("喷淋泵", 95),
    135: ("水流指示器", 96), 136: ("信号阀", 97), 137: ("报警阀", 98), 138: ("压力开关", 99),
    140: ("阀驱动装置", 101), 141: ("防火门", 102), 142: ("防火阀", 103), 143: ("通风空调", 104),
    144: ("泡沫液泵", 105), 145: ("管网电磁阀", 106), 150: ("防烟排烟风机", 111), 152: ("排烟防火阀", 113),
    153: ("常闭送风口", 114), 154: ("排烟口", 115), 155: ("电控挡烟垂壁", 116), 156: ("防火卷帘控制器", 117),
    157: ("防火门监控器", 118), 158: ("消防水位控制器", 92), 160: ("警报装置", 121),
    161: ("声和/或光警报器", 121), 162: ("警铃", 121), 181: ("输出接口", 86), 182: ("多线盘", 82),
    183: ("广播盘", 0), 184: ("总线盘", 82), 185: ("回路卡", 21), 189: ("排烟机", 111), 190: ("送风机", 111),
    191: ("电梯迫降", 0), 192: ("卷帘半降", 117), 193: ("卷帘全降", 117), 194: ("电磁阀", 106),
    195: ("紧急照明", 0), 196: ("喷洒指示", 121), 197: ("照明配电", 82), 198: ("动力配电", 82),
    199: ("空压机", 0), 200: ("放气指示灯", 121), 201: ("面板手动", 81), 202: ("紧急启停按钮", 81),
    203: ("阀门", 101), 204: ("气体喷洒", 81),
}  # fmt: skip


# A fault's code, its restore's code, its word and its condition. Even the general fault has a condition, since a
# restore without one would end the others too.
_FAULTS = (
    (20, 40, "故障", "general"), (21, 41, "通讯故障", "comms"), (22, 42, "主电故障", MAINS),
    (23, 43, "备电故障", BATTERY), (24, 44, "回路故障", f"{BUS}@loop"), (25, 45, "部件故障", "part"),
    (26, 46, "启动线路故障", "start line"), (27, 47, "喷洒线路故障", "release line"),
    (28, 48, "反馈线路故障", "feedback line"), (29, 49, "喷洒反馈线路故障", "release feedback line"),
    (30, 50, "灯具故障", "lamp"), (128, 129, "输出线故障", "output"), (130, 131, "输入线故障", "input"),
    (132, 133, "总线短路", f"{BUS}@short"), (135, 136, "声光警报器故障", "sounder"),
    (137, 138, "火警传输设备故障", "transmitter"),
)  # fmt: skip
_SELF_TEST = "self-test"

OR_ELSE_ENDS = {
    40: (_SELF_TEST,),  # which has no restore of its own
    44: (BUS,),  # a journal of release 1.0.0 holds both faults of a bus under this one condition
    133: (BUS,),
}
"""By a restore's code, the conditions that it ends when its own does not stand."""

STATES = {
    **alike(Kind.FIRE, True, {
        1: "火警", 2: "低限报警", 3: "高限报警", 4: "超量程报警", 5: "剩余电流报警", 6: "温度报警", 7: "电弧报警",
        8: "感烟探测器报警", 9: "感温探测器报警", 10: "手动报警按钮报警", 11: "火焰探测器报警",
    }),
    12: Meaning("预警", Kind.PREALARM),
    **{code: Meaning(text, Kind.FAULT, True, condition) for code, _, text, condition in _FAULTS},
    **{code: Meaning(f"{text}恢复", Kind.FAULT, False, condition) for _, code, text, condition in _FAULTS},
    31: Meaning("自检", Kind.OPERATION, operation=Operation.SELF_TEST),
    32: Meaning("自检失败", Kind.FAULT, condition=_SELF_TEST),
    33: Meaning("通讯失败", Kind.FAULT, condition="comms"),
    **alike(Kind.START, True, {60: "启动", 61: "自动启动", 62: "手动启动", 63: "气体喷洒", 64: "现场急启"}),
    **alike(Kind.START, False, {70: "停止", 71: "自动停止", 72: "手动停止", 73: "现场急停"}),
    **alike(Kind.FEEDBACK, True, {80: "反馈", 81: "喷洒反馈"}),
    82: Meaning("反馈撤销", Kind.FEEDBACK, False),
    83: Meaning("屏蔽", Kind.SHIELD),
    84: Meaning("屏蔽撤销", Kind.SHIELD, False),
    85: Meaning("监管", Kind.SUPERVISORY),
    86: Meaning("监管撤销", Kind.SUPERVISORY, False),
    **alike(Kind.OPERATION, True, {
        90: "引导", 91: "应急", 92: "月检", 93: "年检",
        100: "呼叫", 101: "通话", 134: "新注册",
    }),
    139: Meaning("延时启动", Kind.DELAY, condition=COUNTDOWN),
}  # fmt: skip

OPERATIONS = {
    1: Meaning("复位", Kind.RESET),
    2: Meaning("消音", Kind.OPERATION, operation=Operation.SILENCE),
    3: Meaning("手动报警", Kind.FIRE),
    8: Meaning("测试", Kind.OPERATION, operation=Operation.TEST),
    10: Meaning("确认", Kind.OPERATION, operation=Operation.CONFIRM),
    11: Meaning("自检", Kind.OPERATION, operation=Operation.SELF_TEST),
    **alike(Kind.OPERATION, True, {
        0: "无操作", 4: "屏蔽", 5: "屏蔽解除", 6: "隔离", 7: "隔离解除", 9: "巡检", 12: "启动", 13: "延时启动",
    }),
}  # fmt: skip
