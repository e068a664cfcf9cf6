"""The journal's file, behind one thread that writes and one that reads, so that a slow commit stalls no query."""

import asyncio
import contextlib
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from gateway.journal.changes import Changes
from gateway.journal.ids import IdMark
from gateway.journal.reader import Reader, connect_read_only
from gateway.journal.schema import is_corruption
from gateway.journal.store import Committed, Store
from gateway.util.threads import Worker, in_thread

T = TypeVar("T")

DISK_ERRORS = (sqlite3.Error, OSError)


class Disk:
    """Every method raises one of `DISK_ERRORS` when the disk fails. A damaged file is salvaged on the way."""

    def __init__(self, path: Path, salvaged: Callable[[str], None]) -> None:
        self._path = path
        self._salvaged = salvaged
        self._writer = Worker("journal writer")
        self._queries = Worker("journal reader")
        self._store: Store | None = None
        self._reader: Reader | None = None
        self._repair = asyncio.Lock()
        self._repairs = 0
        self._known_id = 0

    async def load(self, read: Callable[[Reader], T]) -> T | None:
        """The first read, which creates or migrates the file if the disk allows. None if there is no file."""
        self._known_id = await self._writer.run(lambda: IdMark(self._path).value)
        with contextlib.suppress(*DISK_ERRORS):
            await self._repairing(lambda: self._writer.run(self._open_store, False))
        return await self.query(read)

    @property
    def highest_possible_id(self) -> int:
        return self._known_id

    def start_after(self, last_id: int) -> None:
        self._known_id = last_id

    async def commit(self, changes: Changes, uplinks: list[str], last_id: int, max_events: int) -> Committed:
        def write() -> Committed:
            return self._open_store(True).commit(changes, uplinks, last_id, max_events)

        return await self._repairing(lambda: self._writer.run(write))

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

        await self._repairing(lambda: in_thread(check_journal))

    async def close(self) -> None:
        await self._queries.run(self._close_reader)
        await self._writer.run(self._close_store)
        self._queries.close()
        self._writer.close()

    async def _repairing(self, attempt: Callable[[], "asyncio.Future[T]"]) -> T:
        async with self._repair:
            repairs, running = self._repairs, attempt()
        try:
            return await running
        except sqlite3.Error as error:
            if not is_corruption(error):
                raise
            async with self._repair:
                if repairs == self._repairs:
                    await self._queries.run(self._close_reader)
                    aside = await self._writer.run(self._salvage)
                    self._repairs += 1
                    self._salvaged(f"{error}; the damaged file is {aside.name}")
                running = attempt()
        return await running

    def _open_store(self, in_use: bool) -> Store:
        if self._store is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            store = Store(self._path)
            if in_use and store.reader.last_id() > self._known_id:
                store.close()
                raise OSError("the journal could not be read at the start; restart the gateway")
            self._store = store
        return self._store

    def _salvage(self) -> Path:
        from gateway.journal.salvage import salvage

        self._close_store()
        aside = salvage(self._path)
        self._open_store(False)
        return aside

    def _close_store(self) -> None:
        store, self._store = self._store, None
        if store:
            store.close()

    def _close_reader(self) -> None:
        reader, self._reader = self._reader, None
        if reader:
            reader.close()
