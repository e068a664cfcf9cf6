"""The journal's tables, and how a record becomes a row.

After an upgrade is rolled back, the previous release opens what the newer one wrote. So a migration only adds
tables, or columns with defaults; statements name their columns; and unknown keys in `extra` are skipped.
"""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from gateway.events import Event, Kind, Record

FILE_NAME = "journal.db"
SIDE_FILES = ("-wal", "-shm", "-journal")
WRECK_COUNTER = "wreck "
"""With a damaged file's name, the counter that holds its last id for as long as it is being salvaged."""

_RECORD = """
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL"""

MIGRATIONS = (
    f"""
    CREATE TABLE events (id INTEGER PRIMARY KEY, {_RECORD}, lane INTEGER NOT NULL);
    CREATE INDEX events_by_lane ON events (lane);
    CREATE TABLE states (
        id INTEGER NOT NULL, {_RECORD}, slot TEXT NOT NULL, standing INTEGER NOT NULL,
        PRIMARY KEY (source, point, kind, slot)) WITHOUT ROWID;
    CREATE TABLE positions (
        uplink TEXT PRIMARY KEY, fire INTEGER, ordinary INTEGER, bulk INTEGER, in_use INTEGER) WITHOUT ROWID;
    CREATE TABLE set_aside (uplink TEXT, id INTEGER, PRIMARY KEY (uplink, id)) WITHOUT ROWID;
    CREATE TABLE receipts (
        uplink TEXT, lane INTEGER, last INTEGER, first INTEGER, at TEXT,
        PRIMARY KEY (uplink, lane, last)) WITHOUT ROWID;
    CREATE TABLE memory (
        owner TEXT, key TEXT, value TEXT, sequence INTEGER, PRIMARY KEY (owner, key)) WITHOUT ROWID;
    CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER) WITHOUT ROWID;
    """,
    "CREATE TABLE told (uplink TEXT, key TEXT, value TEXT, PRIMARY KEY (uplink, key)) WITHOUT ROWID;",
)
"""The schema's version, kept in `user_version`, is the number of these that have been applied."""

COLUMNS = "id, source, kind, active, point, loop, address, device, location, text, time, received, raw, extra"
PLACEHOLDERS = ", ".join("?" * len(COLUMNS.split(",")))

_EXTRA_DEFAULTS = {field.name: field.default for field in fields(Event) if field.name not in COLUMNS.split(", ")}
to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
_KINDS = {kind.value: kind for kind in Kind}


def migrate(connection: sqlite3.Connection) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    for number, script in enumerate(MIGRATIONS[version:], version + 1):
        connection.executescript(f"BEGIN; {script} PRAGMA user_version = {number}; COMMIT;")


def remove_database(path: Path) -> None:
    for suffix in ("", *SIDE_FILES):
        Path(f"{path}{suffix}").unlink(missing_ok=True)


def to_row(record: Record) -> tuple[Any, ...]:
    event = record.event
    extra = {name: value for name, default in _EXTRA_DEFAULTS.items() if (value := getattr(event, name)) != default}
    if record.status or record.system_status or record.cleared_hosts:
        extra["state"] = (record.status, record.system_status, *record.cleared_hosts)
    return (
        record.id, record.source, event.kind.value, event.active, event.point, event.loop, event.address,
        event.device, event.location, event.text, record.time.isoformat(timespec="seconds"),
        record.received.isoformat(timespec="milliseconds"), event.raw, to_json(extra),
    )  # fmt: skip


def from_row(row: Sequence[Any]) -> Record:
    """Raises sqlite3.DatabaseError for a row that SQLite can read and that holds nonsense."""
    number, source, kind, active, point, loop, address, device, location, text, time, received, raw, extra = row
    try:
        code, later_fields, state = _read_extra(extra)
        when, kind = datetime.fromisoformat(time), _KINDS.get(kind) or Kind.UNKNOWN
        event = Event(kind, point, bool(active), text, device, location, loop, address, code, when, raw, *later_fields)
        return Record(number, source, event, when, datetime.fromisoformat(received), *state)
    except (ValueError, TypeError, AttributeError) as error:
        raise sqlite3.DatabaseError(f"event {number} is damaged") from error


@lru_cache(maxsize=256)
def _read_extra(extra: str) -> tuple[str, tuple[Any, ...], tuple[int, int, tuple[int, ...]]]:
    """The event's code, its fields after `raw`, and the record's after `received`. Many rows have the same."""
    more = json.loads(extra)
    status, system_status, *hosts = more.get("state", (0, 0))
    code, *later_fields = map(more.get, _EXTRA_DEFAULTS, _EXTRA_DEFAULTS.values())
    return code, tuple(later_fields), (status, system_status, tuple(hosts))


def is_corruption(error: BaseException) -> bool:
    """As opposed to a full, read-only or failing disk, which is an OperationalError."""
    undecodable = isinstance(error, sqlite3.OperationalError) and any(word in str(error) for word in ("decode", "JSON"))
    return type(error) is sqlite3.DatabaseError or undecodable
