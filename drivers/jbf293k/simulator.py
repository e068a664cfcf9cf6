"""A card with one panel behind it. It answers polls, and pushes when they stop."""

from collections import deque

from drivers.common.stimuli import check_numbers, code_for, enqueue
from drivers.jbf293k import codes, frames
from drivers.jbf293k.frames import Frame, Measurement
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind
from gateway.wire.timetag import encode_time

PUSH_AFTER = 3.0
HEARTBEAT_PERIOD = 5.0

_PANEL = 1
_SMOKE_DETECTOR = 21
_IDLE = Frame(frames.IDLE, 1, 0).encode()


class Jbf293kCard(Simulator):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._scanner = frames.scanner()
        self._queue: deque[bytes] = deque()
        self._pushing = context.options.mode == "push"
        self._due = 0.0
        """When pushing starts, or else the next heartbeat is sent. 0 until the first tick."""

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        enqueue(self._queue, self._frame_for(stimulus).encode())
        return self._push() if self._pushing else []

    def received(self, data: bytes, now: float) -> list[Send]:
        polls = self._scanner.feed(data).count(frames.POLL)
        if polls:
            self._pushing, self._due = False, now + PUSH_AFTER
        return [Send(self._queue.popleft() if self._queue else _IDLE) for _ in range(polls)]

    @property
    def deadline(self) -> float:
        return self._due

    def expired(self, now: float) -> list[Send]:
        if not self._due and not self._pushing:
            self._due = now + PUSH_AFTER
            return []
        self._pushing, self._due = True, now + HEARTBEAT_PERIOD
        return [*self._push(), Send(Frame(frames.HEARTBEAT, _PANEL, stamp=self._stamp()).encode())]

    def _push(self) -> list[Send]:
        return [Send(self._queue.popleft()) for _ in range(len(self._queue))]

    def _stamp(self) -> bytes:
        return encode_time(self._context.wall_time())[::-1]

    def _frame_for(self, stimulus: Stimulus) -> Frame:
        check_numbers(stimulus)
        place = _PANEL, stimulus.loop, stimulus.address
        if stimulus.kind is Kind.READING:
            if not abs(stimulus.value) <= 3276:
                raise ValueError("a reading is a temperature within 3276 ℃ of zero")
            counts = round(abs(stimulus.value) * 10) | (stimulus.value < 0) << 15
            return Frame(codes.ELECTRICAL, *place, codes.LONG, self._stamp(), Measurement(codes.TEMPERATURE, 0, counts))
        code = code_for(self._context.options.device_events | codes.PANEL_EVENTS, stimulus)
        return Frame(code, *place, _SMOKE_DETECTOR, self._stamp())
