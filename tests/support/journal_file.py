"""Reaches into a gateway's journal from outside."""

import contextlib
import sqlite3


def opened(gateway):
    return contextlib.closing(sqlite3.connect(gateway.data_dir / "journal.db", isolation_level=None))


def restore(gateway, dump, replacements=None):
    """`replacements` put this test's ports and URLs in the place of the dump's."""
    script = dump.read_text(encoding="utf-8")
    for old, new in (replacements or {}).items():
        script = script.replace(old, str(new))
    gateway.data_dir.mkdir()
    with opened(gateway) as db:
        db.executescript(script)


def damage(gateway, table, nth=0):
    """Overwrite one of the table's pages."""
    with opened(gateway) as db:
        query = "SELECT pgoffset, pgsize FROM dbstat WHERE name = ? AND pagetype = 'leaf' LIMIT 1 OFFSET ?"
        offset, size = db.execute(query, [table, nth]).fetchone()
    with (gateway.data_dir / "journal.db").open("r+b") as file:
        file.seek(offset)
        file.write(b"\xa5" * size)
