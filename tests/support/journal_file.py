"""Reaches into a gateway's journal from outside."""

import contextlib
import sqlite3


def opened(gateway):
    return contextlib.closing(sqlite3.connect(gateway.data_dir / "journal.db", isolation_level=None))


def damage(gateway, table):
    with opened(gateway) as db:
        (page,) = db.execute("SELECT min(pageno) FROM dbstat WHERE name = ? AND pagetype = 'leaf'", [table]).fetchone()
    with (gateway.data_dir / "journal.db").open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xa5" * 4096)
