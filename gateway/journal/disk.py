"""The journal's file, behind one thread that writes and one that reads, so that a slow commit stalls no query."""

import asyncio
import contextlib
import sqlite3
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from gateway.events import Lane, Record
from gateway.journal.changes import Changes
from gateway.journal.ids import IdMark
from gateway.journal.reader import Reader, connect_read_only
from gateway.journal.schema import WRECK_COUNTER, is_corruption
from gateway.journal.space import modernise
from gateway.journal.store import Committed, DeletedError, Store
from gateway.util.mounts import lies_in_ram
from gateway.util.threads import Worker

if TYPE_CHECKING:
    from gateway.journal.salvage import Salvage

T = TypeVar("T")

DISK_ERRORS = (sqlite3.Error, OSError)
_NICENESS, _NICENESS_OF_A_CHECK = 5, 15


class Mishap(StrEnum):
    DAMAGED = "corrupt"
    DELETED = "deleted"


class Disk:
    """Every method raises one of `DISK_ERRORS` when the disk fails. It replaces a damaged or deleted file."""

    def __init__(self, path: Path) -> None:
        self.on_mishap: list[Callable[[Mishap, str], None]] = []
        self.id_mark = IdMark(path)
        self.salvages: list[Salvage] = []
        self._path = path
        self._writer = Worker("journal writer", _NICENESS)
        self._queries = Worker("journal reader", _NICENESS)
        self._store: Store | None = None
        self._reader: Reader | None = None
        self._repair = asyncio.Lock()
        self._repairs = 0
        self._known_id = 0

    async def load(self, read: Callable[[Reader], T]) -> T | None:
        """The first read, which creates or migrates the file if the disk allows. None if there is no file."""
        await self._writer.run(self.id_mark.read)
        with contextlib.suppress(*DISK_ERRORS):
            await self._writer.run(modernise, self._path)
        with contextlib.suppress(*DISK_ERRORS):
            await self._write(lambda: self._open_store(False))
        return await self.query(read)

    async def lies_in_ram(self) -> bool:
        return await self._writer.run(lies_in_ram, self._path.parent)

    async def reserve_ids(self, last_id: int) -> None:
        await self._writer.run(self.id_mark.cover, last_id)

    def start_after(self, last_id: int) -> None:
        self._known_id = last_id

    async def commit(self, changes: Changes, uplinks: list[str], last_id: int, max_events: int) -> Committed:
        def write() -> Committed:
            self.id_mark.cover(last_id)
            return self._open_store(True).commit(changes, uplinks, last_id, max_events)

        return await self._write(write)

    async def keep_in_place(self) -> None:
        await self._write(lambda: self._store and self._open_store(False))

    async def lane(self, lane: Lane, after: int, limit: int) -> list[Record]:
        return await self._to_send(
            after, lambda salvage: salvage.fetch(lane, after, limit), lambda reader: reader.lane(lane, after, limit)
        )

    async def set_aside(self, uplink: str, after: int, limit: int) -> list[Record]:
        return await self._to_send(
            after,
            lambda salvage: salvage.fetch_set_aside(uplink, after, limit),
            lambda reader: reader.set_aside(uplink, after, limit),
        )

    def count_unsalvaged(self, after: int) -> int:
        """At most this many of the events after that id have yet to be copied from a damaged file."""
        return sum(max(salvage.uncopied.stop - 1 - after, 0) for salvage in self.salvages)

    async def salvage_some(self) -> None:
        def copy() -> None:
            if self.salvages and not self.salvages[-1].copy_some():
                self.salvages.pop().close()

        await self._write(copy)

    async def query(self, read: Callable[[Reader], T]) -> T | None:
        def run() -> T | None:
            if self._reader is None:
                if not self._path.exists():
                    return None
                self._reader = Reader(connect_read_only(self._path))
            try:
                return read(self._reader) if self._reader.has_tables() else None
            finally:
                if self._store is None:  # it may have been opened as unchanging, which a store would end
                    self._close_reader()

        return await self._repairing(lambda: self._queries.run(run))

    async def check(self) -> None:
        def check_journal() -> None:
            with Reader(connect_read_only(self._path)) as reader:
                reader.check()

        with contextlib.closing(Worker("journal check", _NICENESS_OF_A_CHECK)) as checker:
            await self._repairing(lambda: checker.run(check_journal))

    async def close(self, last_id: int | None = None) -> None:
        """`last_id` is given if it was committed, so that the next start can go on from it."""
        await self._queries.run(self._close_reader)
        await self._writer.run(self._close_store)
        if last_id is not None and last_id != self.id_mark.value:
            await self._writer.run(self.id_mark.write, last_id)
        self._queries.close()
        self._writer.close()

    async def _to_send(
        self, after: int, fetch: "Callable[[Salvage], None]", read: Callable[[Reader], list[Record]]
    ) -> list[Record]:
        """An uplink must not pass over events only because they have yet to be salvaged."""

        def fetch_from_each() -> None:
            for salvage in self.salvages:
                fetch(salvage)

        while True:
            repairs = self._repairs
            if self.count_unsalvaged(after):
                await self._write(fetch_from_each)
            found = await self.query(read)
            if repairs == self._repairs:  # otherwise it was read from a new file, before its events were there
                return found or []

    async def _write(self, call: Callable[[], T]) -> T:
        return await self._repairing(lambda: self._writer.run(call))

    async def _repairing(self, attempt: Callable[[], "asyncio.Future[T]"]) -> T:
        async with self._repair:
            repairs, running = self._repairs, attempt()
        try:
            return await running
        except (sqlite3.Error, DeletedError) as error:
            if not (is_corruption(error) or isinstance(error, DeletedError)):
                raise
            async with self._repair:
                if repairs == self._repairs:
                    await self._replace_file(error)
                running = attempt()
        return await running

    async def _replace_file(self, error: Exception) -> None:
        if isinstance(error, DeletedError):
            await self._writer.run(self._move_back)
            await self._queries.run(self._close_reader)  # only now, since it alone can read the deleted file
            mishap, detail = Mishap.DELETED, f"it was put back in {self._path.parent}; anything else there is lost"
        else:
            await self._queries.run(self._close_reader)
            aside = await self._writer.run(self._replace_damaged)
            mishap, detail = Mishap.DAMAGED, f"{error}; the damaged file is {aside.name}"
        self._repairs += 1
        for listener in self.on_mishap:
            listener(mishap, detail)

    def _open_store(self, in_use: bool) -> Store:
        if self._store is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            store = Store(self._path)
            if in_use and store.reader.last_id() > self._known_id:
                store.close()
                raise OSError("the journal could not be read at the start; restart the gateway")
            self.salvages = self._unfinished_salvages(store)
            self._store = store
        self._store.require_in_place()
        return self._store

    def _unfinished_salvages(self, store: Store) -> "list[Salvage]":
        counters = store.reader.counters().items()
        wrecks = {name.removeprefix(WRECK_COUNTER): last for name, last in counters if name.startswith(WRECK_COUNTER)}
        if not wrecks:
            return []
        from gateway.journal.salvage import Salvage

        return [Salvage(self._path.with_name(name), last_id, store) for name, last_id in wrecks.items()]

    def _replace_damaged(self) -> Path:
        from gateway.journal.salvage import replace_damaged

        self._close_store()
        aside = replace_damaged(self._path, self.id_mark.value)
        self._open_store(False)
        return aside

    def _move_back(self) -> None:
        assert self._store
        self._store.move_back()
        self._close_store()
        self._open_store(False)
        self.id_mark.write(self.id_mark.value)

    def _close_store(self) -> None:
        store, self._store = self._store, None
        salvages, self.salvages = self.salvages, []
        for salvage in salvages:
            salvage.close()
        if store:
            store.close()

    def _close_reader(self) -> None:
        reader, self._reader = self._reader, None
        if reader:
            reader.close()
