"""An alarm as a bit of a door's, a gauge's or a hydrant cap's own table (extension 8.2.1.2.x), whatever its driver.

A device's word is its word at rest, with one bit flipped for each alarm that stands.
"""

import re

from gateway.events import BATTERY, Event, Kind
from gateway.events.states import Slot
from gateway.wire.device_bits import (
    FIRE_DOOR,
    HYDRANT_CAP,
    WATER_LEVEL,
    WATER_PRESSURE,
    CapStatus,
    DoorStatus,
    GaugeStatus,
)

ALARM_BITS = {
    FIRE_DOOR: (DoorStatus.OPEN | DoorStatus.ABNORMAL | DoorStatus.LOW_BATTERY).value,
    WATER_PRESSURE: sum(GaugeStatus),
    WATER_LEVEL: sum(GaugeStatus),
    HYDRANT_CAP: sum(CapStatus),
}
"""By component type."""

_LOW_BATTERY = GaugeStatus.LOW_BATTERY.value  # the same bit in all three tables
_POSITIONS = (Kind.SUPERVISORY, Kind.FEEDBACK, Kind.PREALARM)
_RELAYED_BIT = re.compile(r"bit(\d+)")
_HIGH = re.compile("高|上限|超|溢|满|above|high", re.IGNORECASE)
_LIMIT = re.compile("[上下]限|[高低超欠](水压|压力|液位|水位)|(水压|压力|液位|水位)[过偏]?[高低]")
_CAP_WORDS = (("拧", CapStatus.BEING_TURNED), ("变动", CapStatus.MOVED), ("水", CapStatus.WATER_FLOWING))
_POSITION = re.compile("开|关|闭")
_UNDONE = re.compile("撤销|撤消|取消|解除|恢复|未")


def at_rest(event: Event) -> int:
    if event.component_type != FIRE_DOOR:
        return 0
    relayed = event.status_word is not None
    if (event.status_word or 0) & DoorStatus.NORMALLY_OPEN if relayed else "常开" in event.device:
        return (DoorStatus.NORMALLY_OPEN | DoorStatus.OPEN).value
    # Some panels report a shut door as feedback, so that the end of it is a door left open.
    left_open = not relayed and not event.active and event.kind is Kind.FEEDBACK and _says_open(event.text)
    return DoorStatus.OPEN.value if left_open else 0


def alarm_bit(event: Event) -> int | None:
    """None if the device's table has no bit for it, as for a fire or a shield."""
    cause = Slot.of(event).cause
    if event.kind is Kind.FAULT and cause == BATTERY:
        return _LOW_BATTERY
    if event.status_word is not None:
        relayed = _RELAYED_BIT.fullmatch(cause)
        word = 1 << int(relayed[1][:2]) if relayed else event.status_word ^ at_rest(event)
        return word & ALARM_BITS[event.component_type]
    if event.component_type == FIRE_DOOR:
        return DoorStatus.ABNORMAL.value if event.kind is Kind.FAULT else _door_moved(event)
    crossed = cause.startswith(("above", "below"))
    if event.kind not in _POSITIONS and not (event.kind is Kind.FAULT and (crossed or _LIMIT.search(event.text))):
        return None
    if event.component_type == HYDRANT_CAP:
        return next((bit for word, bit in _CAP_WORDS if word in event.text), CapStatus.OPEN).value
    return (GaugeStatus.TOO_HIGH if _HIGH.search(cause if crossed else event.text) else GaugeStatus.TOO_LOW).value


def _door_moved(event: Event) -> int | None:
    if event.kind not in _POSITIONS:
        return None
    is_open = _says_open(event.text) if event.active else None
    moved = is_open is None or is_open != bool(at_rest(event))  # with no word for it, it has left its normal position
    return DoorStatus.OPEN.value * moved


def _says_open(text: str) -> bool | None:
    """None if the words do not tell."""
    position = _POSITION.search(text.replace("开关", ""))
    return None if position is None else (position[0] == "开") != bool(_UNDONE.search(text))
