"""Offers all the events that an uplink has set aside, one at a time, in sweeps that grow further apart."""

import asyncio
from collections import deque
from collections.abc import Callable

from gateway.events import Record
from gateway.journal.journal import Journal
from gateway.util.tasks import wait_for_event

FIRST_DELAY = 5.0
LONGEST_DELAY = 60.0
_LONGEST_PROBE_DELAY = 3600.0
_PAGE = 20


class Sweep:
    def __init__(self, journal: Journal, uplink: str, wake: Callable[[], None]) -> None:
        self.broke_link = False
        self._journal = journal
        self._uplink = uplink
        self._wake = wake
        self._offered: deque[Record] = deque()
        self._all_taken = asyncio.Event()
        self._added = asyncio.Event()
        self._hurry = asyncio.Event()
        self._probe_at, self._probe_delay = 0.0, FIRST_DELAY

    def added(self) -> None:
        self._added.set()

    def new_link(self) -> None:
        if not self.broke_link:
            self._probe_at = 0.0
            self._hurry.set()
        self.broke_link = False

    def delivered(self, record: Record) -> None:
        if any(offered.id == record.id for offered in self._offered):
            self._offered = deque(offered for offered in self._offered if offered.id != record.id)

    def take(
        self, now: float, passes: Callable[[Record], bool], is_hopeless: Callable[[Record], bool]
    ) -> Record | None:
        """Of the hopeless ones only one is tried, ever more rarely, in case the other end has learned."""
        found = None
        while self._offered and found is None:
            record = self._offered.popleft()
            if passes(record):
                continue
            if not is_hopeless(record):
                found = record
            elif now >= self._probe_at:
                found, self._probe_at = record, now + self._probe_delay
                self._probe_delay = min(self._probe_delay * 2, _LONGEST_PROBE_DELAY)
        if not self._offered:
            self._all_taken.set()
        return found

    async def run(self) -> None:
        delay = FIRST_DELAY
        while True:
            self._added.clear()
            if not await self._offer_all():
                await self._added.wait()
                delay = FIRST_DELAY
            self._hurry.clear()
            await wait_for_event(self._hurry, delay)
            delay = min(delay * 2, LONGEST_DELAY)

    async def _offer_all(self) -> bool:
        after = 0
        await self._journal.commits.committed()
        while page := await self._journal.queries.set_aside(self._uplink, after, _PAGE):
            after = page[-1].id
            self._offered += page
            self._all_taken.clear()
            self._wake()
            await self._all_taken.wait()
        return after > 0
