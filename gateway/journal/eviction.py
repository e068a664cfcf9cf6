"""Keeps the journal under its cap: delivered events go first, then readings, other events, and fires last."""

import json
import sqlite3

from gateway.events import Lane
from gateway.journal.changes import Position

MAX_PAST_STATES = 200_000
_SWEEP_EVERY = 1000

_NOT_SET_ASIDE = "id NOT IN (SELECT id FROM set_aside WHERE uplink IN (SELECT value FROM json_each(:uplinks)))"
# A fire counts as delivered once it has also been passed in its proper place.
_DELIVERED = " UNION ALL ".join(
    f"SELECT id FROM events WHERE lane = {lane.value} AND id <= :{position} AND {_NOT_SET_ASIDE}"
    for lane, position in zip(Lane, ("ordinary", "ordinary", "bulk"), strict=True)
)


def _delivered(db: sqlite3.Connection, done: Position, uplinks: list[str], most: int) -> list[tuple[int]]:
    values = done._asdict() | {"uplinks": json.dumps(uplinks), "most": most}
    return db.execute(f"{_DELIVERED} ORDER BY id LIMIT :most", values).fetchall()


def any_delivered(db: sqlite3.Connection, done: Position, uplinks: list[str]) -> bool:
    return bool(_delivered(db, done, uplinks, 1))


def evict(db: sqlite3.Connection, size: int, cap: int, done: Position, uplinks: list[str]) -> tuple[int, list[int]]:
    """Returns the new size, and how many undelivered events of each lane were dropped."""
    dropped = [0] * len(Lane)
    if size <= cap:
        return size, dropped
    # Making room for many at once spares the SD card a rewrite of the oldest page for every event.
    doomed = _delivered(db, done, uplinks, size - cap + min(cap // 100, _SWEEP_EVERY))
    _delete(db, doomed)
    size -= len(doomed)
    for lane in reversed(Lane):
        oldest = "SELECT id FROM events WHERE lane = ? ORDER BY id LIMIT ?"
        undelivered = db.execute(oldest, (lane, max(size - cap, 0))).fetchall()
        _delete(db, undelivered)
        dropped[lane] = len(undelivered)
        size -= len(undelivered)
        doomed += undelivered
    if any(number % _SWEEP_EVERY == 0 for (number,) in doomed):
        _sweep(db)
    return size, dropped


def _delete(db: sqlite3.Connection, ids: list[tuple[int]]) -> None:
    db.executemany("DELETE FROM events WHERE id = ?", ids)
    db.executemany("DELETE FROM set_aside WHERE uplink IN (SELECT uplink FROM positions) AND id = ?", ids)


def _sweep(db: sqlite3.Connection) -> None:
    """Bounds the tables that grow beside the events."""
    for lane in Lane:
        db.execute(
            """DELETE FROM receipts WHERE uplink IN (SELECT uplink FROM positions) AND lane = ?1
               AND last < coalesce((SELECT min(id) FROM events WHERE lane = ?1), 1 << 62)""",
            (lane,),
        )
    db.execute(
        """DELETE FROM states WHERE NOT standing
           AND id <= (SELECT id FROM states WHERE NOT standing ORDER BY id DESC LIMIT 1 OFFSET ?)""",
        (MAX_PAST_STATES,),
    )
