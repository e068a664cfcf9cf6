"""Answers the panel, which always speaks first. Any list begins alarms; only one that we asked for ends them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from drivers.common import meaning
from drivers.common.ledger import Ledger, name_of
from drivers.common.repeats import ResetRun
from drivers.common.suspicion import UNHEARD_FOR, Suspicion
from drivers.jb3208 import frames
from drivers.jb3208.entries import alarm_in
from drivers.jb3208.frames import INSPECTION, LISTS, Frame
from drivers.jb3208.schedule import ListSchedule
from gateway.driver import Action, Alive, Context, Corrupt, FramedDriver, Line, Send, Simulator

ANSWER_TIME = 1.0
"""A list that begins later than this after our request may be one that came unasked."""
PROGRESS = 256
"""A list may take minutes, so each time this many more bytes of it have come is a sign of life."""
UNHEARD = "the panel sends no list that we ask for, so no alarm ends before a reset; check the wiring"


class Jb3208Driver(FramedDriver):
    other_lines = (Line(4800), Line(2400), Line(19200))
    silence_timeout = 60
    ack_wait = 0.2

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._ledger = Ledger(context)
        self._resets = ResetRun()
        self._hearing = Suspicion(UNHEARD_FOR)
        self._schedules: dict[int, ListSchedule] = defaultdict(ListSchedule)
        """By controller."""
        self._request: Frame | None = None
        self._asked_at = 0.0
        self._line_echoes = self._echo_due = False
        """Our plain answer is the same frame as an inspection, so its echo would be answered for ever."""

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.jb3208.simulator import Jb3208Panel

        return Jb3208Panel(context)

    def opened(self, now: float) -> Iterable[Action]:
        self._request, self._line_echoes, self._echo_due = None, False, False
        self.request_replay(now)
        return ()

    def request_replay(self, now: float) -> bool:
        self._schedules.clear()
        return True

    def received(self, data: bytes, now: float) -> Iterator[Action]:
        before = len(self.pending)
        if not before and now > self._asked_at + ANSWER_TIME:
            self._request = None
        yield from super().received(data, now)
        if len(self.pending) // PROGRESS > before // PROGRESS and frames.begins_a_list(self.pending):
            yield Alive("列表接收中")

    def corruption_seen(self, corrupt: Corrupt, now: float) -> Iterator[Action]:
        if request := self._request:  # a long list holds the line for as long, damaged or not
            self._schedules[request.controller].came(request.code, now - self._asked_at, now)
        self._request = None
        yield corrupt

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        said = Frame.decode(frame)
        is_echo, self._echo_due = self._echo_due and said.code == INSPECTION, False
        if said.code in LISTS and len(said.body) == 1:  # a request: our own, or in a capture a CRT's
            self._line_echoes = said == self._request and not self.context.offline
            self._request, self._asked_at = said, now
        elif not is_echo:
            asked, self._request = self._request == Frame.bare(said.controller, said.code), None
            yield Alive("巡检" * (said.code == INSPECTION), host=said.controller)
            yield from self._resets.sift(self._read(said, frame, asked, now), now)
            if not asked:
                yield self._answer(said, now)
            if asked:
                yield from self._hearing.proven()
            elif self._request:
                yield from self._hearing.doubted(UNHEARD, now)

    def _answer(self, said: Frame, now: float) -> Send:
        inspected = said.code == INSPECTION
        code = self._schedules[said.controller].next(now) if inspected and not self.context.offline else None
        answer = Frame.bare(said.controller, code or INSPECTION)
        if code:
            self._request, self._asked_at = answer, now
        else:
            self._echo_due = self._line_echoes
        return Send(answer.encode(), after_commit=not inspected)

    def _read(self, said: Frame, raw: bytes, asked: bool, now: float) -> Iterator[Action]:
        if said.code in LISTS:
            self._schedules[said.controller].came(said.code, self.context.line.seconds_for(len(raw)), now)
            yield from self._compare(said, ends=asked and said.is_whole_list)
        elif said.code == frames.RESTART:
            self._schedules.pop(said.controller, None)
            yield meaning.RESET.on_panel(said.controller, raw=raw)
        elif said.code not in (INSPECTION, frames.RESERVED_LIST):
            yield meaning.unknown(str(said.code)).on_panel(said.controller, raw=raw)

    def _compare(self, listing: Frame, ends: bool) -> Iterator[Action]:
        list_name = f"{listing.controller} {listing.code}"
        in_order = (alarm_in(entry, LISTS[listing.code]) for entry in listing.entries)
        alarms = {name_of(alarm): alarm for alarm in in_order}
        for alarm in alarms.values():
            yield from self._ledger.listed(alarm, list_name)
        if ends:
            yield from self._ledger.end_all_but(alarms, list_name)
