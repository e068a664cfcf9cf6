"""The dialogue of the GST500, GST5000 and GST9000.

The gateway calls with the panel's address and `00`, in mark parity, and the panel says its address. The gateway asks
with `0F`, in space parity, gets one frame, and acknowledges it with `1F`. A frame that is not acknowledged comes again.
In mark parity `0F` would open a control dialogue.
"""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from drivers.common.meaning import Meaning, ending_each, unknown
from drivers.common.quwei import from_bcd
from drivers.gst.message import on_device
from drivers.gst_crt import codes, frames
from drivers.gst_crt.dialogue import Dialogue, Reply
from gateway.driver import MARK, SPACE, Context, Send
from gateway.events import Event, Kind

_ACKNOWLEDGE = Send(frames.ACKNOWLEDGE, SPACE)
_OVERHEARD_CALL = re.compile(rb"(?:\x1f?(.)\0)?(?(1)\1\x0f|.)", re.DOTALL)
"""What comes before a frame: the address alone, or where both wires are heard, the whole call."""
_LONGEST_EXCHANGE = 64
_TRIES_FOR_A_STRANGER = 3


class Gst500Dialogue(Dialogue):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._call = bytes((self._options.address, 0))
        self._echo = re.compile(b"%s?%s" % (frames.ACKNOWLEDGE, re.escape(self._call)))
        self._line_echoes = False
        self._heard = b""
        """Since the call."""
        self._asked_at: int | None = None
        """How much had been heard when we asked."""
        self._unread: deque[bytes] = deque(maxlen=_TRIES_FOR_A_STRANGER)
        self._before_frame = b""
        self._addresses_heard: set[int] = set()
        self._modes: dict[int, int] = {}

    def measure(self, buffer: bytes, at: int) -> int | None:
        return frames.measure(buffer, at)

    def is_intact(self, frame: bytes) -> bool:
        return frames.sum_fits(frame)

    def call(self) -> Send:
        self._line_echoes = bool(self._echo.match(self._heard))
        self._heard, self._asked_at = b"", None
        return Send(self._call, MARK)

    def follow_up(self, data: bytes) -> list[Send]:
        """An adapter's echo of the call begins like the answer to it."""
        self._heard = (self._heard + data)[:_LONGEST_EXCHANGE]
        echo = self._echo.match(self._heard)
        answer = self._heard[echo.end() :] if echo else b"" if self._line_echoes else self._heard
        if self._asked_at is not None or self._options.address not in answer:
            return []
        self._asked_at = len(self._heard)
        return [Send(frames.ASK, SPACE)]

    def is_damage(self, data: bytes) -> bool:
        """The rest of the dialogue has no frames, and neither has much else that a CRT says."""
        damage = frames.END in data or frames.has_a_head(data)
        self._before_frame = b"" if damage else (self._before_frame + data)[-_LONGEST_EXCHANGE:]
        return damage

    def unread_reply(self) -> Reply | None:
        """A frame of an unknown shape would come for ever, and keep every later fire behind it."""
        reply = self._heard[self._asked_at :].removeprefix(frames.ASK) if self._asked_at else b""
        self._unread.append(reply[1:])
        insistent = self._unread.count(reply[1:]) == _TRIES_FOR_A_STRANGER
        if not insistent or not reply.endswith(frames.END) or frames.has_a_head(reply[:2]):
            return None
        self._unread.clear()
        host = self._options.address
        return Reply(host, _ACKNOWLEDGE, [unknown(reply[:2].hex().upper()).on_panel(host, raw=reply)])

    def read(self, frame: bytes, now: float) -> Reply:
        host = self._speaker()
        self._unread.clear()
        if host is None:
            host = min(self._addresses_heard, default=self._options.address)
            if frame[1] == frames.RESET and len(self._addresses_heard) > 1:
                return Reply(host, None, [Meaning("复位，主机不明", Kind.UNKNOWN).on_panel(None, raw=frame)])
        if frame == frames.IDLE:
            return Reply(host, _ACKNOWLEDGE, idle=True)
        if not frames.is_said_again(frame):
            self.repeats.forget(host)
        is_repeat = self.repeats.is_repeat(frame[1:], now, host)
        return Reply(host, _ACKNOWLEDGE, () if is_repeat else self._events(frame, host))

    def _speaker(self) -> int | None:
        """Another CRT may poll several panels. Each says its address first, but with no checksum."""
        before, self._before_frame = self._before_frame, b""
        said = before if len(before) == 1 else before.removesuffix(frames.ASK)[-1:]
        if self._overhearing and _OVERHEARD_CALL.fullmatch(before):
            self._addresses_heard.add(said[0])
        return said[0] if said and said[0] in self._addresses_heard else None

    def _events(self, frame: bytes, host: int) -> Iterator[Event]:
        if frame[1] in codes.PANEL_EVENTS:
            yield codes.PANEL_EVENTS[frame[1]].on_panel(host, raw=frame)
        elif frame[1] == frames.MODE:
            yield from self._mode(frame, host)
        else:
            yield from self._of_a_device(frame, host)

    def _mode(self, frame: bytes, host: int) -> Iterator[Event]:
        mode, supply = frame[2] & 0xF0, codes.SUPPLY_EVENTS.get(frame[2] & 0x0F)
        if mode != self._modes.get(host, mode if supply else None):
            yield codes.mode_change(mode).on_panel(host, raw=frame)
        self._modes[host] = mode
        if supply:
            yield supply.on_panel(host, raw=frame)

    def _of_a_device(self, frame: bytes, host: int) -> list[Event]:
        options, code, number = self._options, (frame[1], frame[6]), from_bcd(frame[5:6])
        device_type = number[0] if number else frame[5] | 0x80  # past every type that has a meaning
        if options.panel == "dh9000" and frame[1] == frames.LEAKAGE and not frames.is_said_again(frame):
            code = codes.LEAKAGE  # its current takes the place of the state
        said = codes.DEVICE_EVENTS.get(code) or unknown(bytes(code).hex().upper())
        if code == codes.ACTIVE:
            said = options.alarm_of(device_type, codes.ALARM_KINDS.get(device_type, Kind.FEEDBACK))
        event = on_device(said, host, frame[2:5], device_type, options.device_types, frame)
        if code == codes.NORMAL:
            return ending_each(event, lambda slot: slot.kind in codes.ENDED_BY_NORMAL, self._standing)
        return [replace(event, test=said.condition == codes.TEST)]
