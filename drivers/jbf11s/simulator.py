"""A panel that says nothing unpolled, and each event once. With `poll: 0a`, it answers only that poll."""

from collections import deque

from drivers.common.stimuli import check_numbers, code_for, enqueue
from drivers.jbf11s import codes, frames
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind
from gateway.wire.timetag import encode_time

_PANEL = 0
_IDLE = frames.encode(codes.IDLE, b"\0")
_RESET = frames.encode(codes.RESET, b"\0"), *[frames.encode(0x0E, b"\x08")] * 2
"""As one capture has it."""


class Jbf11sPanel(Simulator):
    def __init__(self, context: Context) -> None:
        self._wall_time = context.wall_time
        self._poll = frames.POLLS.get(context.options.poll, frames.POLLS["09"])
        self._scanner = frames.scanner()
        self._queue: deque[bytes] = deque()

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        check_numbers(stimulus)
        command, sub_code = code_for(codes.EVENTS, stimulus)
        stamp = encode_time(self._wall_time())[:0:-1]
        data = bytes((sub_code, _PANEL, stimulus.loop, stimulus.address, codes.CENTURY)) + stamp
        for frame in _RESET if stimulus.kind is Kind.RESET else [frames.encode(command, data)]:
            enqueue(self._queue, frame)
        return []

    def received(self, data: bytes, now: float) -> list[Send]:
        polls = self._scanner.feed(data).count(self._poll)
        return [Send(self._queue.popleft() if self._queue else _IDLE) for _ in range(polls)]
