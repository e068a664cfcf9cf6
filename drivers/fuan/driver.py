"""Answers the panel's inspections, and asks it to resend whenever something may have been missed."""

from collections.abc import Iterable, Iterator

from drivers.fuan import frames, report
from drivers.fuan.frames import Command, Frame
from drivers.fuan.history import History
from drivers.fuan.report import Report
from gateway.driver import Action, Alive, Context, Corrupt, FramedDriver, Line, Remember, Send, Simulator
from gateway.events import Event, Kind

RESEND_INTERVAL = 10.0
RESET_RUN = 5.0
"""Resets this close together, with no event between them, are one."""

_HOST_NOTE = "host"


class FuanDriver(FramedDriver):
    line = Line(9600, stop_bits=2)
    silence_timeout = 30

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        notes = dict(context.memory)
        self._host = int(notes.pop(_HOST_NOTE)) if _HOST_NOTE in notes else None
        self._history = History(notes)
        self._needs_resend = True
        self._asked_at: float | None = None
        self._run: tuple[str, float] | None = None
        """The panel that the run of resets covers, and when it was last heard of."""

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.fuan.simulator import FuanPanel

        return FuanPanel(context)

    def opened(self, now: float) -> Iterable[Action]:
        self._needs_resend = True
        return ()

    def request_replay(self, now: float) -> bool:
        self._needs_resend = True
        return True

    def corruption_seen(self, corrupt: Corrupt, now: float) -> Iterator[Action]:
        self._needs_resend = True
        yield corrupt

    @property
    def deadline(self) -> float | None:
        return self._history.deadline

    def expired(self, now: float) -> Iterable[Action]:
        return self._history.resend_over()

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        address, command, data = Frame.decode(frame)
        if command == Command.INSPECTION:
            if not data:  # with data, it is the adapter's echo of our own reply
                yield from self._answer(address, now)
        elif command == Command.RESET:
            yield Alive("复位")
            yield from self._reset(
                Event(Kind.RESET, "panel", text="复位", device="控制器", raw=frame, host=self._host), now
            )
        elif command == Command.EVENT and data:
            yield from self._report(frame, data, now)
        else:
            yield Alive(f"命令{command:02X}")
            if data and command not in (Command.TIME, Command.UNEXPLAINED):
                yield Event(Kind.UNKNOWN, "panel", text=f"未知命令{command:02X}", raw=frame, host=self._host)

    def _answer(self, address: int, now: float) -> Iterator[Action]:
        ask = self._needs_resend and (self._asked_at is None or now - self._asked_at >= RESEND_INTERVAL)
        yield Send(Frame(address, Command.INSPECTION, frames.RESEND_ALL if ask else frames.ALL_WELL).encode())
        yield Alive("巡检，请求重发" if ask else "巡检", host=self._host)
        if ask:
            self._needs_resend, self._asked_at = False, now
            yield from self._history.expect_resend(now)

    def _report(self, frame: bytes, data: bytes, now: float) -> Iterator[Action]:
        told = Report.decode(data)
        event = told.event(frame)
        if len(data) < report.SIZE and event.kind is not Kind.FIRE:
            event = Event(Kind.UNKNOWN, "panel", text="不完整的事件", raw=frame, host=self._host)
        live = self._history.deadline is None and not self._history.knows(told, event)
        yield Alive(panel_time=event.time if live else None)
        if event.host != self._host and event.host is not None:
            self._host = event.host
            yield Remember(_HOST_NOTE, str(event.host))
        if event.kind is not Kind.RESET:
            for action in self._history.admit(told, event, now):
                self._run = None
                yield action
        elif not self._history.knows(told, event) or self._history.reset_is_repeated(told, event):
            yield from self._reset(event, now)
            yield from self._history.note_reset(told, event)

    def _reset(self, event: Event, now: float) -> Iterator[Action]:
        covered, heard_at = self._run or (None, 0.0)
        if covered is not None and now - heard_at <= RESET_RUN:
            wider = covered not in ("", event.panel)
            if not wider or (not event.panel and not self._history.other_panels_in_alarm(covered)):
                self._run = covered, now
                return
        self._run = event.panel, now
        yield event
        yield from self._history.reset(event.panel)
