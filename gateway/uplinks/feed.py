"""A bounded window on one lane of the journal."""

import asyncio
from collections import deque
from collections.abc import Callable

from gateway.events import Lane, Record
from gateway.journal.journal import Journal
from gateway.util.tasks import Tasks

WINDOW = 256


class Feed:
    """Once it has caught up, new records come straight from memory, without waiting for their commit."""

    def __init__(self, journal: Journal, lane: Lane, after: int, tasks: Tasks, wake: Callable[[], None]) -> None:
        self.records: deque[Record] = deque()
        self._journal = journal
        self._lane = lane
        self._seen = after
        self._tasks = tasks
        self._wake = wake
        self.caught_up = after >= journal.last_id
        self._fetch: asyncio.Task[None] | None = None
        self._arrivals: list[Record] = []
        self._refill()

    def offer(self, record: Record) -> None:
        if not self._lane.carries(record.event):
            return
        if self.caught_up and len(self.records) < 2 * WINDOW:
            self.records.append(record)
            self._seen = record.id
            return
        self.caught_up = False
        if self._fetch and len(self._arrivals) <= WINDOW:
            self._arrivals.append(record)

    def pop_through(self, last_id: int) -> None:
        while self.records and self.records[0].id <= last_id:
            self.records.popleft()
        self._refill()

    def _refill(self) -> None:
        if not self.caught_up and not self._fetch and len(self.records) <= WINDOW:
            self._fetch = self._tasks.start(self._fetch_more())

    async def _fetch_more(self) -> None:
        self._arrivals.clear()
        found = await self._journal.queries.lane(self._lane, self._seen, WINDOW)
        self.caught_up = len(found) < WINDOW and len(self._arrivals) <= WINDOW
        if self.caught_up:
            found += self._arrivals
        self._arrivals = []
        self.records += found
        self._seen = found[-1].id if found else self._seen
        self._fetch = None
        self._refill()
        self._wake()
