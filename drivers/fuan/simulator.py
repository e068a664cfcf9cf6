"""A 赋安 panel: it inspects, gives up on a slave that it does not hear in time, and resends what it holds."""

from collections import deque
from collections.abc import Iterator
from datetime import datetime, timedelta

from drivers.fuan import frames
from drivers.fuan.codes import COMPUTER, CONTROLLER, POWER_ON
from drivers.fuan.frames import Command, Frame
from drivers.fuan.report import SLAVE, Report
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind

INSPECTION_PERIOD = 0.5
REPLY_LIMIT = 0.1
MISSES_TO_OFFLINE = 3
RESET_REPEATS = 3
HELD_EVENTS = 30_000

_SHIELD = 0xC5
_DETECTOR = 0x01
_CODES = {
    (Kind.FIRE, True): (0xC3, 0x05),
    (Kind.PREALARM, True): (0xC3, 0x41),
    (Kind.FAULT, True): (0xC2, 0x01),
    (Kind.FAULT, False): (0xC2, 0x00),
    (Kind.SUPERVISORY, True): (0xC7, 0x06),
    (Kind.SUPERVISORY, False): (0xC7, 0x00),
    (Kind.START, True): (0xC1, 0x2E),
    (Kind.START, False): (0xC1, 0x2D),
    (Kind.FEEDBACK, True): (0xC1, 0x07),
    (Kind.DELAY, True): (0xC1, 0x2F),
    (Kind.SHIELD, True): (_SHIELD, 0x28),
    (Kind.SHIELD, False): (_SHIELD, 0x29),
}


class FuanPanel(Simulator):
    def __init__(self, context: Context) -> None:
        self.hears_replies = True
        """False for a line that works one way."""
        self._context = context
        self._clock_shift = timedelta()
        self._clock_stuck_at: datetime | None = None
        self._scanner = frames.scanner()
        self._held: deque[Report] = deque(maxlen=HELD_EVENTS)
        self._queue: deque[bytes] = deque()
        self._online = False
        self._reported_loss = False
        self._misses = 0
        self._line_free_at = 0.0
        self._inspection_due = 0.0
        self._reply_due: float | None = None

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        if stimulus.kind is Kind.RESET:
            self._held = deque((report for report in self._held if report.attribute == _SHIELD), HELD_EVENTS)
            self._queue += [Frame(0, Command.RESET).encode()] * RESET_REPEATS * self._online
            self._raise(self._report(0xC6, CONTROLLER, 0x22))
        elif codes := _CODES.get((stimulus.kind, stimulus.active)):
            loop, address = stimulus.loop, stimulus.address
            if not (1 <= loop <= 250 and 1 <= address <= 250):
                raise ValueError("this panel has loops and addresses from 1 to 250")
            report = self._report(codes[0], _DETECTOR, codes[1])
            self._raise(
                report._replace(
                    loop=loop,
                    address=address,
                    zone=1,
                    floor=1,
                    number=address,
                    device=1,
                    location=stimulus.location,
                )
            )
        else:
            raise ValueError(f"this panel cannot report that {stimulus.kind}")
        return list(self.expired(now))

    def power_cycle(self) -> None:
        """It forgets everything, shields too, and reports again once it is answered."""
        self._held.clear()
        self._queue.clear()
        self._online = self._reported_loss = False
        self._reply_due = None
        self._raise(self._report(0xC6, CONTROLLER, POWER_ON))

    def set_clock(self, moment: datetime, stuck: bool = False) -> None:
        self._clock_shift = moment - self._context.wall_time()
        self._clock_stuck_at = moment if stuck else None

    def received(self, data: bytes, now: float) -> Iterator[Send]:
        for item in self._scanner.feed(data) if self.hears_replies else ():
            frame = Frame.decode(item) if isinstance(item, bytes) else None
            if frame and frame.command == Command.INSPECTION and frame.data and self._reply_due is not None:
                self._answered(frame.data == frames.RESEND_ALL)
        yield from self.expired(now)

    @property
    def deadline(self) -> float:
        if self._reply_due is not None:
            return self._reply_due
        return self._line_free_at if self._queue else max(self._inspection_due, self._line_free_at)

    def expired(self, now: float) -> Iterator[Send]:
        if now < self.deadline:
            return
        if self._reply_due is not None:
            self._missed()
        if now >= self._inspection_due:
            yield self._send(Frame(0, Command.INSPECTION).encode(), now)
            self._inspection_due = now + INSPECTION_PERIOD
            self._reply_due = self._line_free_at + REPLY_LIMIT
        elif self._queue:
            yield self._send(self._queue.popleft(), now)

    def _answered(self, resend: bool) -> None:
        self._reply_due, self._misses = None, 0
        if self._reported_loss:
            self._reported_loss = False
            self._raise(self._report(0xC2, COMPUTER, 0x15))
        if resend or not self._online:
            self._queue = deque(Frame(0, Command.EVENT, report.encode()).encode() for report in self._held)
        self._online = True

    def _missed(self) -> None:
        self._reply_due = None
        self._misses += 1
        if self._online and self._misses >= MISSES_TO_OFFLINE:
            self._online, self._reported_loss = False, True
            self._queue.clear()
            self._raise(self._report(0xC2, COMPUTER, 0x14))

    def _raise(self, report: Report) -> None:
        self._held.append(report)
        if self._online:
            self._queue.append(Frame(0, Command.EVENT, report.encode()).encode())

    def _report(self, attribute: int, part: int, state: int) -> Report:
        now = self._clock_stuck_at or self._context.wall_time() + self._clock_shift
        stamp = bytes((now.year % 100, now.month, now.day, now.hour, now.minute, now.second))
        return Report(attribute, part, state, 1, SLAVE | 1, stamp, 0, 0, 1, 0, 0, 0, 0)

    def _send(self, data: bytes, now: float) -> Send:
        self._line_free_at = now + self._context.line.seconds_for(len(data))
        return Send(data)
