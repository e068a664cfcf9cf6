"""The words that panels print, by the part that each plays. The longest word at a position is the one read."""

import re
from enum import Enum, auto

from gateway.events import BATTERY, BUS, MAINS, Kind
from gateway.wire.bits import Operation


class Role(Enum):
    ALARM = auto()
    """A fire, unless another word says what kind of alarm it is."""
    ACTION = auto()
    """A fire from a detector, and a start from anything else."""
    RESTORE = auto()
    """Ends what it stands next to, or by itself a fault."""
    CANCEL = auto()
    """Ends what it stands next to."""
    HISTORY = auto()
    DENIAL = auto()
    """What it stands next to has not happened, or not yet."""
    FAILURE = auto()
    QUALIFIER = auto()
    DEVICE = auto()
    NAME = auto()
    """Looks like an event and is none."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(word.replace("_", " ") for word in text.split())


CONDITIONS = {
    MAINS: _words("主电 主电源 市电 交流 交流电 交流电源 AC MAINS AC_POWER MAIN_POWER"),
    BATTERY: _words("备电 备电源 备用电源 电池 蓄电池 BATTERY BATTERIES BATT"),
    BUS: _words("总线 BUS"),
}
OPERATIONS = {
    Operation.SILENCE: _words("消音 消声 静音 SILENCE SILENCED SILENC"),
    Operation.SELF_TEST: _words("自检 SELF_TEST LAMP_TEST"),
    Operation.CONFIRM: _words("ACK ACKED ACKNOW ACKNOWLEDGE ACKNOWLEDGED"),
}
WHOLE_PANEL = _words("系统 控制器 主机 本机 整机 SYSTEM PANEL")
FIRM = _words("CLEARED RESTORED RESTORAL") + OPERATIONS[Operation.CONFIRM] + _words("SILENCED")
"""No place begins with one of these, so they are believed even between a fire and its place."""
VAGUE = _words("正常 NORMAL OK")
"""Too weak to end a fire that is named in another field."""
NONE_OF = _words("无 非 没有 NO")
PAST = "历史"
"""By itself it marks one record as old, and within a place, such as 历史博物馆, nothing."""
HEADINGS = _words("信息 事件 记录 EVENT MESSAGE")
LIFTS = _words("解除 取消 撤销 撤消")
"""By itself, one of these ends a shield before anything else."""
ROOM = r"室|间|房|科|厅|馆|站|楼|区|中心| (?:ROOM|RM|AREA|LAB|WARD|OFFICE|DEPT)\b"
CALL_POINTS = re.compile("手报|手动.*按钮|报警按钮|火警按钮|PULL|MANUAL STATION|CALL POINT|BREAK GLASS|MCP")
DETECTORS = re.compile(
    f"感烟|烟感|感温|温感|探测器|探头|火焰|对射|光束|感光|SMOKE|HEAT|FLAME|DETECTOR|WATER ?FLOW|{CALL_POINTS.pattern}"
)
"""The devices whose acting is a fire."""

_PARTS: dict[Kind | Role, tuple[str, ...]] = {
    Kind.FIRE: _words("火警 火灾 首警 火灾报警 火灾警报 火警报警 起火 着火 火情 FIRE FIRE_ALARM MANUAL_ACTIVE"),
    Kind.PREALARM: _words("预警 预报警 预火警 火灾预警 PREALARM PRE-ALARM PRE_ALARM PREALM"),
    Kind.FAULT: _words("""
        故障 短路 断路 开路 断线 接地 欠压 过压 掉电 断电 失电 丢失 离线 掉线 脱落 异常 报脏 污染 重码 无应答 无响应
        不在线 通讯中断 通信中断 FAULT FAULTS TROUBLE TROUBL TRBL TBL FLT MISSING NO_ANSWER NO_RESPONSE OPEN_CIRCUIT
        SHORT_CIRCUIT DIRTY OFFLINE REMOVED ABNORMAL LOW_BATTERY BATTERY_LOW INVALID_REPLY LOSS
    """),
    Kind.SUPERVISORY: _words("监管 监视 盗警 泄漏 SUPERVISORY SUPERV SUPV TAMPER SECURITY_ALARM"),
    Kind.START: _words("启动 起动 开启 喷洒 喷放 火警输出 火警联动 START STARTED RUNNING DISCHARGE"),
    Kind.FEEDBACK: _words("反馈 回答 回授 应答 FEEDBACK"),
    Kind.DELAY: _words("延时 延迟 延时启动 启动延时 DELAY DELAYED"),
    Kind.SHIELD: _words("屏蔽 隔离 禁用 DISABLE DISABLED DISABLEMENT DISABL ISOLATE ISOLATED BYPASS BYPASSED"),
    Kind.RESET: _words("复位 RESET"),
    Kind.OPERATION: _words("""
        开机 关机 上电 注册 登录 登陆 查询 即时打印 打印测试 巡检 校时 时间设置 设置时间 修改时间 请求 自动允许
        自动禁止 手动允许 手动禁止 喷洒允许 喷洒禁止 自动状态 手动状态 自动方式 手动方式 系统正常 系统启动
        系统运行正常 SYSTEM_NORMAL POWER_UP POWER_ON LOGIN LOGOUT WALK_TEST DRILL FIRE_DRILL SYSTEM_START
    """) + sum(OPERATIONS.values(), ()),
    Role.ALARM: _words("报警 告警 警报 ALARM ALRM ALM"),
    Role.ACTION: _words("动作 按下 触发 ACTIVE ACTIVATED ACTIVATION DETECTED OPERATED PRESSED PULLED"),
    Role.RESTORE: _words("恢复 复原 正常 RESTORE RESTORED RESTORAL CLEAR CLEARED CLR NORMAL RECOVERED"),
    Role.CANCEL: _words("解除 撤销 撤消 取消 消除 清除 消失 排除 结束 释放 停止 停动 CANCEL CANCELLED OK OFF ENDED"),
    Role.HISTORY: _words("""
        历史 历史记录 HISTORICAL HISTORY_LOG HISTORY_REPORT EVENT_HISTORY ALARM_HISTORY HISTORY_ALARM HISTORY_FIRE
    """),
    Role.DENIAL: _words("无 未 非 没有 请 等待 禁止 允许 NO NOT PLEASE ABORTED INHIBITED REQUIRED IN_PROGRESS"),
    Role.FAILURE: _words("失败 FAIL FAILED FAILURE"),
    Role.QUALIFIER: _words("""
        首次 首个 后续 新 报 发生 发现 出现 已 已经 设备 节点 部件 器件 回路 线路 通讯 通信 电源 联动 手动 自动 远程
        现场 操作 收到 确认 成功 完成 模拟 测试 真实 信号 状态 打印 高限 低限 一级 二级 执行 用户 操作员 管理员 键
        FIRST NEW COMMON GENERAL LOCAL GROUND EARTH POWER COMM COMMS COMMUNICATION DEVICE SIGNAL SIGNALS IN TO
        CONFIRMED VERIFIED COMPLETE COMPLETED CONDITION OPERATOR MANUAL 被 值班员
    """) + WHOLE_PANEL + HEADINGS + sum(CONDITIONS.values(), ()),
    Role.DEVICE: _words("""
        点型 线型 智能 光电 离子 光束 红外 紫外 对射 复合 吸气式 差定温 定温 感烟 感温 感光 烟感 温感 烟温 火焰
        可燃气体 燃气 剩余电流 探测器 探头 火灾探测器 传感器 手报 消报 按钮 手动按钮 报警按钮 手动报警按钮
        火灾报警按钮 手动火灾报警按钮 火警按钮 复位按钮 启动按钮 停止按钮 启停按钮 消火栓 消防栓 模块 输入 输出
        控制模块 监视模块 隔离模块 反馈模块 中继模块 隔离器 总线隔离器 短路隔离器 声光 报警器 警报器 火灾报警器
        火灾声光警报器 讯响器 警铃 火灾显示盘 显示盘 层显 回路板 水流指示器 压力开关 信号阀 信号蝶阀 报警阀 湿式报警阀
        防火阀 排烟阀 排烟口 送风阀 送风口 电磁阀 防火门 卷帘门 防火卷帘 排烟风机 排烟机 送风机 风机 消防泵 喷淋泵
        消火栓泵 稳压泵 气体灭火 空调新风 消防广播 消防电话 其它设备 其他设备 火灾报警控制器 气体灭火控制器
        火警传输设备 故障输出 多线盘 SMOKE HEAT FLAME BEAM DUCT PHOTO ION OPTICAL THERMAL MULTISENSOR DETECTOR DET
        SENSOR PULL_STATION MANUAL_STATION MANUAL_PULL_STATION MANUAL_CALL_POINT CALL_POINT MCP WATERFLOW FLOW_SWITCH
        TAMPER_SWITCH MONITOR MODULE RELAY SOUNDER STROBE HORN BELL FIRE_PUMP FIRE_DOOR FIRE_DAMPER ALARM_BELL
        ALARM_VALVE ALARM_RELAY ALARM_OUTPUT FIRE_OUTPUT FIRE_RELAY RESET_SWITCH RESET_BUTTON WATER_FLOW BREAK_GLASS
        WATERFLOW_SWITCH 感温电缆
    """),
    Role.NAME: _words("""
        火警电话 火警值班 火警监控 火警控制 火警中心 火警主机 火警指示 火警灯 火灾报警系统 火灾自动报警 电气火灾监控
        报警系统 报警主机 报警控制器 报警信息 报警记录 报警联动 FIRE_ALARM_PANEL FIRE_ALARM_CONTROL FIRE_ALARM_SYSTEM
        FIRE_PANEL FIRE_EXIT FIRE_STAIR FIRE_STAIRS FIRE_ESCAPE FIRE_CONTROL FIRE_COMMAND FIRE_SYSTEMS FIRE-LITE
        ALARM_PRESENT ALARM_VERIFICATION
    """),
}  # fmt: skip
PARTS = {word: part for part, words in _PARTS.items() for word in words}

STANDALONE_CANCELS = {
    **dict.fromkeys(_words("停止 停动 STOP STOPPED"), Kind.START),
    **dict.fromkeys(_words("释放 开放 启用 ENABLE ENABLED DEISOLATED"), Kind.SHIELD),
}
"""What each of these ends when no other word says."""
PARTS |= dict.fromkeys(STANDALONE_CANCELS, Role.CANCEL)
