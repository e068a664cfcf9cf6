"""The events that a message from the panel means."""

from dataclasses import replace
from struct import Struct
from typing import NamedTuple

from drivers.common.meaning import Meaning, ending_each, unknown
from drivers.fecbus import codes
from drivers.fecbus.frames import PANEL, TESTS
from drivers.fecbus.messages import EVENT_SIZE, WITH_ITS_CODE
from gateway.driver import Standing
from gateway.events import ALARM_KINDS, COUNTDOWN, Event, Kind, Slot
from gateway.wire.timetag import panel_time

EVENT = Struct("<5B3H6s")
"""Function, controller, unit, device, channel, type, event, state and time."""
DEVICE = slice(1, 4)
INCOMPLETE = Meaning("不完整的事件", Kind.UNKNOWN)

_UNENDED = {said.condition for said in codes.UNENDED.values()}


class Report(NamedTuple):
    """A message that tells of an event."""

    sender: int
    data: bytes
    raw: bytes


def events_in(report: Report, label: str, standing: Standing) -> list[Event]:
    """Of a broken message, too: its first two frames say all that matters."""
    sender, data, raw = report
    padded = data.ljust(EVENT_SIZE, b"\0")
    function, host, unit, device, channel, device_type, code, _, stamp = EVENT.unpack_from(padded)
    said = codes.PANEL_FUNCTIONS.get(function) or _meaning_of(code, data)
    if said.kind is Kind.RESET and sender != PANEL:
        said = codes.CABINET_RESET
    details = {"time": panel_time(*stamp), "raw": raw, "test": function in TESTS}
    if said.kind is Kind.RESET or not (unit or device):
        event = said.on_panel(host or None, **details)  # controller 0 is every one
    else:
        name, component_type = codes.DEVICE_TYPES.get(device_type, (f"部件(类型{device_type})", 0))
        event = said.on_loop(host, unit, device, name, component_type=component_type, location=label, **details)
    if said.kind in ALARM_KINDS and said.condition != COUNTDOWN:
        # A detector's sensors share its point, and each is restored by itself.
        event = replace(event, condition=f"{said.condition}@{channel}")
    over = replace(event, active=False)
    ended = ending_each(over, lambda slot: _ends(said, slot) and _is_of_channel(slot, channel), standing)
    return [event] if ended == [over] else ended


def _meaning_of(code: int, data: bytes) -> Meaning:
    return INCOMPLETE if len(data) < WITH_ITS_CODE else codes.EVENTS.get(code) or unknown(str(code))


def _ends(said: Meaning, slot: Slot) -> bool:
    if said == codes.NORMAL:
        return slot.cause in _UNENDED
    if said == codes.CABINET_RESET:
        return slot.kind not in (Kind.FIRE, Kind.SHIELD)
    return not said.active and slot.kind is said.kind and (slot.cause == said.condition or said.kind is Kind.START)


def _is_of_channel(slot: Slot, channel: int) -> bool:
    return not channel or slot.condition in (slot.cause, f"{slot.cause}@{channel}")
