"""The `AA` message, which a GST5000 streams and a GST200 wraps in its replies.

It has `AA`, a code, a user code in three BCD bytes, a device type, and the sum of those six. A long one goes on with
two bytes of unknown meaning and seven characters of place.
"""

from collections.abc import Mapping
from dataclasses import replace

from drivers.common import meaning
from drivers.common.meaning import Meaning, ending_each, look_up, pair, supply_faults
from drivers.gst import devices, text
from gateway.driver import Standing
from gateway.events import Event, Kind

START = b"\xaa"
USER_CODE = slice(2, 5)
DEVICE_TYPE = 5
TEXT = slice(9, 23)

RESET = 0x04
RESTORED = 0x11
OWN_FAULT = 0x31
LIST_CHANGED = 0xFF
"""The panel would have its list of isolations read again."""

DEVICE_EVENTS = {
    0x15: meaning.FIRE,
    **pair(Kind.FAULT, 0x21, "故障", 0x20, "故障排除"),
    **pair(Kind.FEEDBACK, 0x22, "动作", RESTORED, "恢复"),
    **pair(Kind.START, 0x02, "启动", 0x03, "停动"),
    **pair(Kind.SHIELD, 0xDE, "隔离", 0xDF, "释放"),
    **pair(Kind.DELAY, 0x23, "延时", 0x24, "延时结束"),
}
PANEL_EVENTS = {RESET: meaning.RESET, 0x61: meaning.SILENCE}
EVENTS = DEVICE_EVENTS | PANEL_EVENTS
_OWN_FAULTS = supply_faults(mains=(0x82, 0x83), battery=(0x84, 0x85))
"""By the byte of the device type."""


def with_sum(data: bytes) -> bytes:
    return data + bytes((sum(data) & 0xFF,))


def events_in(
    message: bytes, host: int | None, own_names: Mapping[int, str], standing: Standing, raw: bytes
) -> list[Event]:
    padded = message.ljust(DEVICE_TYPE + 1, b"\0")
    code, device_type = padded[1], padded[DEVICE_TYPE]
    if code == LIST_CHANGED:
        return []
    if code == OWN_FAULT:
        own_fault = _OWN_FAULTS.get(device_type) or meaning.unknown(f"{code:02X} {device_type:02X}")
        return [own_fault.on_panel(host, raw=raw)]
    said = look_up(EVENTS, code)
    if code in PANEL_EVENTS or len(message) <= DEVICE_TYPE or (said.kind is Kind.UNKNOWN and len(message) < TEXT.stop):
        return [said.on_panel(host, raw=raw)]
    event = on_device(said, host, message[USER_CODE], device_type, own_names, raw)
    event = replace(event, location=text.decode(message[TEXT]))
    if code == RESTORED:
        return ending_each(event, lambda slot: slot.kind in (Kind.FEEDBACK, Kind.FAULT, Kind.SUPERVISORY), standing)
    return [event]


def on_device(
    said: Meaning, host: int | None, code: bytes, device_type: int, own_names: Mapping[int, str], raw: bytes
) -> Event:
    return said.at(host, code.hex(), raw=raw, **devices.described(code, device_type, own_names))
