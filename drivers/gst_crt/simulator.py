"""CRT cards that hold each event until it is acknowledged. A pty has no ninth bit, so they go by the bytes alone.

With `mode: listen`, they also play the CRT that polls them, as on a two-wire line.
"""

from abc import abstractmethod
from collections import deque

from drivers.common.quwei import to_bcd
from drivers.common.stimuli import code_for, enqueue
from drivers.gst.devices import SMOKE_DETECTOR
from drivers.gst.simulated import message_for, user_code_for
from drivers.gst_crt import codes, frames, gst200
from drivers.gst_crt.dialogue import POLL_INTERVAL
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind

_DEVICE_TYPES = {Kind.FIRE: SMOKE_DETECTOR, Kind.PREALARM: 85, Kind.SUPERVISORY: 30, Kind.FEEDBACK: 22}
"""Of a device that gives such an alarm when it is active."""


class _Card(Simulator):
    def __init__(self, context: Context) -> None:
        self._address: int = context.options.address
        self._queue: deque[bytes] = deque()
        self._sent = False
        """The first in the queue has gone out, and is not acknowledged yet."""
        self._crt_due = 0.0 if context.options.mode == "listen" else None

    @abstractmethod
    def _exchange(self) -> bytes:
        """What a CRT sends for one event."""

    @abstractmethod
    def _answer(self, byte: int) -> bytes: ...

    def received(self, data: bytes, now: float) -> list[Send]:
        return [Send(answer) for answer in map(self._answer, data) if answer]

    @property
    def deadline(self) -> float | None:
        return self._crt_due

    def expired(self, now: float) -> list[Send]:
        self._crt_due = now + POLL_INTERVAL
        return [Send(b"".join(bytes((byte,)) + self._answer(byte) for byte in self._exchange()))]

    def _acknowledged(self) -> None:
        if self._sent:
            self._queue.popleft()
        self._sent = False


class Gst500Card(_Card):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._last_bytes = b""

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        if stimulus.kind is Kind.RESET:
            enqueue(self._queue, bytes((frames.RESET,)))
            return []
        if stimulus.active and stimulus.kind in _DEVICE_TYPES:
            head, state = codes.ACTIVE
        elif stimulus.kind in codes.ENDED_BY_NORMAL and not stimulus.active:
            head, state = codes.NORMAL
        else:
            unconditional = {code: said for code, said in codes.DEVICE_EVENTS.items() if not said.condition}
            head, state = code_for(unconditional, stimulus)
        device_type = to_bcd(bytes((_DEVICE_TYPES.get(stimulus.kind, SMOKE_DETECTOR),)))
        enqueue(self._queue, bytes((head,)) + user_code_for(stimulus) + device_type + bytes((state,)))
        return []

    def _exchange(self) -> bytes:
        return bytes((self._address, 0)) + frames.ASK + frames.ACKNOWLEDGE

    def _answer(self, byte: int) -> bytes:
        exchange = self._exchange()
        heard = self._last_bytes = self._last_bytes[-3:] + bytes((byte,))
        if heard == exchange:
            self._acknowledged()
        elif heard.endswith(exchange[:2]):
            return exchange[:1]
        elif heard.endswith(exchange[:3]):
            again, self._sent = self._sent, bool(self._queue)
            return frames.encode(self._queue[0][0], self._queue[0][1:], again) if self._queue else frames.IDLE
        return b""


class Gst200Card(_Card):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._index = 0

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        self._index = (self._index + 1) & 0xFF
        enqueue(self._queue, gst200.encode(self._address, self._index, message_for(stimulus)))
        return []

    def _exchange(self) -> bytes:
        return bytes((gst200.POLL | self._address, gst200.NOTHING | self._address))[: 1 + bool(self._queue)]

    def _answer(self, byte: int) -> bytes:
        poll, nothing = gst200.POLL | self._address, gst200.NOTHING | self._address
        if byte == nothing:
            self._acknowledged()
        elif byte == poll:
            self._sent = bool(self._queue)
            return self._queue[0] if self._queue else bytes((nothing,))
        return b""
