"""What the frames of the GST500 dialogue mean."""

from drivers.common import meaning
from drivers.common.meaning import Meaning, pair, supply_faults
from drivers.gst_crt import frames
from gateway.events import Kind
from gateway.wire.bits import Operation

PANEL_EVENTS = {frames.RESET: meaning.RESET, frames.SILENCE: meaning.SILENCE}

ACTIVE = frames.ALARM, 0x01
"""A detector's alarm, or a device's action: its type tells which."""
NORMAL = frames.ALARM, 0x00
ENDED_BY_NORMAL = (Kind.FAULT, Kind.FEEDBACK, Kind.SUPERVISORY)
LEAKAGE = frames.LEAKAGE, 0x01
TEST = "test"

DEVICE_EVENTS: dict[tuple[int, int], Meaning] = {
    ACTIVE: meaning.FIRE,
    **pair(Kind.FAULT, (frames.FAULT, 0x00), "故障", NORMAL, "恢复"),
    **pair(Kind.START, (frames.ALARM, 0x02), "启动", (frames.ALARM, 0x03), "停动"),
    **pair(Kind.SHIELD, (frames.FAULT, 0x01), "隔离", (frames.FAULT, 0x10), "释放"),
    (frames.FAULT, 0x02): Meaning("释放", Kind.SHIELD, False),
    **pair(Kind.DELAY, (frames.FAULT, 0x03), "延时", (frames.FAULT, 0x04), "延时结束"),
    **pair(Kind.FAULT, (frames.FAULT, 0x20), "损坏", (frames.ALARM, 0x10), "损坏恢复", "damage"),
    **pair(Kind.FAULT, (frames.FAULT, 0x30), "断电", (frames.ALARM, 0x20), "断电恢复", "power cut"),
    **pair(Kind.FAULT, (frames.FAULT, 0x40), "传感器故障", (frames.ALARM, 0x30), "传感器故障恢复", "sensor"),
    **pair(Kind.FAULT, (frames.ALARM, 0x05), "失电", (frames.ALARM, 0x50), "失电恢复", "no power"),
    **pair(Kind.FAULT, (frames.NO_POWER, 0x01), "失电", (frames.NO_POWER, 0x00), "失电恢复", "no power"),
    **pair(Kind.FIRE, LEAKAGE, "漏电报警", (frames.LEAKAGE, 0x00), "漏电报警恢复", "leakage"),
    **pair(Kind.FIRE, (frames.ALARM, 0x04), "测试报警", (frames.ALARM, 0x40), "测试报警恢复", TEST),
    **pair(Kind.FIRE, (frames.TEST, 0x01), "测试报警", (frames.TEST, 0x00), "测试报警恢复", TEST),
    (frames.FAULT, 0x05): Meaning("自检", Kind.OPERATION, operation=Operation.SELF_TEST),
    (frames.FAULT, 0x06): Meaning("自检结束", Kind.OPERATION),
}
"""By the head and the state."""

ALARM_KINDS = {
    **dict.fromkeys((*range(12), 81, 82, 83, 84, 88, 89), Kind.FIRE),
    85: Kind.PREALARM,
    **dict.fromkeys((29, 30, 32, 48, 69), Kind.SUPERVISORY),
}
"""By device type. Any other that is active gives a feedback."""

SUPPLY_EVENTS = supply_faults(mains=(1, 2), battery=(3, 4))
"""By the low nibble of the mode byte."""
_PERMISSIONS = {0x80: "自动", 0x40: "手动", 0x20: "喷洒"}


def mode_change(mode: int) -> Meaning:
    words = (name + ("允许" if mode & bit else "禁止") for bit, name in _PERMISSIONS.items())
    return Meaning(" ".join(words), Kind.OPERATION)
