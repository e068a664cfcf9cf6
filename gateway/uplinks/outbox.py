"""One uplink's queue: what goes next, and what becomes of it.

The order is: fires; other events as they happened; corrections; events that were set aside; readings and raw bytes.
An event that does not get through is resent for one round, and then makes way for the next. A fire makes way at once,
and goes on being resent ahead of everything else.
"""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from itertools import count, islice
from operator import attrgetter
from typing import Any

from gateway.core.clock import Clock
from gateway.events import Lane, Record
from gateway.journal.changes import Receipt
from gateway.journal.journal import Journal
from gateway.journal.standing import state_key
from gateway.uplinks.batch import Batch, Fits, Outcome, Urgency
from gateway.uplinks.lanes import Lanes
from gateway.uplinks.pauses import Pauses
from gateway.uplinks.reconciler import Reconciler
from gateway.uplinks.retries import Retries
from gateway.uplinks.schedule import Schedule
from gateway.uplinks.sweep import Sweep
from gateway.uplinks.told import Change
from gateway.util.tasks import Tasks, Timer

_FIRE_PAUSE_IN_SILENCE = 2.0
_LONG_LINE_OF_FIRES = 32
_id_of = attrgetter("id")


class Outbox:
    def __init__(
        self, journal: Journal, clock: Clock, name: str, address: str, wake: Callable[[], None], committed_only: bool
    ) -> None:
        """`committed_only` is for an uplink that shows ids: an uncommitted one is reused after a crash."""
        self.name = name
        self.delivered_count = 0
        self.resends = 0
        """In a round."""
        self.is_hopeless: Callable[[Record], bool] = lambda record: False
        """Whether it would go up in a form that the other end never answers."""
        self._journal = journal
        self._clock = clock
        self._wake = wake
        self._committed_only = committed_only
        self._under_way: set[int] = set()
        self._opened_at: datetime | None = None
        """Until the link has delivered something."""
        save = partial(journal.queues.note_told, name)
        self.reconciler = Reconciler(journal.standing_records, journal.queues.told(name), save, address, self._is_taken)
        self._lanes = Lanes(journal, name, wake, self._is_taken)
        self._sweep = Sweep(journal, name, wake)
        self._retries = Retries(journal, name, self._lanes, self._sweep, self._released)
        self._schedules: list[Schedule[Any]] = [*self._retries.schedules.values(), *self.reconciler.schedules.values()]
        self._rounds = dict.fromkeys(Lane, (0, 0))
        """For each lane: the last id of the batch that has failed, and how often it or a part of it has."""
        self._tasks = Tasks()
        self._timer = Timer(wake)
        self.pauses = Pauses(self._timer.by)

    def start(self) -> None:
        self._lanes.open(Lane.FIRE)
        self._journal.on_append.append(self._appended)
        self._journal.standing_records.on_change.append(self.reconciler.claims.alarm_changed)
        self._tasks.start(self._sweep.run())

    async def stop(self) -> None:
        self._journal.on_append.remove(self._appended)
        self._journal.standing_records.on_change.remove(self.reconciler.claims.alarm_changed)
        await self._tasks.stop()
        await self._lanes.close(*Lane)

    def open(self, rewind_to: int | None = None) -> None:
        """A link is up. With `rewind_to`, everything after that id is sent again."""
        if rewind_to is not None:
            self._retries.set_all_aside()
            self._lanes.rewind(rewind_to)
            self._rounds = dict.fromkeys(Lane, (0, 0))
        self._lanes.open(Lane.ORDINARY, Lane.BULK)
        now, self._opened_at = self._clock.monotonic(), self._clock.now()
        self.pauses.new_link(now)
        self._sweep.new_link()
        for schedule in self._schedules:
            schedule.new_link(now)

    async def close(self) -> None:
        """The link is down, and every batch has been settled."""
        self._timer.cancel()
        await self._lanes.close(Lane.ORDINARY, Lane.BULK)

    @property
    def fire_failing(self) -> bool:
        return bool(len(self._retries.schedules[True]) or len(self.reconciler.schedules[True]))

    @property
    def fire_waiting(self) -> bool:
        return self.fire_failing or self.fire_undelivered

    @property
    def fire_undelivered(self) -> bool:
        """As opposed to one that was delivered, and is to be said again."""
        return bool(len(self._retries.schedules[True])) or self.fire_untried

    @property
    def fire_untried(self) -> bool:
        return any(self._lanes.waiting(Lane.FIRE))

    @property
    def may_have_fires(self) -> bool:
        """False only if there is surely nothing of that urgency to take."""
        return self.reconciler.may_have_fires or bool(self._retries.schedules[True]) or self._lanes.has_any(Lane.FIRE)

    @property
    def has_events_waiting(self) -> bool:
        return self._lanes.has_any(Lane.ORDINARY)

    def was_set_aside(self, record: Record) -> bool:
        """Of a record that is being taken."""
        return record.id <= self._lanes.position(record.event.lane) and not self._lanes.is_resending(record)

    def take(self, urgency: Urgency, fits: Fits) -> Batch | None:
        """The next batch of just this urgency. Ask for the more urgent first, and `settle` whatever is taken."""
        if not self.reconciler.catch_up():
            self._wake()
            return None
        now, self.reconciler.cut_short = self._clock.monotonic(), False
        batch = self._take_fires(fits, now) if urgency is Urgency.FIRE else self._take_other(urgency, fits, now)
        if batch:
            self._under_way.update(map(_id_of, batch.records))
            self.pauses.taken(batch, now)
        elif self.reconciler.cut_short:
            self._wake()
        else:
            self._timer.by(*(schedule.next_due(now) for schedule in self._schedules))
        return batch

    def settle(self, batch: Batch, outcome: Outcome, changes: Sequence[Change], wait: float | None = None) -> None:
        """One that went unanswered may be settled once more, as confirmed. `wait` is how long that may yet take."""
        now, told = self._clock.monotonic(), self.reconciler.told
        late, batch.settled = batch.settled, True
        self.pauses.settled(batch, outcome, now, wait)
        if not late:
            self._under_way.difference_update(map(_id_of, batch.records))
        if outcome in (Outcome.CONFIRMED, Outcome.SKIPPED):
            (told.confirmed_late if late else told.confirmed)(changes)
            self._delivered(batch, late)
        else:
            if outcome is not Outcome.REFUSED or batch.size > 1:  # a broker refuses message by message
                told.unanswered(changes)
            wait = _wait_before_retry(batch, outcome, wait)
            self._failed(batch, outcome, now, wait)
        self.reconciler.settle(batch, outcome, now, wait)
        if outcome is Outcome.CONFIRMED:
            self._link_works(now)

    def _take_fires(self, fits: Fits, now: float) -> Batch | None:
        if self._old_fires_in_the_way():
            batch = self.reconciler.take(True, fits, now)
            if batch or self.reconciler.cut_short:
                return batch
        if batch := self._retries.take(True, fits, now, first_retries_only=True) or self._take_new(Lane.FIRE, fits):
            return batch
        if self._lanes.has_waiting(Lane.FIRE) or self.pauses.holds_fire_retries(now) or self._new_events_first(now):
            return None
        if batch := self._retries.take(True, fits, now):
            return batch
        if self._lanes.has_waiting(Lane.ORDINARY) and self.pauses.holds_restated_fires(now):
            return None
        return self.reconciler.take(True, fits, now)

    def _old_fires_in_the_way(self) -> bool:
        """What burns now does not queue behind a long line of fires that are over."""
        line = list(islice(self._lanes.waiting(Lane.FIRE), _LONG_LINE_OF_FIRES))
        if len(line) < _LONG_LINE_OF_FIRES or self._committed_only:
            return False
        standing = self._journal.standing_records.get(state_key(line[0]))
        return standing is None or standing.id != line[0].id

    def _new_events_first(self, now: float) -> bool:
        return self.pauses.favours_new_events(now) and self._lanes.has_waiting(Lane.ORDINARY)

    def _take_other(self, urgency: Urgency, fits: Fits, now: float) -> Batch | None:
        if self._lanes.has_waiting(Lane.FIRE) or self.pauses.holds_others(now):
            return None
        if urgency is Urgency.EVENT:
            retry = None if self._new_events_first(now) else self._retries.take(False, fits, now)
            return retry or self._take_new(Lane.ORDINARY, fits)
        if self._lanes.has_waiting(Lane.ORDINARY):
            return None
        if batch := self.reconciler.take(False, fits, now, self._journal.all_standing_in_memory):
            return batch
        if (record := self._sweep.take(now, self._is_taken, self.is_hopeless)) and fits(record):
            return Batch(Urgency.SPARE, [record], first_try=False, suspect=True, swept=True)
        return self._take_new(Lane.BULK, fits)

    def _take_new(self, lane: Lane, fits: Fits) -> Batch | None:
        """A batch that failed is resent once as it is, and then singly, to find the event that is to blame."""
        failed_through, failures = self._rounds[lane]
        singly = self._lanes.position(lane) < failed_through and failures >= min(2, self.resends)
        taken = count()
        last_id = self._journal.commits.settled_id if self._committed_only else self._journal.last_id
        records = self._lanes.take(lane, (lambda it: not next(taken) and fits(it)) if singly else fits, last_id)
        if not records:
            return None
        if lane is not Lane.FIRE and self.is_hopeless(records[0]):  # one try, for which nothing waits
            self._retries.set_aside_untried(records, lane)
            return Batch(Urgency.SPARE, records, first_try=False, suspect=True, swept=True)
        return Batch(Urgency(lane), records, lane, fire=lane is Lane.FIRE)

    def _delivered(self, batch: Batch, late: bool) -> None:
        lane, at = batch.lane, self._clock.now()
        own = [record for record in batch.records if lane is None or record.event.lane is lane]
        if self._opened_at and any(record.received < self._opened_at for record in batch.records):
            self._journal.queues.note_reconnection(self.name, self._opened_at)
        self._opened_at = None
        position = math.inf if lane is None else self._lanes.position(lane)
        self.delivered_count += sum([batch.swept or it.id > position or self._retries.holds(it) for it in own])
        for record in batch.records if lane is None or late else ():
            self._retries.delivered(record)
        if lane is None:
            for record in own:
                self._lanes.note(Receipt(self.name, record.event.lane, record.id, record.id, at))
        else:
            self._retries.set_all_aside()
            receipt = Receipt(self.name, lane, own[-1].id, own[0].id, at) if own else None
            self._lanes.advance(lane, batch.records[-1].id, receipt)

    def _failed(self, batch: Batch, outcome: Outcome, now: float, wait: float | None) -> None:
        if batch.lane is None:
            for record in batch.records:
                self._retries.failed_again(record, outcome, now, wait)
        elif outcome is not Outcome.ABANDONED and (batch.fire or self._round_is_over(batch, batch.lane)):
            for record in batch.records:
                if record.id > self._lanes.position(batch.lane):
                    self._retries.hold(record, batch.lane, outcome, now, wait if batch.fire else None)
            self._retries.give_up_on(self.is_hopeless)
            if outcome is Outcome.REFUSED:
                self._retries.set_all_aside()

    def _round_is_over(self, batch: Batch, lane: Lane) -> bool:
        """The parts of a batch share its round, so that finding the one to blame takes no second round."""
        failed_through, failures = self._rounds[lane]
        if batch.records[0].id > failed_through:
            failed_through, failures = batch.records[-1].id, 0
        self._rounds[lane] = failed_through, failures + 1
        return len(batch.records) == 1 and failures >= self.resends

    def _link_works(self, now: float) -> None:
        self._retries.set_all_aside()
        self._retries.give_up_on(self.is_hopeless)
        for schedule in self._schedules:
            schedule.link_works(now)

    def _released(self, record: Record, suspect: bool) -> None:
        """If its alarm stands, that is now for the reconciler to say."""
        self.reconciler.take_over(record, self._clock.monotonic(), suspect)

    def _is_taken(self, record: Record) -> bool:
        return record.id in self._under_way or self._retries.holds(record)

    def _appended(self, record: Record) -> None:
        self._lanes.offer(record)
        self._wake()


def _wait_before_retry(batch: Batch, outcome: Outcome, answer_due_in: float | None) -> float | None:
    """None leaves it to the schedule. A fire's first resend is at once, unless it has just been refused by itself."""
    if not batch.fire:
        return answer_due_in
    if not batch.first_try and outcome in (Outcome.UNANSWERED, Outcome.OVERTAKEN):
        return (answer_due_in or 0) + _FIRE_PAUSE_IN_SILENCE
    if batch.first_try and (batch.size > 1 or outcome is not Outcome.REFUSED):
        return answer_due_in or 0
    return None
