"""Answers the panel's inspections at once, and gives everything else to the history, in order."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Annotated

from drivers.fuan import frames
from drivers.fuan.alarms import Steps
from drivers.fuan.frames import Command, Frame
from drivers.fuan.history import History
from drivers.fuan.message import Message
from drivers.fuan.requests import Requests
from gateway.driver import (
    Action,
    Alive,
    Context,
    Corrupt,
    FramedDriver,
    Line,
    LineFault,
    Range,
    Remember,
    Send,
    Simulator,
)
from gateway.events import Event, Kind

STEPS_PER_CALL = 64
"""Work on thousands of points is spread over many calls, so that no inspection waits for it."""
UNHEARD = "the panel ignores requests to resend: it does not hear our replies, or was reset unnoticed"

_HOST_NOTE, _UNHEARD_NOTE = "host", "unheard"


@dataclass(frozen=True)
class FuanOptions:
    prove_interval: Annotated[float, Range(0.01, 604_800)] = 600
    """Seconds between the resends that prove that the panel hears us."""


class FuanDriver(FramedDriver):
    Options = FuanOptions
    line = Line(9600, stop_bits=2)
    silence_timeout = 30

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        options = context.options if isinstance(context.options, FuanOptions) else FuanOptions()
        self._host = int(context.memory[_HOST_NOTE]) if _HOST_NOTE in context.memory else None
        self._unheard = _UNHEARD_NOTE in context.memory
        self._requests = Requests(options.prove_interval, self._unheard)
        self._history = History(context, self._requests)
        self._work: deque[Steps] = deque()
        self._worked_at = 0.0

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.fuan.simulator import FuanPanel

        return FuanPanel(context)

    def opened(self, now: float) -> Iterator[Action]:
        self._requests.want()
        if self._unheard:
            yield LineFault(UNHEARD)
        yield from self._do(now, self._history.start())

    def flush(self, now: float) -> Iterator[Action]:
        yield from super().flush(now)
        self._work.append(self._history.cut_off(now))
        while self._work:
            yield from self._do(now)

    def request_replay(self, now: float) -> bool:
        self._requests.want()
        return True

    def corruption_seen(self, corrupt: Corrupt, now: float) -> Iterator[Action]:
        self._history.garbled()
        yield corrupt

    @property
    def deadline(self) -> float | None:
        return self._worked_at if self._work else self._history.deadline

    def expired(self, now: float) -> Iterable[Action]:
        return self._do(now) if self._work else self._do(now, self._history.expired(now))

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        address, command, data = Frame.decode(frame)
        if command == Command.INSPECTION:
            if not data:  # with data, it is the adapter's echo of our own reply
                yield from self._answer(address, now)
        elif command == Command.RESET:
            yield Alive("复位")
            reset = Event(Kind.RESET, "panel", text="复位", device="控制器", raw=frame, host=self._host)
            yield from self._do(now, self._history.reset_broadcast(reset, now))
        elif command == Command.EVENT and data:
            yield from self._report(Message.read(frame, self._host), now)
        else:
            yield Alive(f"命令{command:02X}")
            if data and command not in (Command.TIME, Command.UNEXPLAINED):
                yield Event(Kind.UNKNOWN, "panel", text=f"未知命令{command:02X}", raw=frame, host=self._host)

    def _answer(self, address: int, now: float) -> Iterator[Action]:
        idle = self.deadline is None  # a request would restart the resend that is under way
        may_be_heard = not self.reading_old_bytes  # a request that is wasted puts the next one off
        ask = idle and may_be_heard and self._requests.is_due(now, self._history.panel_holds_events)
        yield Send(Frame(address, Command.INSPECTION, frames.RESEND_ALL if ask else frames.ALL_WELL).encode())
        self._history.inspected(ask, now)
        if idle:
            yield from self._say_unheard(self._requests.is_unheard(self._history.panel_holds_events))
        yield Alive("巡检，请求重发" if ask else "巡检", host=self._host)

    def _report(self, message: Message, now: float) -> Iterator[Action]:
        event = message.event
        yield from self._say_unheard(False)
        yield Alive(panel_time=event.time if self._history.is_live(message) else None)
        if event.host != self._host and event.host is not None:
            self._host = event.host
            yield Remember(_HOST_NOTE, str(event.host))
        yield from self._do(now, self._history.received(message, now))

    def _say_unheard(self, unheard: bool) -> Iterator[Action]:
        if unheard != self._unheard:
            self._unheard = unheard
            yield LineFault(UNHEARD if unheard else "")
            yield Remember(_UNHEARD_NOTE, "1" if unheard else None)

    def _do(self, now: float, *more: Steps) -> Iterator[Action]:
        self._work += more
        self._worked_at = now
        left = STEPS_PER_CALL
        while self._work and left:
            for step in islice(self._work[0], left):
                left -= 1
                if step is not None:
                    yield step
            if left:
                self._work.popleft()
