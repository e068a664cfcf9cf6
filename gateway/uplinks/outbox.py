"""One uplink's queue: what goes next, and what a confirmation or a refusal does to its position."""

import asyncio
import logging
from collections.abc import Callable
from typing import NamedTuple

from gateway.core import Core
from gateway.events import Lane, Record
from gateway.journal.changes import Receipt
from gateway.uplinks.feed import Feed
from gateway.uplinks.overtaking import Overtaking
from gateway.uplinks.refused import Refused
from gateway.util.tasks import Tasks, Timer

log = logging.getLogger(__name__)

STRIKES = 3
"""An event that was in flight each time a working link broke is taken to be the cause."""
_FREE_REFUSALS = 3
_LONGEST_PAUSE = 5.0


class Batch(NamedTuple):
    lane: Lane | None
    """None for a refused event that is being tried again, followed by its corrections."""
    records: list[Record]


class Outbox:
    """Have at most one batch of fires, and one of any other sort, unsettled at a time."""

    def __init__(self, core: Core, name: str, wake: Callable[[], None], committed_only: bool = False) -> None:
        """`committed_only` is for an uplink that shows ids: an uncommitted one is reused after a crash."""
        self.name = name
        self.delivered_count = 0
        self.fire_arrived = asyncio.Event()
        self._core = core
        self._journal = core.journal
        self._wake = wake
        self._committed_only = committed_only
        self._feeds: dict[Lane, Feed] = {}
        self._overtaking = Overtaking(self._journal.position(name).fire)
        self._refused = Refused(self._journal, name, wake)
        self._tasks = Tasks()
        self._singly_through = 0
        self._strikes = (0, 0)
        self._refusals = 0
        self._paused_until = 0.0
        self._resume = Timer(wake)
        self._journal.on_append.append(self._appended)

    def open(self) -> None:
        """A link is up."""
        position = self._journal.position(self.name)
        self._feeds = {lane: Feed(self._journal, lane, position[lane], self._tasks, self._wake) for lane in Lane}
        self._tasks.start(self._refused.run())

    async def close(self) -> None:
        """The link is down; whatever was unsettled is still in the journal."""
        self._feeds = {}
        self._resume.cancel()
        await self._tasks.stop()

    def discard(self) -> None:
        self._journal.on_append.remove(self._appended)

    @property
    def waiting(self) -> bool:
        """Whether any fire or ordinary event is still to go."""
        return not all(self._feeds[lane].drained for lane in (Lane.FIRE, Lane.ORDINARY))

    def take(self, lane: Lane, fits: Callable[[Record], bool]) -> Batch | None:
        """The lane's next records, for as long as `fits` accepts them. It must accept the first."""
        if lane is not Lane.FIRE and (not self._feeds[Lane.FIRE].drained or self._paused()):
            return None
        if lane is Lane.BULK and self.waiting:
            return None
        records: list[Record] = []
        passed = 0
        for record in self._feeds[lane].records:
            if self._committed_only and record.id > self._journal.settled_id:
                break
            if lane is Lane.ORDINARY and record.event.lane is Lane.FIRE and not self._overtaking.must_repeat(record):
                passed = record.id
                continue
            if (records and record.id <= self._singly_through) or not fits(record):
                break
            if lane is Lane.ORDINARY:
                self._overtaking.sent_in_place(record)
            records.append(record)
        if passed and not records:
            self._pass(lane, passed)
        return Batch(lane, records) if records else None

    def take_refused(self) -> Batch | None:
        records = None if self.waiting or self._paused() else self._refused.take()
        return Batch(None, records) if records else None

    def delivered(self, batch: Batch) -> None:
        self._refusals = 0
        first = batch.records[0]
        lane = first.event.lane if batch.lane is None else batch.lane
        own = [first] if batch.lane is None else [record for record in batch.records if record.event.lane is lane]
        self.delivered_count += len(own)
        receipt = Receipt(self.name, lane, own[-1].id, own[0].id, self._core.clock.now()) if own else None
        self._settle(batch, receipt)

    def refused(self, batch: Batch) -> None:
        """A batch is first tried singly, to find the event that is to blame."""
        if batch.lane is not None and len(batch.records) > 1:
            self._singly_through = max(self._singly_through, batch.records[-1].id)
            return
        if batch.lane is not None:
            log.warning("%s: event %d is refused; it is set aside", self.name, batch.records[0].id)
            self._refused.add(batch.records[0])
        self._settle(batch, None)
        self._refusals += 1
        if self._refusals > _FREE_REFUSALS:  # it is refusing everything, so racing through helps nobody
            self._paused_until = self._core.clock.monotonic() + min(0.1 * self._refusals, _LONGEST_PAUSE)

    def interrupted(self, batch: Batch) -> None:
        """A link that had been answering broke with this batch unconfirmed."""
        suspect, strikes = self._strikes
        head = batch.records[0].id
        self._strikes = head, strikes + 1 if suspect == head else 1
        if self._strikes[1] >= STRIKES - (len(batch.records) > 1):
            self.refused(batch)

    def rewind(self, to_id: int) -> None:
        """Send everything after this id again, in order. The link must be reopened for it."""
        fire, ordinary, bulk = position = self._journal.position(self.name)
        self._overtaking = Overtaking(fire)
        self._journal.move(self.name, position._replace(ordinary=min(ordinary, to_id), bulk=min(bulk, to_id)))

    def _settle(self, batch: Batch, receipt: Receipt | None) -> None:
        for record in batch.records:
            if batch.lane is Lane.FIRE:
                self._overtaking.went_ahead(record)
            elif batch.lane is not Lane.BULK:  # again, for the fires that went ahead meanwhile
                self._overtaking.sent_in_place(record)
        if batch.lane is None:
            self._refused.settle(batch.records[0], accepted=receipt is not None)
            self._journal.move(self.name, self._journal.position(self.name), receipt)
        else:
            self._pass(batch.lane, batch.records[-1].id, receipt)

    def _pass(self, lane: Lane, last_id: int, receipt: Receipt | None = None) -> None:
        position = self._journal.position(self.name)._replace(**{lane.name.lower(): last_id})
        self._journal.move(self.name, position, receipt)
        self._feeds[lane].pop_through(last_id)
        if position.ordinary >= position.fire:
            self._overtaking.caught_up()

    def _paused(self) -> bool:
        paused = self._core.clock.monotonic() < self._paused_until
        if paused:
            self._resume.by(self._paused_until)
        return paused

    def _appended(self, record: Record) -> None:
        if record.event.lane is Lane.FIRE:
            self.fire_arrived.set()
        for feed in self._feeds.values():
            feed.offer(record)
        self._wake()
