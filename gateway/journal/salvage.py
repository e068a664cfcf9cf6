"""Replaces a damaged journal in two stages, so that nothing waits for a million events to be copied.

`replace_damaged` starts a new file with only what a start needs. `Salvage` then copies the history behind the
gateway's other work, and any of it at once that an uplink asks for. A counter in the new file names each wreck
that is still to be copied, so that a restart goes on with it.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from gateway.events import Lane
from gateway.journal.reader import lane_test
from gateway.journal.schema import SIDE_FILES, WRECK_COUNTER, remove_database
from gateway.journal.store import Store
from gateway.journal.wreck import EVENT_COLUMNS, SOUND_RECORD, Row, Wreck
from gateway.util.files import sync_path

_KEPT_COPIES = 3
_BATCH = 2000
_SPARE_ROOM = 8 * 2**20
# Not `told`: beside a lost row of `states`, it would have a standing fire taken back.
_NEEDED_AT_ONCE = {
    **dict.fromkeys(("counters", "positions", "set_aside", "memory"), "1"),
    "states": f"standing AND {SOUND_RECORD}",
}
_HISTORY = {"states": f"NOT standing AND {SOUND_RECORD}", "receipts": "1"}


def replace_damaged(path: Path, id_mark: int) -> Path:
    """Returns the damaged file's new name. A crash part-way leaves it in place, to be salvaged again."""
    fresh, aside = path.with_name("journal.salvaging"), _next_name(path)
    remove_database(fresh)
    with closing(Store(fresh)) as store, closing(Wreck(path)) as wreck:
        for table, test in _NEEDED_AT_ONCE.items():
            store.restore(table, store.columns(table), wreck.rows(table, store.columns(table), test))
        last_id = max(id_mark, wreck.last_id(), store.reader.last_id())
        store.set_counter("last_id", last_id)
        store.set_counter(WRECK_COUNTER + aside.name, last_id)
    os.link(path, aside)
    for suffix in SIDE_FILES:
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    fresh.replace(path)
    sync_path(path.parent)
    return aside


class Salvage:
    """Of one wreck. Every call blocks, and only one thread may use it and its store."""

    def __init__(self, path: Path, last_id: int, store: Store) -> None:
        self.name = path.name
        self._folder = path.parent
        self._wreck = Wreck(path)
        self._store = store
        self.uncopied = range(1, (self._wreck.last_id() or last_id) + 1)
        """The ids that the copy, which goes from the newest back, has yet to reach."""
        self._history = self._other_history()

    def close(self) -> None:
        self._wreck.close()

    def fetch(self, lane: Lane, after: int, limit: int) -> None:
        """Copy a lane's next events ahead of their turn."""
        if rows := self._wreck.events(range(after + 1, self.uncopied.stop), limit, lane_test(lane)):
            self._store.restore("events", EVENT_COLUMNS, rows)

    def fetch_set_aside(self, uplink: str, after: int, limit: int) -> None:
        ids = self._store.reader.set_aside_ids(uplink, after, limit)
        rows = [row for number in ids for row in self._wreck.events(range(number, number + 1), 1)]
        self._store.restore("events", EVENT_COLUMNS, rows)

    def copy_some(self) -> bool:
        """Whether there is more to copy."""
        if shutil.disk_usage(self._folder).free < _SPARE_ROOM:
            raise OSError("no room to copy its history")
        if self.uncopied:
            rows = self._wreck.events(self.uncopied, _BATCH, newest_first=True)
            self._store.restore("events", EVENT_COLUMNS, rows)
            self.uncopied = range(1, rows[-1][0] if len(rows) == _BATCH else 0)
        elif batch := next(self._history, None):
            self._store.restore(*batch)
        else:
            self._store.set_counter(WRECK_COUNTER + self.name, None)
            return False
        return True

    def _other_history(self) -> Iterator[tuple[str, list[str], list[Row]]]:
        for table, test in _HISTORY.items():
            columns = self._store.columns(table)
            rows = self._wreck.rows(table, columns, test)
            while batch := list(islice(rows, _BATCH)):
                yield table, columns, batch


def _next_name(path: Path) -> Path:
    prefix = f"{path.name}.corrupt-"
    numbers = sorted(int(tail) for old in path.parent.glob(f"{prefix}*") if (tail := old.name[len(prefix) :]).isdigit())
    for number in numbers[: 1 - _KEPT_COPIES]:
        remove_database(path.with_name(f"{prefix}{number}"))
    return path.with_name(f"{prefix}{max(numbers, default=0) + 1}")
