"""Queries on the journal. Any process may run them, with the gateway running or stopped. They block."""

import json
import re
import sqlite3
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from gateway.events import Kind, Lane, Record
from gateway.journal.changes import Position, ToldKey
from gateway.journal.schema import COLUMNS, from_row

RECONNECTIONS = "uplinks/reconnections"
"""The owner of these notes; no source can have this name."""
_PAGE = 500
_RAW = COLUMNS.split(", ").index("raw")
_TEXTS = "point || ' ' || device || ' ' || location || ' ' || text"
_BY_URGENCY = "kind != 'fire', kind != 'prealarm', kind != 'fault', id"
_LOOP_AND_ADDRESS = re.compile(r"\[?(\d{1,6})\s*(?:-|—|回路)\s*(\d{1,6})号?\]?")


class Filter(NamedTuple):
    after: int = 0
    before: int | None = None
    source: str | None = None
    kinds: Sequence[Kind] = ()
    point: str | None = None
    contains: str | None = None
    since: datetime | None = None
    """Of receipt, like `until`."""
    until: datetime | None = None

    def sql(self) -> tuple[str, list[Any]]:
        tests = {
            "id > ?": self.after,
            "id < ?": self.before,
            "source = ?": self.source,
            "point = ?": self.point,
            "julianday(received) >= julianday(?)": self.since and self.since.isoformat(),
            "julianday(received) <= julianday(?)": self.until and self.until.isoformat(),
        }
        used = {test: value for test, value in tests.items() if value is not None}
        clauses = [(test, [value]) for test, value in used.items()]
        if self.kinds:
            clauses.append((f"kind IN ({', '.join('?' * len(self.kinds))})", [kind.value for kind in self.kinds]))
        if self.contains is not None:
            clauses.append(_search_test(self.contains))
        return " AND ".join(test for test, _ in clauses), [value for _, values in clauses for value in values]


def _search_test(text: str) -> tuple[str, list[Any]]:
    """A loop and an address are found however either side pads them: 1-005 is 1-5."""
    if numbers := _LOOP_AND_ADDRESS.fullmatch(unicodedata.normalize("NFKC", text).strip()):
        loop, address = map(int, numbers.groups())
        test = f"(instr({_TEXTS}, ?) OR (loop = ? AND address = ?) OR '/' || point || '/' GLOB ?)"
        return test, [text, loop, address, f"*[^0-9]{loop}-{address}[^0-9]*"]
    return f"instr({_TEXTS}, ?)", [text]


def lane_test(lane: Lane) -> str:
    """The ordinary lane includes the fires, in their proper place."""
    return f"+lane <= {lane:d}" if lane is Lane.ORDINARY else f"lane = {lane:d}"


def connect_read_only(path: Path) -> sqlite3.Connection:
    def attempt(mode: str, locking: str = "NORMAL") -> sqlite3.Connection:
        connection = sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True, check_same_thread=False)
        try:
            connection.execute(f"PRAGMA locking_mode = {locking}")
            connection.execute("PRAGMA cache_size = -128")
            connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    try:
        return attempt("mode=ro")
    except sqlite3.OperationalError:
        # WAL needs a side file that a full or read-only disk cannot make, unless the reader has the file to itself.
        wal = path.with_name(path.name + "-wal")
        if not path.is_file():
            raise
        return attempt("mode=rw", "EXCLUSIVE") if wal.exists() and wal.stat().st_size else attempt("immutable=1")


class Reader:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def has_tables(self) -> bool:
        """False for a file that a full disk left empty."""
        return bool(self._db.execute("PRAGMA user_version").fetchone()[0])

    def page(self, where: Filter, limit: int, newest_first: bool = False) -> list[Record]:
        test, values = where.sql()
        return self._records(f"events WHERE {test} ORDER BY id {'DESC' * newest_first} LIMIT ?", *values, limit)

    def search(self, where: Filter) -> Iterator[Record]:
        """Oldest first, a page at a time, so that a slow consumer never pins the WAL."""
        while page := self.page(where, _PAGE):
            yield from page
            where = where._replace(after=page[-1].id)

    def lane(self, lane: Lane, after: int, limit: int) -> list[Record]:
        # As one value, because sqlite3 queues for the interpreter after every row, behind a busy event loop.
        (page,) = self._db.execute(
            f"""SELECT json_group_array(json_array({COLUMNS.replace("raw", "hex(raw)")}))
                FROM (SELECT * FROM events WHERE {lane_test(lane)} AND id > ? ORDER BY id LIMIT ?)""",
            (after, limit),
        ).fetchone()
        rows = sorted(json.loads(page))
        for row in rows:
            row[_RAW] = bytes.fromhex(row[_RAW])
        return list(map(from_row, rows))

    def backlog(self, position: Position, up_to: int) -> int:
        query = "SELECT count(*) FROM events WHERE lane = ? AND id > ? AND id <= ?"
        return sum(self._db.execute(query, (lane, position[lane], up_to)).fetchone()[0] for lane in Lane)

    def set_aside(self, uplink: str, after: int, limit: int) -> list[Record]:
        chosen = "SELECT id FROM set_aside WHERE uplink = ? AND id > ?"
        return self._records(f"events WHERE id IN ({chosen}) ORDER BY id LIMIT ?", uplink, after, limit)

    def set_aside_ids(self, uplink: str, after: int, limit: int) -> list[int]:
        query = "SELECT id FROM set_aside WHERE uplink = ? AND id > ? ORDER BY id LIMIT ?"
        return [number for (number,) in self._db.execute(query, (uplink, after, limit))]

    def count_set_aside(self, uplink: str) -> int:
        return int(self._db.execute("SELECT count(*) FROM set_aside WHERE uplink = ?", (uplink,)).fetchone()[0])

    def standing(self, source: str | None, point: str | None, limit: int, modes: bool = False) -> list[Record]:
        """Fires first, then pre-alarms, faults and the rest, each oldest first."""
        tests = {"source = ?": source, "point = ?": point, "kind != ?": None if modes else Kind.OPERATION.value}
        used = {test: value for test, value in tests.items() if value is not None}
        return self._records(
            f"states WHERE {' AND '.join(['standing', *used])} ORDER BY {_BY_URGENCY} LIMIT ?",
            *used.values(),
            limit,
        )

    def standing_page(self, where: Filter, skip: int, limit: int) -> tuple[list[Record], int]:
        """Some of the standing alarms that pass the filter, in the same order, and how many pass it."""
        test, values = where.sql()
        chosen = f"states WHERE standing AND kind != 'operation' AND {test}"
        (total,) = self._db.execute(f"SELECT count(*) FROM {chosen}", values).fetchone()
        return self._records(f"{chosen} ORDER BY {_BY_URGENCY} LIMIT ? OFFSET ?", *values, limit, skip), total

    def readings(self, limit: int) -> list[Record]:
        """Newest first."""
        return self._records("events WHERE lane = ? AND kind = 'reading' ORDER BY id DESC LIMIT ?", Lane.BULK, limit)

    def seen(self, source: str | None = None) -> Iterator[Record]:
        """The latest event of each point that ever had an alarm or a reading."""
        query = f"SELECT {COLUMNS}, max(id) FROM states WHERE ?1 IS NULL OR source = ?1 GROUP BY source, point"
        return (from_row(row[:-1]) for row in self._db.execute(query, (source,)).fetchall())

    def located(self, source: str, places: Sequence[tuple[int, int]], number: int) -> list[Record]:
        """The states of the points that have one of these loops and addresses, or this code or address."""
        tests = " OR ".join(["(coalesce(loop, 0) = ? AND coalesce(address, 0) = ?)"] * len(places))
        return self._records(
            f"""states WHERE source = ? AND ({tests} OR json_extract(extra, '$.component_address') = ?
                OR CAST(json_extract(extra, '$.code') AS INTEGER) = ?) ORDER BY id DESC LIMIT 200""",
            source, *(part for place in places for part in place), number, number,
        )  # fmt: skip

    def operations(self, source: str, since: datetime, limit: int) -> list[Record]:
        test = "source = ? AND kind IN ('reset', 'operation') AND julianday(time) >= julianday(?)"
        return self._records(f"events WHERE {test} ORDER BY id LIMIT ?", source, since.isoformat(), limit)

    def versions(self, source: str) -> list[Record]:
        """The latest word of each system on its software version, newest first."""
        test = "source = ? AND kind = 'operation' AND json_extract(extra, '$.version') NOT NULL"
        return self._records(f"states WHERE {test} ORDER BY id DESC LIMIT 2000", source)

    def acknowledged(self, record: Record, uplink: str) -> datetime | None:
        row = self._db.execute(
            """SELECT min(at) FROM (SELECT first, at FROM receipts WHERE uplink = ?1 AND lane = ?2 AND last >= ?3
               ORDER BY last LIMIT 8) WHERE first <= ?3""",
            (uplink, record.event.lane, record.id),
        ).fetchone()
        return datetime.fromisoformat(row[0]) if row[0] else None

    def reconnections(self, uplink: str) -> list[datetime]:
        """When its link last came up with events waiting, oldest first."""
        notes = self.memory(RECONNECTIONS)
        return [datetime.fromisoformat(key.partition(" ")[0]) for key, its in notes.items() if its == uplink]

    def positions(self, in_use: bool | None = None) -> dict[str, Position]:
        query = "SELECT uplink, fire, ordinary, bulk FROM positions WHERE ?1 IS NULL OR in_use = ?1"
        return {name: Position(*ids) for name, *ids in self._db.execute(query, (in_use,))}

    def memory(self, owner: str) -> dict[str, str]:
        return dict(self._db.execute("SELECT key, value FROM memory WHERE owner = ? ORDER BY sequence", (owner,)))

    def told(self) -> dict[str, dict[ToldKey, Any]]:
        """By uplink. A full or read-only disk can leave a journal at version 1, without this table."""
        found: dict[str, dict[ToldKey, Any]] = {}
        if self._db.execute("SELECT 1 FROM sqlite_master WHERE name = 'told'").fetchone():
            for uplink, key, value in self._db.execute("SELECT uplink, key, value FROM told"):
                try:
                    found.setdefault(uplink, {})[tuple(json.loads(key))] = json.loads(value)
                except (ValueError, TypeError) as error:
                    raise sqlite3.DatabaseError(f"what {uplink} was told is damaged") from error
        return found

    def counters(self) -> dict[str, int]:
        return dict(self._db.execute("SELECT name, value FROM counters"))

    def last_id(self) -> int:
        """The highest id ever used, even if its event is gone."""
        (newest,) = self._db.execute("SELECT coalesce(max(id), 0) FROM events").fetchone()
        passed = (number for position in self.positions().values() for number in position)
        return int(max(newest, self.counters().get("last_id", 0), *passed))

    def standing_slots(self) -> Iterator[tuple[Any, ...]]:
        """Only what `PointStates` needs, since a start must be quick."""
        return self._db.execute(
            """SELECT source, coalesce(json_extract(extra, '$.system_type'), 1), json_extract(extra, '$.host'),
                      coalesce(json_extract(extra, '$.panel'), ''), point, kind, slot,
                      coalesce(json_extract(extra, '$.component_type'), 0), loop, address,
                      coalesce(json_extract(extra, '$.code'), '') FROM states WHERE standing"""
        )

    def check(self) -> None:
        """Reads every page. Raises sqlite3.DatabaseError if one is damaged."""
        (verdict,) = self._db.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise sqlite3.DatabaseError(" ".join(verdict.split()))

    def _records(self, clause: str, *values: Any) -> list[Record]:
        return [from_row(row) for row in self._db.execute(f"SELECT {COLUMNS} FROM {clause}", values).fetchall()]
