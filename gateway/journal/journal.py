"""The journal as the event loop sees it. Appending is immediate, and its `commits` follow in groups."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from gateway.events import ALARM_KINDS, GATEWAY, Event, Kind, Record
from gateway.events.states import PointStates, Slot, System, is_controller
from gateway.journal.commits import Commits
from gateway.journal.disk import DISK_ERRORS, Disk, Mishap
from gateway.journal.ids import leap
from gateway.journal.queries import Queries
from gateway.journal.queues import Queues
from gateway.journal.reader import Reader
from gateway.journal.schema import FILE_NAME
from gateway.journal.standing import MAX_RECORDS, StandingRecords, state_key
from gateway.journal.unwritten import Unwritten
from gateway.journal.upkeep import FaultReport, Upkeep
from gateway.util.tasks import Tasks
from gateway.util.text import describe_error

log = logging.getLogger(__name__)

CLOSE_WAIT = 10.0
VOLATILE = "volatile"
"""The condition of the fault for a journal that lies in RAM."""
_SHOWS_IDS = "mqtt"  # the uplink whose subscribers drop an id that they have seen


class Journal:
    def __init__(self, data_dir: Path, max_events: int, report: FaultReport) -> None:
        self._disk, self._unwritten = Disk(data_dir / FILE_NAME), Unwritten()
        self.states = PointStates()
        self.standing_records = StandingRecords()
        self.queues = Queues(self._unwritten)
        self.commits = Commits(self._disk, self._unwritten, self.queues, max_events, report)
        self.queries = Queries(self._disk, self._unwritten, self.commits, self.queues, self.states, self._passed_over)
        self.last_id_at_start = 0
        self.on_append: list[Callable[[Record], None]] = []
        self.on_mishap: list[Callable[[Mishap, str], None]] = self._disk.on_mishap
        self._report = report
        self._upkeep = Upkeep(self._disk, report)
        self._tasks = Tasks()
        self._leapt_after: int | None = None
        """The committed id at the last leap, since one is enough until the disk takes more."""
        self._unread = ""
        """Why stored events were passed over."""

    @property
    def last_id(self) -> int:
        return self._unwritten.last_id

    @property
    def all_standing_in_memory(self) -> bool:
        return len(self.standing_records) >= self.states.totals.total()

    @property
    def peril(self) -> str:
        """Why the next start may not find what has been journalled, if there is a reason."""
        keys = [(GATEWAY, "journal", Slot(Kind.FAULT, condition)) for condition in (Mishap.DELETED, VOLATILE)]
        faults = (self.standing_records[key].event.text for key in keys if key in self.standing_records)
        return self.commits.failure or next(faults, "")

    async def open(self, uplinks: Iterable[str]) -> None:
        """`uplinks` are names, or URLs by name. Never fails: without a disk, it works from memory and says so."""
        try:
            await self._disk.load(self._load)
        except DISK_ERRORS as error:
            self._unread, self.queues.saving = describe_error(error), False
            self._unwritten.last_id = self._disk.id_mark.value
        urls = uplinks if isinstance(uplinks, Mapping) else dict.fromkeys(uplinks, "")
        leapt = _SHOWS_IDS in urls and await self._pass_published_ids()
        self._disk.start_after(self.last_id)
        self._unwritten.committed_id = self.commits.settled_id = self.last_id_at_start = self.last_id
        self._leapt_after = self.last_id if leapt else None
        self.queues.use(urls, self.last_id)
        self._tasks.start(self._commit_forever())
        self._upkeep.start()

    async def close(self) -> None:
        try:
            async with asyncio.timeout(CLOSE_WAIT):
                await self.commits.finish()
                await self._upkeep.stop()
                await self._tasks.stop()
                await self._disk.close(None if self.commits.failure else self.last_id)
        except (*DISK_ERRORS, TimeoutError) as error:
            log.error("journal: not closed cleanly: %s", describe_error(error))

    def append(self, source: str, event: Event, time: datetime, received: datetime) -> Record:
        status, system_status, ended, cleared_hosts = self.states.apply(source, event)
        record = Record(self._next_id(), source, event, time, received, status, system_status, cleared_hosts)
        self._unwritten.pending.records.append(record)
        if event.is_state or event.kind is Kind.READING or event.version:
            self._keep_state(record)
        self._end_states(source, ended)
        if self.commits.failure:
            self.commits.hold_in_memory()
        for listener in self.on_append:
            listener(record)
        self._unwritten.changed()
        return record

    def remember(self, owner: str, key: str, value: str | None) -> None:
        notes = self._unwritten.pending.memory
        notes.pop((owner, key), None)  # to the end, which keeps them oldest first
        notes[owner, key] = value
        self._unwritten.changed()

    def move_alarms(self, renamed: Mapping[str, str], ended: Iterable[str]) -> None:
        """Forget what stands on the `ended` sources, but for that which goes on under a new name."""
        standing = sorted(self.standing_records.values(), key=lambda record: record.id)
        moved = [replace(it, source=name) for name, old in renamed.items() for it in standing if it.source == old]
        for source in ended:
            self._end_states(source, self.states.forget(source))
            self._unwritten.changed()
        for record in moved:
            self.states.apply(record.source, record.event)
            self._keep_state(record)

    def _next_id(self) -> int:
        """Past a mark that cannot be moved, the next start could not know which ids subscribers have seen."""
        unwritten = self._unwritten
        past_the_mark = self.commits.failure and unwritten.last_id >= self._disk.id_mark.value
        if past_the_mark and _SHOWS_IDS in self.queues.names and self._leapt_after != unwritten.committed_id:
            unwritten.last_id += leap()
            self._leapt_after = unwritten.committed_id
        unwritten.last_id += 1
        return unwritten.last_id

    async def _pass_published_ids(self) -> bool:
        """Unless the last run ended well, it may have published ids up to the mark. Returns whether it leapt."""
        unwritten = self._unwritten
        unwritten.last_id = max(unwritten.last_id, self._disk.id_mark.value)
        if in_ram := await self._disk.lies_in_ram():  # every boot then finds the same mark
            unwritten.last_id += leap()
        try:
            await self._disk.reserve_ids(unwritten.last_id)
        except OSError:
            unwritten.last_id += 0 if in_ram else leap()
            return True
        return in_ram

    def _load(self, reader: Reader) -> None:
        """It is called again if the file proves to be damaged part-way."""
        for source in self.states.sources():
            self.states.forget(source)
        self.standing_records.clear()
        self._unwritten.last_id = reader.last_id()
        self.queues.load(reader)
        dropped = self.commits.dropped
        dropped |= {name: count for name, count in reader.counters().items() if name in dropped}
        kinds = {kind.value: kind for kind in (*ALARM_KINDS, Kind.OPERATION)}
        for source, system_type, host, panel, point, kind, condition, *component in reader.standing_slots():
            if kind in kinds:
                system, slot = System(source, system_type, host), Slot(kinds[kind], condition)
                self.states.begin(system, panel, point, slot, is_controller(*component))
        for record in reader.standing(None, None, MAX_RECORDS, modes=True):
            if record.event.is_state:
                self.standing_records.begin(record)

    def _keep_state(self, record: Record) -> None:
        source, point, slot = key = state_key(record)
        self._unwritten.pending.set_state(key, record)
        if record.event.active and slot in self.states.slots(source, point):
            self.standing_records.begin(record)

    def _end_states(self, source: str, ended: list[tuple[str, Slot]]) -> None:
        for point, slot in ended:
            self._unwritten.pending.ended.add((source, point, slot))
            self.standing_records.end((source, point, slot))

    async def _commit_forever(self) -> None:
        self._report_unread()
        await self.commits.run()

    def _passed_over(self, reason: str) -> None:
        self._unread, self.queues.saving = reason, False
        self._report_unread()

    def _report_unread(self) -> None:
        text = f"日志无法读取: {self._unread}" if self._unread else "日志读取恢复"
        self._report("unread", bool(self._unread), text)
