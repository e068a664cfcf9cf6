"""Sets a damaged journal aside and saves what can still be read from it."""

import contextlib
import os
import sqlite3
from pathlib import Path

from gateway.journal.ids import IdMark
from gateway.journal.schema import COLUMNS, TABLES
from gateway.journal.store import connect
from gateway.util.files import sync_path

_KEPT_COPIES = 3
_SUFFIXES = ("", "-wal", "-shm")
_SOUND_ROW = """json_valid(extra) AND julianday(time) NOT NULL AND julianday(received) NOT NULL
    AND json_array(source, kind, active, point, loop, address, device, location, text) NOT NULL"""


def salvage(path: Path) -> Path:
    """Returns the damaged file's new name. A crash part-way leaves it in place, to be salvaged again."""
    fresh = path.with_name("journal.salvaging")
    _remove(fresh)
    last_id = IdMark(path).value
    with contextlib.closing(connect(fresh)) as db:
        db.execute("PRAGMA synchronous = OFF")
        with contextlib.suppress(sqlite3.DatabaseError):
            db.execute("ATTACH ? AS damaged", (str(path),))
            _copy_tables(db, last_id)
            db.execute("DETACH damaged")
        db.execute("REPLACE INTO main.counters VALUES ('last_id', ?)", (last_id,))
    sync_path(fresh)
    aside = _next_name(path)
    os.link(path, aside)
    for suffix in _SUFFIXES[1:]:
        with contextlib.suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    fresh.replace(path)
    sync_path(path.parent)
    return aside


def _copy_tables(db: sqlite3.Connection, last_id: int) -> None:
    with contextlib.suppress(sqlite3.DatabaseError):
        last_id = max(last_id, db.execute("SELECT coalesce(max(id), 0) FROM damaged.events").fetchone()[0])
    for table in TABLES:
        if table == "events":
            _copy_events(db, last_id)
            continue
        columns = ", ".join(row[1] for row in db.execute(f"PRAGMA main.table_info({table})"))
        sound = _SOUND_ROW if table == "states" else "1"
        # From both ends, to get the rows on either side of a bad page.
        key = db.execute(f"SELECT name FROM pragma_table_info('{table}', 'main') WHERE pk = 1").fetchone()[0]
        for order in ("ASC", "DESC"):
            with contextlib.suppress(sqlite3.DatabaseError):
                for row in db.execute(f"SELECT {columns} FROM damaged.{table} WHERE {sound} ORDER BY {key} {order}"):
                    db.execute(
                        f"INSERT OR IGNORE INTO main.{table} ({columns}) VALUES ({', '.join('?' * len(row))})",
                        row,
                    )
                break


def _copy_events(db: sqlite3.Connection, last_id: int) -> None:
    """Halves each range that fails, until only the unreadable rows are left out."""
    ranges = [(0, last_id + 1)]
    failures = 0
    while ranges:
        low, high = ranges.pop()
        try:
            db.execute(
                f"""INSERT OR IGNORE INTO main.events ({COLUMNS}, lane) SELECT {COLUMNS}, lane
                    FROM damaged.events NOT INDEXED WHERE id >= ? AND id < ? AND {_SOUND_ROW}""",
                (low, high),
            )
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
                raise OSError("no room to salvage the journal") from error
            failures += 1
            # The search grows coarser as failures mount, so that a ruined file is not probed id by id.
            if high - low > 1 << (failures // 2000):
                middle = (low + high) // 2
                ranges += [(middle, high), (low, middle)]


def _next_name(path: Path) -> Path:
    prefix = f"{path.name}.corrupt-"
    numbers = sorted(int(tail) for old in path.parent.glob(f"{prefix}*") if (tail := old.name[len(prefix) :]).isdigit())
    for number in numbers[: 1 - _KEPT_COPIES]:
        _remove(path.with_name(f"{prefix}{number}"))
    return path.with_name(f"{prefix}{max(numbers, default=0) + 1}")


def _remove(path: Path) -> None:
    for suffix in _SUFFIXES:
        Path(f"{path}{suffix}").unlink(missing_ok=True)
