"""Tries again the events that an uplink refused, without leaving it with a wrong picture."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from gateway.events import ALARM_KINDS, Kind, Record
from gateway.events.states import MAX_STANDING_POINTS, Slot
from gateway.journal.journal import Journal

FIRST_DELAY = 5.0
LONGEST_DELAY = 60.0
_PAGE = 20


async def corrections_after(journal: Journal, late: Record) -> list[Record]:
    """What puts the receiver right once `late` has reached it behind newer events."""
    event, states = late.event, journal.states
    if event.kind is Kind.RESET:
        standing = await journal.standing(late.source, limit=MAX_STANDING_POINTS)
        again = [record for record in standing if record.event.kind is not Kind.SHIELD]
    else:
        again = await journal.standing(late.source, event.point)
        stands = Slot.of(event) in states.slots(late.source, event.point)
        if event.kind in ALARM_KINDS and event.active and not stands:
            again.insert(0, replace(late, event=event.restored()))
        elif late.status == states.status(late.source, event.point) and (event.active or not again):
            again = []
    return [replace(r, status=states.status(r.source, r.event.point), correction=True) for r in again]


class Refused:
    """Offers the set-aside events one at a time, in sweeps that grow further apart."""

    def __init__(self, journal: Journal, uplink: str, wake: Callable[[], None]) -> None:
        self._journal = journal
        self._uplink = uplink
        self._wake = wake
        self._added = asyncio.Event()
        self._offer: tuple[int, list[Record]] | None = None
        self._reply: asyncio.Future[bool] | None = None

    def add(self, record: Record) -> None:
        self._journal.mark_set_aside(self._uplink, record, True)
        self._added.set()

    def take(self) -> list[Record] | None:
        """A refused record and its corrections. Ask only when everything newer has been delivered."""
        if self._offer is None:
            return None
        (as_of, records), self._offer = self._offer, None
        if as_of == self._journal.last_id:
            return records
        self._answer(False)
        return None

    def settle(self, record: Record, accepted: bool) -> None:
        if accepted:
            self._journal.mark_set_aside(self._uplink, record, False)
        self._answer(True)

    async def run(self) -> None:
        """For the length of one connection."""
        delay = FIRST_DELAY
        try:
            while True:
                self._added.clear()
                if not await self._sweep():
                    await self._added.wait()
                    delay = FIRST_DELAY
                await asyncio.sleep(delay)
                delay = min(delay * 2, LONGEST_DELAY)
        finally:
            self._offer = None

    async def _sweep(self) -> bool:
        after = 0
        await self._journal.committed()
        while page := await self._journal.set_aside(self._uplink, after, _PAGE):
            for record in page:
                while not await self._try(record):
                    pass  # newer events came first, so its corrections are worked out afresh
            after = page[-1].id
        return after > 0

    async def _try(self, record: Record) -> bool:
        as_of = self._journal.last_id
        records = [record, *await corrections_after(self._journal, record)]
        self._offer, self._reply = (as_of, records), asyncio.get_running_loop().create_future()
        self._wake()
        return await self._reply

    def _answer(self, tried: bool) -> None:
        if self._reply and not self._reply.done():
            self._reply.set_result(tried)
