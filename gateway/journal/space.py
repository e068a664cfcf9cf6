"""How the journal's file is laid out, and how it gives back room that it no longer needs. Every call blocks.

A lone event and its receipt change some twenty pages, and each is written whole. So pages are as small as SQLite
allows, which more than halves the wear on a card. Every release opens either layout.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

PAGE_SIZE = 512
_INCREMENTAL = 2
LAYOUT = (f"page_size = {PAGE_SIZE}", f"auto_vacuum = {_INCREMENTAL}")
"""Pragmas that take effect in a new file, and in one that is rebuilt."""

_SLACK = 16
"""Up to one part in this many may lie free, since new events soon take it."""
_STEP = 2**20
_MOST_REBUILT_AT_START = 4 * 2**20
_MOST_REBUILT_IN_SERVICE = 32 * 2**20
"""No event is committed during a rebuild, so it must be over in seconds on a slow card too."""


class _Usage(NamedTuple):
    page_size: int
    used: int
    free: int
    shrinks_in_steps: bool

    @classmethod
    def of(cls, db: sqlite3.Connection) -> "_Usage":
        size, pages, free, vacuum = db.execute(
            "SELECT * FROM pragma_page_size, pragma_page_count, pragma_freelist_count, pragma_auto_vacuum"
        ).fetchone()
        return cls(size, (pages - free) * size, free * size, vacuum == _INCREMENTAL)


def modernise(path: Path) -> None:
    """Rebuild an earlier release's journal with small pages, if that is quick. It fails if anyone has it open."""
    with path.open("rb") as file:  # not through SQLite, which would copy the whole log into it on closing
        page_size = int.from_bytes(file.read(18)[16:])
    if page_size not in (0, PAGE_SIZE) and path.stat().st_size <= _MOST_REBUILT_AT_START:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as db:
            db.execute("PRAGMA journal_mode = DELETE")  # the page size cannot change under WAL
            _rebuild(db)


def give_back_some(db: sqlite3.Connection) -> bool:
    """Shorten the file if much of it is free. Returns whether to call again."""
    usage = _Usage.of(db)
    if usage.free * _SLACK <= usage.used + usage.free:
        return False
    if usage.shrinks_in_steps:
        db.executescript(f"PRAGMA incremental_vacuum({_STEP // usage.page_size})")  # `execute` would free one page
        if usage.free > _STEP:
            return True
    elif usage.used <= _MOST_REBUILT_IN_SERVICE:
        _rebuild(db)
    else:
        return False
    _empty_log(db)
    return False


def _rebuild(db: sqlite3.Connection) -> None:
    for pragma in LAYOUT:
        db.execute(f"PRAGMA {pragma}")
    db.execute("VACUUM")


def _empty_log(db: sqlite3.Connection) -> None:
    """The file shrinks only when the log is copied into it. With a reader in the way, that is left for later."""
    (patience,) = db.execute("PRAGMA busy_timeout").fetchone()
    db.execute("PRAGMA busy_timeout = 0")
    try:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
    finally:
        db.execute(f"PRAGMA busy_timeout = {patience}")
