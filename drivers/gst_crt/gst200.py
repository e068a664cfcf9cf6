"""The dialogue of the GST200.

The gateway polls with `30` plus the address. The panel answers `50` plus its address, or sends a frame, which the
gateway acknowledges with that same byte. A frame is the address (or `10` plus it), its whole length, an index, a
message, and a sum.
"""

from dataclasses import replace

from drivers.common.meaning import Meaning, unknown
from drivers.gst import message
from drivers.gst_crt.dialogue import Dialogue, Reply
from gateway.driver import MARK, Send
from gateway.events import Event, Kind
from gateway.wire.scanner import NOT_A_FRAME

POLL, NOTHING = 0x30, 0x50

_MODE = 0xB1
_SHORTEST, _LONGEST = 6, 40
_MESSAGE = slice(3, -1)


def encode(address: int, index: int, body: bytes) -> bytes:
    return message.with_sum(bytes((address, len(body) + 4, index)) + body)


class Gst200Dialogue(Dialogue):
    _last_frame = b""

    def measure(self, buffer: bytes, at: int) -> int | None:
        head = buffer[at : at + 2]
        if head and head[0] & 0xF0 in (POLL, NOTHING):
            return 1
        if head and (head[0] >= 0x20 or (head[1:] and not _SHORTEST <= head[1] <= _LONGEST)):
            return NOT_A_FRAME
        if len(head) < 2 or len(frame := buffer[at : at + head[1]]) < head[1]:
            return None
        # The document gives two rules for the sum.
        return len(frame) if frame[-1] in (sum(frame[:-1]) & 0xFF, sum(frame[_MESSAGE]) & 0xFF) else NOT_A_FRAME

    def is_intact(self, frame: bytes) -> bool:
        """One of the two sums leaves the address out."""
        return len(frame) == 1 or self._overhearing or frame[0] & 0x0F == self._options.address

    def call(self) -> Send:
        return Send(bytes((POLL | self._options.address,)), MARK)

    def read(self, frame: bytes, now: float) -> Reply | None:
        role, host = frame[0] & 0xF0, frame[0] & 0x0F
        was_polled, self._last_frame = not self._overhearing or self._last_frame == bytes((POLL | host,)), frame
        if len(frame) == 1:
            ours = self._overhearing or host == self._options.address
            return Reply(host, None, idle=True, proof=was_polled) if role == NOTHING and ours else None
        # In mark parity, as a transmitter's firmware sends it; the panel hears such a byte whatever its state.
        acknowledgement = Send(bytes((NOTHING | self._options.address,)), MARK)
        is_repeat = self.repeats.is_repeat(frame[1:-1], now, host)
        return Reply(host, acknowledgement, () if is_repeat else self._events(frame, host))

    def _events(self, frame: bytes, host: int) -> list[Event]:
        body, options = frame[_MESSAGE], self._options
        if body[0] == _MODE:
            return [Meaning(f"工作方式改变({body[1]:02X})", Kind.OPERATION).on_panel(host, raw=frame)]
        if not body.startswith(message.START):
            return [unknown(f"{body[0]:02X}").on_panel(host, raw=frame)]
        events = message.events_in(body, host, options.device_types, self._standing, frame)
        if events and events[0].kind is Kind.FIRE and events[0].code:
            alarm = options.alarm_of(body[message.DEVICE_TYPE], Kind.FIRE)
            return [replace(events[0], kind=alarm.kind, text=alarm.text)]
        return events
