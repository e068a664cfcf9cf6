"""Reads what it can from a damaged journal. Every call blocks, and none raises for damage."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.journal.reader import connect_read_only
from gateway.journal.schema import COLUMNS, is_corruption

Row = tuple[Any, ...]

SOUND_RECORD = """json_valid(extra) AND julianday(time) NOT NULL AND julianday(received) NOT NULL
    AND json_array(source, kind, active, point, loop, address, device, location, text) NOT NULL"""
EVENT_COLUMNS = [*COLUMNS.split(", "), "lane"]


class Wreck:
    def __init__(self, path: Path) -> None:
        """A file that is gone, or is no database at all, reads as empty."""
        try:
            self._db = connect_read_only(path)
        except sqlite3.Error as error:
            if path.exists() and not is_corruption(error):
                raise
            self._db = sqlite3.connect(":memory:", check_same_thread=False)

    def close(self) -> None:
        self._db.close()

    def last_id(self) -> int:
        with contextlib.suppress(sqlite3.Error):
            return int(self._db.execute("SELECT coalesce(max(id), 0) FROM events").fetchone()[0])
        return 0

    def rows(self, table: str, columns: list[str], test: str = "1") -> Iterator[Row]:
        """From both ends, to get the rows on either side of a bad page."""
        for order in ("ASC", "DESC"):
            with contextlib.suppress(sqlite3.Error):
                (key,) = self._db.execute(
                    "SELECT name FROM pragma_table_info(?) WHERE pk = 1", (table,)
                ).fetchone() or (1,)
                yield from self._db.execute(
                    f"SELECT {', '.join(columns)} FROM {table} WHERE {test} ORDER BY {key} {order}"
                )
                return

    def events(self, ids: range, limit: int, test: str = "1", newest_first: bool = False) -> list[Row]:
        """Halves each range that fails, until only the unreadable rows are left out."""
        found: list[Row] = []
        ranges, failures = [ids], 0
        while ranges and len(found) < limit:
            ids = ranges.pop()
            try:
                found += self._db.execute(
                    f"""SELECT {", ".join(EVENT_COLUMNS)} FROM events {"NOT INDEXED" * bool(failures)}
                        WHERE id >= ? AND id < ? AND {test} AND {SOUND_RECORD}
                        ORDER BY id {"DESC" * newest_first} LIMIT ?""",
                    (ids.start, ids.stop, limit - len(found)),
                ).fetchall()
            except sqlite3.Error:
                failures += 1
                # The search grows coarser as failures mount, so that a ruined file is not probed id by id.
                if ids.stop - ids.start > 1 << (failures // 2000):
                    middle = (ids.start + ids.stop) // 2
                    lower, upper = range(ids.start, middle), range(middle, ids.stop)
                    ranges += [lower, upper] if newest_first else [upper, lower]
        return found
