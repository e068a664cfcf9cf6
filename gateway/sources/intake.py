"""Takes one source's events and notes into the journal, by way of its point table and the dead band."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from pathlib import Path

from gateway.config.settings import Source
from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.core.recorder import Recorder
from gateway.driver import Remember
from gateway.driver.registry import load_driver
from gateway.events import Event, Kind, Lane
from gateway.events.states import PointStates, Slot, System
from gateway.journal.journal import Journal
from gateway.points.lookup import PointTable, load_table, table_path
from gateway.sources.readings import ReadingFilter
from gateway.util.tasks import Tasks
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

TABLE_WAIT = 3.0
"""At the start, events wait this long at most for their point table. The panel is answered meanwhile."""
_MAX_HELD = 1000

_Item = Event | Remember | Callable[[bool], None]


class Intake:
    def __init__(
        self, name: str, recorder: Recorder, journal: Journal, clock: Clock, in_force: SettingsInForce
    ) -> None:
        self.name = name
        self._recorder = recorder
        self._journal = journal
        self._now = clock.monotonic
        self._in_force = in_force
        self._readings = ReadingFilter()
        self._held: list[_Item] | None = None
        self._foreseen: dict[str, PointStates] = {}
        """For each point with a held event, its state once that is recorded."""
        self._tasks = Tasks()
        self._loading: asyncio.Task[None] | None = None
        self._unsettled: deque[int] = deque()
        self.last_id = self.last_fire_id = 0
        self.table = PointTable()
        self.memory: dict[str, str] = {}
        self.events = 0
        self.host: int | None = None

    def take(self, item: _Item) -> None:
        """A callable is told whether everything before it was committed."""
        if self._held is not None:
            self._held.append(item)
            if len(self._held) > _MAX_HELD or (isinstance(item, Event) and item.kind is Kind.RESET):
                self.release()
            elif isinstance(item, Event):
                self._foresee(item)
        elif isinstance(item, Event):
            self._record(item)
        elif isinstance(item, Remember):
            self.memory.pop(item.key, None)
            if item.value is not None:
                self.memory[item.key] = item.value
            self._journal.remember(self.name, item.key, item.value)
        else:
            self._journal.commits.committed().add_done_callback(lambda saved: item(saved.result()))

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def count_unsettled(self) -> int:
        """How many of its events wait for a disk that is working."""
        while self._unsettled and self._unsettled[0] <= self._journal.commits.settled_id:
            self._unsettled.popleft()
        return len(self._unsettled)

    def standing(self, point: str) -> frozenset[Slot]:
        return self._foreseen.get(point, self._journal.states).slots(self.name, point)

    def set_fault(self, fault: Event, again: bool = False) -> None:
        """A fault of the line needs no point table, so it is never held."""
        self._recorder.set_fault(self.name, fault, again)

    async def load_table(self, source: Source) -> None:
        """Returns once the loading has begun."""
        path = await in_thread(table_path, source, self._in_force.settings.data_dir)
        if self._loading:
            self._loading.cancel()
        if path is None:
            self.table = PointTable()
            self.release()
            return
        if self._loading is None and not self.events:
            self._held = []
            asyncio.get_running_loop().call_later(TABLE_WAIT, self.release)
        self._loading = self._tasks.start(self._load(source, path))

    def release(self) -> None:
        held, self._held, self._foreseen = self._held or [], None, {}
        for item in held:
            self.take(item)

    async def stop(self) -> None:
        self.release()
        await self._tasks.stop()

    async def _load(self, source: Source, path: Path) -> None:
        table = await load_table(path, load_driver(source.driver).short_codes)
        for problem in table.problems[:10]:
            log.warning("%s: %s: %s", source.name, path.name, problem)
        if table.size or not self.table.size:
            self.table = table
        else:  # a table that became unreadable does not take the known places away
            self.table.problems = table.problems
        self.release()

    def _foresee(self, event: Event) -> None:
        states = PointStates()
        for slot in self.standing(event.point):
            states.begin(System(self.name, event.system_type, event.host), event.panel, event.point, slot)
        states.apply(self.name, event)
        self._foreseen[event.point] = states

    def _record(self, event: Event) -> None:
        if event.kind is Kind.READING and not self._readings.wants(
            event, self._in_force.settings.readings, self._now()
        ):
            return
        self.events += 1
        if event.host is not None:
            self.host = event.host
        self.last_id = self._recorder.record(self.name, self.table.enrich(event)).id
        self._unsettled.append(self.last_id)
        if event.lane is Lane.FIRE:
            self.last_fire_id = self.last_id
