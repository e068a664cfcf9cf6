"""Keeps the journal under its cap.

Events that every uplink has go first. Then go those that only the slowest lacks, and so on, so that a dead centre's
backlog costs a healthy one nothing. Within each of these steps readings go first, then other events, and fires last.
"""

import json
import sqlite3
from collections.abc import Iterable, Mapping

from gateway.events import Lane
from gateway.journal.changes import Position

MAX_PAST_STATES = 200_000
_SWEEP_EVERY = 1000

_NOT_SET_ASIDE = "id NOT IN (SELECT id FROM set_aside WHERE uplink IN (SELECT value FROM json_each(:uplinks)))"
_NO_UPLINK = Position(*[1 << 62] * len(Lane))


def _delivered(
    db: sqlite3.Connection, positions: Mapping[str, Position], lanes: Iterable[Lane], most: int
) -> list[tuple[int]]:
    """The oldest events of these lanes that all of these uplinks have."""
    fire, ordinary, bulk = (min(ids) for ids in zip(_NO_UPLINK, *positions.values(), strict=True))
    last = min(fire, ordinary), ordinary, bulk  # AT+RESEND sends the fires again from the ordinary position
    query = " UNION ALL ".join(
        f"SELECT id FROM events WHERE lane = {lane.value} AND id <= {last[lane]:d} AND {_NOT_SET_ASIDE}"
        for lane in lanes
    )
    values = {"uplinks": json.dumps(list(positions)), "most": most}
    return db.execute(f"{query} ORDER BY id LIMIT :most", values).fetchall()


def any_delivered(db: sqlite3.Connection, positions: Mapping[str, Position]) -> bool:
    return bool(_delivered(db, positions, Lane, 1))


def evict(db: sqlite3.Connection, size: int, cap: int, positions: Mapping[str, Position]) -> tuple[int, list[int]]:
    """Returns the new size, and how many undelivered events of each lane were dropped."""
    dropped = [0] * len(Lane)
    if size <= cap:
        return size, dropped
    # Making room for many at once spares the SD card a rewrite of the oldest page for every event.
    doomed = _delivered(db, positions, Lane, size - cap + min(cap // 100, _SWEEP_EVERY))
    _delete(db, doomed)
    size -= len(doomed)
    spared = dict(positions)
    while spared and size > cap:
        del spared[min(spared, key=lambda name: (spared[name].ordinary, sum(spared[name])))]
        for lane in reversed(Lane):
            undelivered = _delivered(db, spared, [lane], size - cap)
            _delete(db, undelivered)
            dropped[lane] += len(undelivered)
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
