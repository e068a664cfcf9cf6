"""Writes the journal. One thread at a time uses it, and every call blocks."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from gateway.events import Lane
from gateway.journal import eviction, space
from gateway.journal.changes import Changes, Position
from gateway.journal.reader import Reader
from gateway.journal.schema import COLUMNS, PLACEHOLDERS, migrate, remove_database, to_json, to_row
from gateway.util.files import sync_path

DROP_COUNTERS = ("dropped_fires", "dropped_events", "dropped_readings")
"""By lane."""
_LOG_SIZE = 4 * 2**20
"""The log is copied into the file at this size. Pages that change again and again are then copied only once."""
_EVICTION_STEP = 2000
"""A lowered cap is reached in steps of this many events, so that no commit waits long."""


class Committed(NamedTuple):
    dropped: list[int]
    """Undelivered events evicted, by lane."""
    has_room: bool
    """The next event will not push out an undelivered one."""
    oversized: bool
    """Further commits, even empty ones, will go on shrinking the journal."""


class DeletedError(OSError):
    """The journal's file is no longer where the next start will look for it."""


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return found.st_dev, found.st_ino


def connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    try:
        is_new = not connection.execute("PRAGMA page_count").fetchone()[0]
        for pragma in (*space.LAYOUT * is_new, "journal_mode = WAL", "synchronous = FULL", "cache_size = -256"):
            connection.execute(f"PRAGMA {pragma}")
        (page_size,) = connection.execute("PRAGMA page_size").fetchone()
        connection.execute(f"PRAGMA wal_autocheckpoint = {_LOG_SIZE // page_size}")
        connection.execute(f"PRAGMA journal_size_limit = {2 * _LOG_SIZE}")
        migrate(connection)
    except sqlite3.Error:
        connection.close()
        raise
    return connection


class Store:
    def __init__(self, path: Path) -> None:
        self._db = connect(path)
        self._files = {each: _identity(each) for each in (path, Path(f"{path}-wal"))}
        self._path = path
        self._size: int | None = None
        self._sequence: int | None = None
        self._may_have_room_to_give = True
        self.reader = Reader(self._db)

    def close(self) -> None:
        self._db.close()

    def commit(self, changes: Changes, uplinks: list[str], last_id: int, max_events: int) -> Committed:
        """All of it or, if this raises, none."""
        with self._transaction():
            size = self._write(changes, uplinks)
            dropped = [0] * len(Lane)
            has_room = True
            if size >= max_events:
                known = self.reader.positions()
                positions = {name: known.get(name, Position()) for name in uplinks}
                cap = max(max_events, size - len(changes.records) - _EVICTION_STEP)
                self._may_have_room_to_give |= size - len(changes.records) > max_events
                size, dropped = eviction.evict(self._db, size, cap, positions)
                has_room = size < max_events or eviction.any_delivered(self._db, positions)
                self.set_counter("last_id", last_id)
            self._count(changes.dropped)
            self._count(dropped)
        self._size = size
        return Committed(dropped, has_room, size > max_events or self._give_back_room(changes))

    def columns(self, table: str) -> list[str]:
        return [name for (name,) in self._db.execute("SELECT name FROM pragma_table_info(?)", (table,))]

    def restore(self, table: str, columns: list[str], rows: Iterable[tuple[object, ...]]) -> None:
        """Add rows from an older file. Those that are here already are newer, and stay."""
        statement = f"INSERT OR IGNORE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        with self._transaction():
            added = self._db.executemany(statement, rows).rowcount
        if table == "events" and self._size is not None:
            self._size += added

    def set_counter(self, name: str, value: int | None) -> None:
        if value is None:
            self._db.execute("DELETE FROM counters WHERE name = ?", (name,))
        else:
            self._db.execute("REPLACE INTO counters VALUES (?, ?)", (name, value))

    def require_in_place(self) -> None:
        """SQLite goes on writing to a file that has been deleted, and says nothing."""
        if any(_identity(path) != identity for path, identity in self._files.items()):
            raise DeletedError

    def move_back(self) -> None:
        """Copy the deleted file, which is still open, to where it was. That closes this store."""
        if _identity(self._path) not in (None, self._files[self._path]):
            raise OSError("another file has taken its place; restart the gateway")
        self._path.parent.mkdir(parents=True, exist_ok=True)
        fresh = self._path.with_name("journal.returning")
        remove_database(fresh)
        with closing(sqlite3.connect(fresh)) as copy:
            self._db.backup(copy)
        self.close()
        remove_database(self._path)
        fresh.replace(self._path)
        sync_path(self._path.parent)

    def _give_back_room(self, changes: Changes) -> bool:
        """Whether there is more to do. No event waits for it, and its failure is not the commit's."""
        if self._may_have_room_to_give and not changes.records:
            self._may_have_room_to_give = False
            with suppress(sqlite3.Error):
                self._may_have_room_to_give = space.give_back_some(self._db)
        return self._may_have_room_to_give

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN IMMEDIATE")
        try:
            yield
            self._db.execute("COMMIT")
        except BaseException:
            if self._db.in_transaction:
                self._db.execute("ROLLBACK")
            raise

    def _write(self, changes: Changes, uplinks: list[str]) -> int:
        """Returns the number of events now held."""
        db = self._db
        if self._size is None:
            self._size = db.execute("SELECT count(*) FROM events").fetchone()[0]
        rows = {record.id: to_row(record) for record in changes.records}
        added = self._many(
            f"INSERT OR IGNORE INTO events ({COLUMNS}, lane) VALUES ({PLACEHOLDERS}, ?)",
            [(*rows[record.id], record.event.lane.value) for record in changes.records],
        )
        self._many(
            f"REPLACE INTO states ({COLUMNS}, slot, standing) VALUES ({PLACEHOLDERS}, ?, ?)",
            [
                (
                    *(rows.get(record.id) or to_row(record)),
                    slot.condition,
                    record.event.active and record.event.is_state,
                )
                for (_, _, slot), record in changes.states.items()
            ],
        )
        self._many(
            "UPDATE states SET standing = 0 WHERE source = ? AND point = ? AND kind = ? AND slot = ?",
            [(source, point, slot.kind.value, slot.condition) for source, point, slot in changes.ended],
        )
        self._write_memory(changes.memory)
        self._write_queues(changes, uplinks)
        return self._size + added

    def _write_queues(self, changes: Changes, uplinks: list[str]) -> None:
        self._many(
            "REPLACE INTO positions (uplink, fire, ordinary, bulk, in_use) VALUES (?, ?, ?, ?, ?)",
            [(name, *position, name in uplinks) for name, position in changes.positions.items()],
        )
        self._many(
            "REPLACE INTO set_aside (uplink, id) SELECT ?, id FROM events WHERE id = ?",  # it may have been evicted
            [k for k, v in changes.set_aside.items() if v],
        )
        self._many(
            "DELETE FROM set_aside WHERE uplink = ? AND id = ?",
            [k for k, v in changes.set_aside.items() if not v],
        )
        self._many(
            "REPLACE INTO set_aside (uplink, id) SELECT ?, id FROM set_aside WHERE uplink = ?", changes.inherited
        )
        self._many(
            "REPLACE INTO told (uplink, key, value) VALUES (?, ?, ?)",
            [(uplink, to_json(key), to_json(v)) for (uplink, key), v in changes.told.items() if v is not None],
        )
        self._many(
            "DELETE FROM told WHERE uplink = ? AND key = ?",
            [(uplink, to_json(key)) for (uplink, key), v in changes.told.items() if v is None],
        )
        self._many(
            "INSERT OR IGNORE INTO receipts (uplink, lane, last, first, at) VALUES (?, ?, ?, ?, ?)",
            [
                (r.uplink, r.lane.value, r.last, r.first, r.at.isoformat(timespec="milliseconds"))
                for r in changes.receipts
            ],
        )

    def _write_memory(self, memory: dict[tuple[str, str], str | None]) -> None:
        if not memory:
            return
        if self._sequence is None:
            self._sequence = self._db.execute("SELECT coalesce(max(sequence), 0) FROM memory").fetchone()[0]
        kept = [
            (*key, value, n) for n, (key, value) in enumerate(memory.items(), self._sequence + 1) if value is not None
        ]
        self._sequence += len(memory)
        self._many("REPLACE INTO memory (owner, key, value, sequence) VALUES (?, ?, ?, ?)", kept)
        self._many("DELETE FROM memory WHERE owner = ? AND key = ?", [k for k, v in memory.items() if v is None])

    def _count(self, dropped: list[int]) -> None:
        self._many(
            "INSERT INTO counters VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET value = value + ?2",
            [(name, count) for name, count in zip(DROP_COUNTERS, dropped, strict=True) if count],
        )

    def _many(self, statement: str, rows: Sequence[tuple[object, ...]]) -> int:
        return self._db.executemany(statement, rows).rowcount if rows else 0
