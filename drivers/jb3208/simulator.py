"""A panel that inspects, sends a list whole when something joins it, and waits 500 ms for each answer."""

from collections import deque

from drivers.common import quwei
from drivers.common.stimuli import MAX_QUEUED, check_numbers, enqueue
from drivers.jb3208 import frames
from drivers.jb3208.frames import ENTRY, INSPECTION, LISTS, RESTART, Frame
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind
from gateway.wire.timetag import encode_time

ANSWER_TIME = 0.5
INSPECTION_PERIOD = 1.0
TRIES = 3
"""These two are guesses: the document gives neither."""

_CONTROLLER = 1
_CODES = {kind: code for code, kind in LISTS.items()}
_STATES = {Kind.FIRE: 1, Kind.SUPERVISORY: 2, Kind.SHIELD: 3, Kind.START: 7, Kind.FEEDBACK: 7, Kind.FAULT: 8}


class Jb3208Panel(Simulator):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._scanner = frames.scanner()
        self._lists: dict[int, dict[tuple[int, int], bytes]] = {code: {} for code in LISTS}
        self._news: deque[int] = deque()
        """The codes of what is to be sent unasked."""
        self._tries = 0
        """Of the first of those."""
        self._due = 0.0
        self._listens_until = 0.0

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        check_numbers(stimulus)
        code, point = _CODES.get(stimulus.kind), (stimulus.loop, stimulus.address)
        if stimulus.kind is Kind.RESET:
            self._lists |= {code: {} for code, kind in LISTS.items() if kind is not Kind.SHIELD}
            enqueue(self._news, RESTART)
        elif code is None or len(self._lists[code]) >= MAX_QUEUED:
            raise ValueError(f"this panel cannot report that {stimulus.kind}")
        elif stimulus.active:
            self._lists[code][point] = self._entry(stimulus)
            if code not in list(self._news)[1:]:
                enqueue(self._news, code)
        else:
            self._lists[code].pop(point, None)
        return []

    def received(self, data: bytes, now: float) -> list[Send]:
        answers = [Frame.decode(frame) for frame in self._scanner.feed(data) if isinstance(frame, bytes)]
        if not answers or now > self._listens_until:
            return []
        self._listens_until = 0
        if self._tries:
            self._next_news()
        return self._send(answers[0].code, now) if answers[0].code in LISTS else []

    @property
    def deadline(self) -> float:
        return self._due

    def expired(self, now: float) -> list[Send]:
        if self._tries == TRIES:
            self._next_news()
        self._tries += bool(self._news)
        sends = self._send(self._news[0] if self._news else INSPECTION, now)
        self._listens_until = self._due - INSPECTION_PERIOD + ANSWER_TIME
        return sends

    def _next_news(self) -> None:
        self._news.popleft()
        self._tries = 0

    def _send(self, code: int, now: float) -> list[Send]:
        entries = [*self._lists.get(code, {}).values()]
        data = (Frame.listing(_CONTROLLER, code, entries) if code in LISTS else Frame.bare(_CONTROLLER, code)).encode()
        self._due = now + self._context.line.seconds_for(len(data)) + INSPECTION_PERIOD
        return [Send(data)]

    def _entry(self, stimulus: Stimulus) -> bytes:
        stamp = quwei.to_bcd(encode_time(self._context.wall_time())[:0:-1])
        label = quwei.encode(stimulus.location).ljust(20, b"\xff")
        return ENTRY.pack(_CONTROLLER, stimulus.loop, stimulus.address, 0, 0, _STATES[stimulus.kind], stamp, label)
