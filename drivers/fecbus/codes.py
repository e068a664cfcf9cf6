"""Events (table C.17) and device types (table C.16). The kinds, and the types of GB/T 26875.3, are our reading."""

from drivers.common import meaning
from drivers.common.meaning import Meaning, alike, pair
from drivers.fecbus.frames import Function
from gateway.events import BATTERY, BUS, COUNTDOWN, MAINS, Kind
from gateway.wire.bits import Operation
from gateway.wire.codes import component_type_for

NORMAL = Meaning("正常", Kind.OPERATION)
CABINET_RESET = Meaning("控制装置复位", Kind.OPERATION)
"""It ends what stands on that cabinet, and not the panel's fires."""


def _of(kind: Kind, condition: str, begins: dict[int, str], ends: dict[int, str]) -> dict[int, Meaning]:
    return {code: Meaning(text, kind, code in begins, condition) for code, text in (begins | ends).items()}


def _unended(kind: Kind, texts: dict[int, str]) -> dict[int, Meaning]:
    return {code: Meaning(text, kind, condition=f"code {code}") for code, text in texts.items()}


UNENDED = {
    **_unended(Kind.START, {25: "气体喷洒", 40: "应急", 44: "电梯迫降", 45: "卷帘半降", 46: "卷帘全降"}),
    **_unended(Kind.SUPERVISORY, {31: "水压低", 55: "水箱(池)水位低", 56: "消防电梯停用"}),
    **_unended(Kind.FAULT, {49: "失电", 50: "欠压", 51: "过压", 52: "过载", 53: "缺相", 54: "错相", 124: "自检失败"}),
}
"""These have no end code of their own. `NORMAL` ends them, and a stop ends those that are starts."""

_FAULTS = (
    ("故障", "general"), ("通信故障", "link"), ("主电故障", MAINS), ("备电故障", BATTERY), ("充电故障", "charger"),
    ("回路故障", BUS), ("部件故障", "component"), ("线路故障", "line"), ("接地故障", "earth"),
    ("常闭防火门打开", "door open"), ("常开防火门关闭", "door shut"),
)  # fmt: skip

EVENTS: dict[int, Meaning] = {
    1: NORMAL,
    **_of(Kind.FIRE, "fire", {3: "火警", 2: "首火警"}, {10: "火警撤销"}),
    **pair(Kind.FIRE, 4, "电气火灾报警", 11, "电气火灾报警撤销", "electrical"),
    **pair(Kind.FIRE, 6, "可燃气体高限报警", 13, "可燃气体高限报警撤销", "gas high"),
    **pair(Kind.FIRE, 7, "可燃气体超量程报警", 14, "可燃气体超量程报警撤销", "gas over range"),
    **pair(Kind.PREALARM, 8, "电气火灾预警", 15, "电气火灾预警撤销", "electrical"),
    **pair(Kind.PREALARM, 5, "可燃气体低限报警", 12, "可燃气体低限报警撤销", "gas low"),
    **_of(
        Kind.START, "start", {19: "启动", 20: "自动启动", 21: "手动启动", 22: "现场急启", 23: "联动启动"},
        {29: "停止", 30: "现场急停"},
    ),
    24: Meaning("气体灭火开始延时", Kind.DELAY, condition=COUNTDOWN),
    **_of(Kind.FEEDBACK, "feedback", {26: "反馈", 27: "喷洒反馈"}, {28: "反馈撤销"}),
    **pair(Kind.SUPERVISORY, 70, "监管", 71, "监管解除", "supervisory"),
    **pair(Kind.SHIELD, 72, "屏蔽", 73, "屏蔽解除", "shield"),
    **{
        code: said
        for begins, (text, condition) in enumerate(_FAULTS, 80)
        for code, said in pair(Kind.FAULT, begins, text, begins + 20, f"{text}恢复", condition).items()
    },
    **UNENDED,
    122: meaning.RESET,
    123: Meaning("自检", Kind.OPERATION, operation=Operation.SELF_TEST),
    127: meaning.SILENCE,
    **dict.fromkeys((9, 128), Meaning("确认", Kind.OPERATION, operation=Operation.CONFIRM)),
    **alike(Kind.OPERATION, True, {
        41: "月检", 42: "年检", 43: "标志灯具改变方向", 47: "呼叫", 48: "通话", 120: "开机", 121: "关机",
        125: "手动状态", 126: "自动状态", 129: "检查", 130: "联动启动按键", 131: "调整时钟",
    }),
}  # fmt: skip

PANEL_FUNCTIONS: dict[int, Meaning] = {
    Function.RESET: EVENTS[122],
    Function.SELF_TEST: EVENTS[123],
    Function.SILENCE: EVENTS[127],
}

# Each entry is the number, the name and, where the name does not tell, the nearest type of GB/T 26875.3.
_DEVICES = """
    1 控制器, 2 消防联动控制器, 3 图形显示装置 83, 10 火灾显示盘, 11 探测回路, 12 控制回路,
    13 探测与控制复合回路 21, 14 主电源 1, 15 备用电源 1, 16 充电电路 1, 17 声光警报回路 21, 18 运行数据存储单元,
    20 火灾探测器, 21 感烟探测器, 22 点型离子感烟探测器, 23 点型光电感烟探测器, 24 线型光束感烟探测器,
    25 吸气式感烟探测器, 30 感温探测器, 31 点型感温探测器 31, 32 线型感温探测器 34, 33 缆式线型感温探测器 34,
    34 空气管式线型感温探测器 34, 35 线型光纤感温探测器 37, 40 火焰探测器, 41 点型红外火焰探测器 62,
    42 点型紫外火焰探测器, 43 点型复合式红外紫外火焰探测器 69, 50 多传感复合探测器, 51 感光探测器 69,
    52 图像型探测器 78, 53 点型一氧化碳探测器 74,
    61 手动火灾报警按钮, 62 消火栓按钮, 63 紧急启动按钮, 64 紧急停止按钮,
    71 模块, 72 输入模块, 73 输出模块, 74 输入/输出模块, 75 中继模块, 76 短路隔离器,
    81 火灾警报装置 121, 82 声光警报器, 83 声警报器 121, 84 光警报器 121, 85 气体释放警报器 121, 86 警铃,
    100 可燃气体报警控制器, 101 可燃气体探测器 10, 102 点型可燃气体探测器, 103 线型可燃气体探测器,
    110 电气火灾监控设备 16, 111 电气火灾监控探测器 16, 112 剩余电流式探测器, 113 测温式探测器 18,
    114 故障电弧探测装置 16, 120 应急照明控制器 0, 121 应急标志灯具, 122 应急照明灯具, 123 灯具专用应急电源,
    124 应急照明分配电装置, 130 防火门监控器, 131 常闭防火门, 132 常开防火门, 133 电动闭门器, 134 电磁释放器,
    135 门磁开关, 140 消防设备电源监控器, 141 电压传感器, 142 电流传感器, 143 电压/电流传感器,
    150 气体灭火控制器, 151 泡沫灭火系统, 152 干粉灭火系统, 153 防烟排烟系统, 154 防火卷帘控制器,
    155 挡烟垂壁控制装置, 156 消防应急广播系统, 157 消防电话主机, 158 消防设备应急电源, 159 传输设备,
    160 家用火灾安全系统控制中心监控设备, 161 消防水位监视器, 162 消防电梯, 163 消防电气控制装置,
    179 消防泵控制器 82, 180 消防栓泵, 181 水喷雾泵, 182 细水雾泵, 183 稳压泵, 184 喷淋泵, 185 雨淋泵, 186 泡沫液泵,
    187 水流指示器, 188 报警阀, 189 压力开关, 190 流量开关, 191 阀驱动装置, 192 电动防火阀, 193 70℃防火阀,
    194 280℃防火阀, 195 通风空调, 196 管网电磁阀, 197 防烟排烟风机, 198 电动排烟防火阀 113, 199 常闭送风口,
    200 排烟口, 201 消防水炮, 202 电动门, 203 排烟机, 204 送风机, 205 电磁阀, 206 照明配电, 207 动力配电, 208 空压机,
    209 阀门, 210 配电箱, 65535 混合设备
"""
DEVICE_TYPES = {
    int(number): (name, int(nearest[0]) if nearest else component_type_for(name))
    for number, name, *nearest in map(str.split, _DEVICES.split(","))
}
