"""Asks the panel for its standing events, and holds them against what stands here. A panel need not answer."""

from collections.abc import Iterator

from drivers.common.ledger import Ledger, name_of
from drivers.fecbus.frames import BUSY, IN_PROGRESS, NO_MORE_EVENTS, RECEIVED, Frame, Function
from drivers.fecbus.messages import Message
from drivers.fecbus.station import Station
from gateway.driver import Action, Context, Send
from gateway.events import ALARM_KINDS, Event, Kind

ANSWER_TIME = 1.0
TRIES = 4
NEXT_EVENT_TIME = 5.0
"""Once the list has begun. The panel may have to repeat an event three times."""
SETTLING_TIME = 0.5
"""For the panel's own questions, when it has just connected."""

_EVERYTHING = bytes((Function.READ_STANDING, 0, 0, 0))


class CatchUp:
    def __init__(self, context: Context, station: Station) -> None:
        self.enabled: bool = context.options.catch_up and not context.offline
        self.deadline: float | None = None
        self.completed = 0
        self._station = station
        self._ledger = Ledger(context)
        self._query: Frame | None = None
        self._tries = 0
        self._listed: set[str] = set()
        """Since the list was wanted; and what has begun meanwhile, which the list may have passed over."""
        self._damaged = self._is_whole = False

    def want(self, now: float) -> None:
        if self.enabled:
            self.deadline, self._query, self._tries = now + SETTLING_TIME, None, 0
            self._listed, self._is_whole = set(), False

    def damage_seen(self) -> None:
        self._damaged = True

    def ask(self, now: float) -> list[Send]:
        if self._tries == TRIES:
            self.deadline = self._query = None
            return []
        if self._query is None:
            self._query, self._damaged = self._station.query(_EVERYTHING), False
        self._tries, self.deadline = self._tries + 1, now + ANSWER_TIME
        return [self._station.send(self._query)]

    def answered(self, answer: Message, now: float) -> None:
        if self._query is None:
            return
        if answer.data[0] == Function.READ_STANDING or answer.data in (BUSY, IN_PROGRESS, RECEIVED):
            self.deadline = now + NEXT_EVENT_TIME
        elif answer.data[0] == Function.STATUS and answer.head.number == self._query.number:
            finished = answer.data == NO_MORE_EVENTS  # or else refused
            self._query, self._is_whole = None, finished and not self._damaged
            self.deadline = now + ANSWER_TIME if finished and self._damaged else None

    def live(self, event: Event) -> Iterator[Action]:
        yield event
        if self.enabled and event.kind in ALARM_KINDS and event.active:
            self._keep(event)
            yield from self._ledger.note(event)

    def listed(self, event: Event) -> Iterator[Action]:
        """A list is no news, so a reset or a restore in it ends nothing."""
        if event.kind in ALARM_KINDS and event.active:
            self._keep(event)
            yield from self._ledger.listed(event)
        elif event.kind is Kind.UNKNOWN:
            yield event

    def end_what_is_gone(self) -> Iterator[Action]:
        if self._is_whole:
            self._is_whole, self.completed = False, self.completed + 1
            yield from self._ledger.end_all_but(self._listed)

    def _keep(self, alarm: Event) -> None:
        if self.deadline is not None or self._is_whole:
            self._listed.add(name_of(alarm))
