"""What each three-character code means."""

from drivers.common import meaning
from drivers.common.meaning import Meaning, pair, supply_faults
from gateway.events import Kind

HEARTBEAT, MANUAL, MAINS_FAULT, MAINS_OR_AUTOMATIC = "XJ1", "SD1", "ZD2", "ZD1"
DEVICE_EVENTS: dict[str, Meaning] = {
    "HJ1": meaning.FIRE,
    **pair(Kind.FAULT, "GZ1", "故障", "GZ2", "故障恢复"),
    **pair(Kind.START, "QD1", "启动", "TZ1", "停止"),
    **pair(Kind.FEEDBACK, "FK1", "反馈", "FK2", "反馈恢复"),
    **pair(Kind.SHIELD, "PB1", "屏蔽", "PB2", "屏蔽解除"),
}
PANEL_EVENTS: dict[str, Meaning] = {
    **supply_faults(mains=(MAINS_FAULT, MAINS_OR_AUTOMATIC), battery=("BD2", "BD1")),
    MANUAL: Meaning("手动状态", Kind.OPERATION),
    "XY1": meaning.SILENCE,
    "FW1": meaning.RESET,
}
