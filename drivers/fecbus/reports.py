"""The events that a message from the panel means."""

from dataclasses import replace
from struct import Struct

from drivers.common.meaning import Meaning, ending_each, unknown
from drivers.fecbus import codes
from drivers.fecbus.frames import TESTS
from drivers.fecbus.messages import EVENT_SIZE
from gateway.driver import Standing
from gateway.events import ALARM_KINDS, COUNTDOWN, Event, Kind, Slot
from gateway.wire.timetag import panel_time

EVENT = Struct("<5B3H6s")
"""Function, controller, unit, device, channel, type, event, state and time."""
DEVICE = slice(1, 4)
INCOMPLETE = Meaning("不完整的事件", Kind.UNKNOWN)

_WITH_ITS_CODE = 9
_UNENDED = {said.condition for said in codes.UNENDED.values()}


def events_in(data: bytes, raw: bytes, label: str, standing: Standing) -> list[Event]:
    """Of a broken message, too: its first two frames say all that matters."""
    padded = data.ljust(EVENT_SIZE, b"\0")
    function, host, unit, device, channel, device_type, code, _, stamp = EVENT.unpack_from(padded)
    if function in codes.PANEL_FUNCTIONS:
        return [codes.PANEL_FUNCTIONS[function].on_panel(host or None, raw=raw)]  # controller 0 is every one
    said = codes.EVENTS.get(code) or unknown(str(code))
    if len(data) < _WITH_ITS_CODE:
        said = INCOMPLETE
    details = {"time": panel_time(*stamp), "raw": raw, "test": function in TESTS}
    if said.kind is Kind.RESET or not (unit or device):
        event = said.on_panel(host or None, **details)
    else:
        name, component_type = codes.DEVICE_TYPES.get(device_type, (f"部件(类型{device_type})", 0))
        event = said.on_loop(host, unit, device, name, component_type=component_type, location=label, **details)
    if said.kind in ALARM_KINDS and said.condition != COUNTDOWN:
        # A detector's sensors share its point, and each is restored by itself.
        event = replace(event, condition=f"{said.condition}@{channel}")
    if said == codes.EVENTS[codes.NORMAL] or not said.active:
        over = replace(event, active=False)
        ended = ending_each(over, lambda slot: _ends(code, channel, slot), standing)
        return [event] if ended == [over] else ended
    return [event]


def _ends(code: int, channel: int, slot: Slot) -> bool:
    if channel and slot.condition != f"{slot.cause}@{channel}":
        return False
    if code == codes.NORMAL:
        return slot.cause in _UNENDED
    said = codes.EVENTS[code]
    return slot.kind is said.kind and (slot.cause == said.condition or code in codes.STOPS)
