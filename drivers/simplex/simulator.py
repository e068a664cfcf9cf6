"""A panel as the captures show it: a supervision every 30 s, and an unanswered message once more after 4 s."""

from collections import deque

from drivers.common.stimuli import check_numbers, code_for, enqueue
from drivers.simplex import frames
from drivers.simplex.messages import STATES, UNACKNOWLEDGED
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind

SUPERVISION_PERIOD = 30.0
ANSWER_TIME = 4.0
TRIES = 2

_SEQUENCE = 0x30


class SimplexPanel(Simulator):
    def __init__(self, context: Context) -> None:
        self._wall_time = context.wall_time
        self._scanner = frames.scanner()
        self._queue: deque[bytes] = deque()
        self._tries = 0
        """Of the first in the queue."""
        self._answer_due = self._supervision_due = 0.0

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        if stimulus.kind is Kind.RESET:  # no reset message is known, so this is the nearest
            body = frames.TEXT + b"W: WARM START\r\n"
        else:
            check_numbers(stimulus)
            time, state = self._wall_time(), code_for(STATES, stimulus) + UNACKNOWLEDGED
            stamp = f"{time:%H%M%S}-{time.isoweekday() % 7 + 1}{time:%d%m%y}"
            body = frames.POINT + f"{stamp} M{stimulus.loop}-{stimulus.address}-0 {state} \r\n".encode()
        enqueue(self._queue, body)
        return [] if self._tries else self._send(now)

    def received(self, data: bytes, now: float) -> list[Send]:
        sends = []
        for frame in self._scanner.feed(data):
            if frame == frames.ACK and self._tries:
                sends += self._send_the_next(now)
            elif isinstance(frame, bytes) and frame.startswith(frames.START):
                sends.append(Send(frames.ACK))
        return sends

    @property
    def deadline(self) -> float:
        return self._answer_due if self._tries else self._supervision_due

    def expired(self, now: float) -> list[Send]:
        if not self._tries:
            self._supervision_due = now + SUPERVISION_PERIOD
            self._queue.append(frames.SUPERVISION)
        return self._send(now) if self._tries < TRIES else self._send_the_next(now)

    def _send_the_next(self, now: float) -> list[Send]:
        self._queue.popleft()
        self._tries = 0
        return self._send(now) if self._queue else []

    def _send(self, now: float) -> list[Send]:
        self._tries, self._answer_due = self._tries + 1, now + ANSWER_TIME
        return [Send(frames.encode(_SEQUENCE, self._queue[0]))]
