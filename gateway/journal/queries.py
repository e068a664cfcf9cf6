"""Answers from the disk and from what is still unwritten, as if all were committed. A failing disk raises nothing."""

import logging
from collections.abc import Callable
from typing import TypeVar

from gateway.events import ALARM_KINDS, Kind, Lane, Record
from gateway.events.states import PointStates
from gateway.journal.commits import Commits
from gateway.journal.disk import DISK_ERRORS, Disk
from gateway.journal.queues import Queues
from gateway.journal.reader import Reader
from gateway.journal.standing import state_key
from gateway.journal.unwritten import Unwritten
from gateway.util.text import describe_error

T = TypeVar("T")

log = logging.getLogger(__name__)

_READ_ATTEMPTS = 3
_RANKS = {Kind.FIRE: 0, Kind.PREALARM: 1, Kind.FAULT: 2}


class Queries:
    def __init__(
        self, disk: Disk, unwritten: Unwritten, commits: Commits, queues: Queues, states: PointStates,
        passed_over: Callable[[str], None],
    ) -> None:  # fmt: skip
        """`passed_over` hears why an uplink goes on without stored events that it has yet to send."""
        self._disk = disk
        self._unwritten = unwritten
        self._commits = commits
        self._queues = queues
        self._states = states
        self._passed_over = passed_over

    async def stored(self, read: Callable[[Reader], T], otherwise: T) -> T:
        """Run `read` on what is committed. `otherwise` stands in when the disk cannot answer."""
        try:
            found = await self._disk.query(read)
        except DISK_ERRORS as error:
            log.warning("journal: cannot be read: %s", describe_error(error))
            return otherwise
        return otherwise if found is None else found

    async def records(self, read: Callable[[Reader], list[Record]]) -> list[Record]:
        return await self.stored(read, [])

    async def lane(self, lane: Lane, after: int, limit: int) -> list[Record]:
        """The next records of a lane, as far as the last id at the time of the call."""
        unwritten, last_id = self._unwritten, self._unwritten.last_id
        in_memory = [record for record in unwritten.records() if record.id > after and lane.carries(record.event)]
        stored = await self._stored_lane(lane, after, limit) if after < unwritten.committed_id else []
        found = _in_order(in_memory + stored)[:limit] if in_memory else stored
        return [record for record in found if record.id <= last_id]

    async def set_aside(self, uplink: str, after: int, limit: int) -> list[Record]:
        marks = self._unwritten.writing.set_aside | self._unwritten.pending.set_aside
        found = [record for record in self._unwritten.records() if record.id > after and marks.get((uplink, record.id))]
        try:
            found += await self._disk.set_aside(uplink, after, limit)
        except DISK_ERRORS as error:
            log.warning("journal: cannot be read: %s", describe_error(error))
        return [record for record in _in_order(found) if marks.get((uplink, record.id), True)][:limit]

    async def backlog(self, uplink: str) -> int:
        position = self._queues.position(uplink)
        unwritten = list(self._unwritten.records())
        stored_up_to = unwritten[0].id - 1 if unwritten else self._unwritten.last_id
        waiting = sum(record.id > position[record.event.lane] for record in unwritten)
        unsalvaged = self._disk.count_unsalvaged(position.ordinary)
        waiting += await self.stored(lambda reader: reader.backlog(position, stored_up_to), 0)
        return waiting + min(max(unsalvaged, self._disk.count_unsalvaged(position.ordinary)), self._commits.max_events)

    async def standing(self, source: str | None = None, point: str | None = None, limit: int = 200) -> list[Record]:
        """The alarms that stand now: fires first, then pre-alarms, faults and the rest."""
        unwritten = [*(self._unwritten.writing.states | self._unwritten.pending.states).values()]
        stored = await self.records(lambda reader: reader.standing(source, point, limit))
        latest = {state_key(record): record for record in stored + unwritten}
        standing = [
            record
            for (its_source, its_point, slot), record in latest.items()
            if source in (None, its_source)
            and point in (None, its_point)
            and slot.kind in ALARM_KINDS
            and slot in self._states.slots(its_source, its_point)
        ]
        return sorted(standing, key=lambda record: (_RANKS.get(record.event.kind, len(_RANKS)), record.id))[:limit]

    async def memory(self, owner: str) -> dict[str, str]:
        unwritten = [*self._unwritten.writing.memory.items(), *self._unwritten.pending.memory.items()]
        notes: dict[str, str] = await self.stored(lambda reader: reader.memory(owner), {})
        for (its_owner, key), value in unwritten:
            if its_owner == owner:
                notes.pop(key, None)
                notes |= {} if value is None else {key: value}
        return notes

    async def _stored_lane(self, lane: Lane, after: int, limit: int) -> list[Record]:
        for _ in range(_READ_ATTEMPTS):
            try:
                return await self._disk.lane(lane, after, limit)
            except DISK_ERRORS as error:
                reason = describe_error(error)
        self._passed_over(reason)
        return []


def _in_order(records: list[Record]) -> list[Record]:
    """One that was committed meanwhile may be there twice."""
    by_id = {record.id: record for record in records}
    return [by_id[number] for number in sorted(by_id)]
