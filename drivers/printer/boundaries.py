"""Where one record ends and the next begins, on paper that does not say so.

A record has one time, one point and one event. When they come round again, the next record has begun.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from drivers.printer.paper import Printed
from drivers.printer.phrases import Rank
from drivers.printer.reading import Reading
from drivers.printer.stamps import PRINT_TIME
from drivers.printer.vocabulary import PAST
from gateway.events import Kind

RULE = re.compile(r"\s*(?:[-*=_#~.+─━—] ?){7,}\s*")
_STAMP = rb"(?:(?:20)?\d\d[-/.])?\d\d[-/.]\d\d +\d\d:\d\d"
RUN_ON = re.compile(rb"\D{0,3}%b.{8,}?(?=%b)|.{8,}?%b(?::\d\d)?(?= +\D.*\d-\d{3}.*%b)" % ((_STAMP,) * 4), re.DOTALL)
"""A record that begins or ends with its time, up to the next one on the same line."""
_NO_EVENT = -1


class Row(NamedTuple):
    """A line with something on it, read by itself."""

    printed: Printed
    start: int
    gap: int
    """The number of empty lines above it."""
    reading: Reading

    @property
    def rank(self) -> int:
        """How surely it names the event. A bitmap probably does."""
        phrase = self.reading.phrase
        if phrase is None:
            return Rank.EDGE if self.printed.bitmap else _NO_EVENT
        return min(phrase.rank, Rank.ALONE)

    @property
    def timed(self) -> bool:
        return self.reading.stamp.clock is not None and not PRINT_TIME.match(self.printed.text.strip())

    @property
    def pointed(self) -> bool:
        return self.reading.address.address is not None or bool(self.reading.address.code)

    @property
    def kind(self) -> Kind:
        return self.reading.phrase.meaning.kind if self.reading.phrase else Kind.UNKNOWN

    @property
    def is_title(self) -> bool:
        """历史记录 or 历史火警, with no record on its line."""
        phrase = self.reading.phrase
        if not (phrase and phrase.meaning.history) or phrase.text == PAST or self.pointed or self.reading.device:
            return False
        return self.reading.listing or not self.timed

    @property
    def featureless(self) -> bool:
        stamp, address = self.reading.stamp, self.reading.address
        return not (self.timed or stamp.date or address.name or address.host is not None or self.rank > Rank.EDGE)


def is_whole(rows: Sequence[Row]) -> bool:
    """Whether a mark on the paper, such as an empty line, can be believed to end these rows."""
    event = max(rows, key=lambda row: row.rank)
    if event.rank < Rank.EDGE:
        return False
    pointless = event.kind in (Kind.RESET, Kind.OPERATION) and not event.reading.listing
    described = any(row.reading.location or row.reading.device for row in rows)
    return any(row.timed for row in rows) + any(row.pointed for row in rows) + (described or pointless) >= 2


def ends_at_mark(rows: Sequence[Row]) -> bool:
    """Whether a rule or a starting code ends these rows. Some makes send theirs before every line."""
    if sum(row.printed.opened for row in rows) > 1:
        return False
    has_event = any(row.rank >= Rank.EDGE for row in rows)
    located = any(row.timed or row.pointed for row in rows)
    return is_whole(rows) or (has_event and located) or all(row.featureless for row in rows)


def has_heading(rows: Sequence[Row]) -> bool:
    """Whether the event is printed above the point, so that further points may share it."""
    event = max(range(len(rows)), key=lambda at: rows[at].rank)
    return rows[event].rank > Rank.EDGE and not any(row.pointed for row in rows[: event + 1])


def continues_list(rows: Sequence[Row], cut: int, listed: bool) -> bool:
    """Whether the record that begins at `cut` is one more point under a heading."""
    headed = listed or (has_heading(rows[:cut]) and any(row.pointed for row in rows[:cut]))
    return headed and rows[cut].pointed and not any(row.timed or row.rank > Rank.EDGE for row in rows[cut:])


def next_record_at(rows: Sequence[Row], laid_out: bool, listed: bool) -> int | None:
    """The index of the next record's first row, if the last row shows that one has begun.

    Rows that are `laid_out` fit a known pattern, so a place that reads like an event or a point is still a place.
    Those `listed` under a heading already have its time and event.
    """
    if listed and (rows[-1].timed or rows[-1].reading.stamp.date or rows[-1].rank > Rank.EDGE):
        return len(rows) - 1
    top = max(Rank.EDGE, max(row.rank for row in rows[:-1]))
    times = _where(rows, lambda row: row.timed)
    points = _where(rows, lambda row: row.pointed)
    events = _where(rows, lambda row: row.rank >= min(top, Rank.WITH_DEVICE))
    if len(times) > 1:
        repeated = times
    elif laid_out:
        return None
    elif len(points) > 1 and (len(events) > 1 or (events and not times and points[0] == 0)):
        repeated = points if points[0] <= events[0] else events
    else:
        next_point = len(points) > 1 and rows[-1].pointed and _are_listed(rows[points[0]], rows[-1])
        next_title = rows[-1].is_title and top > Rank.EDGE and is_whole(rows[:-1])
        return len(rows) - 1 if next_point or next_title or _is_another_event(rows[:-1], rows[-1]) else None
    return _beginning(rows, repeated, times, points, events)


def _beginning(rows: Sequence[Row], repeated: list[int], times: list[int], points: list[int], events: list[int]) -> int:
    """The next record begins as this one did, with whichever of its fields came first. The lists are of rows."""
    dates = _where(rows, lambda row: bool(row.reading.stamp.date))
    hosts = _where(rows, lambda row: row.reading.address.host is not None)
    loops = _where(rows, lambda row: row.reading.address.loop is not None)
    earliest = max([repeated[0], *events[:1]]) + 1
    fields = [each for each in (times, dates, hosts, loops, points, events) if each[1:] and each[0] <= repeated[0]]
    cut = min([each[-1] for each in fields if each[-1] >= earliest], default=repeated[-1])
    # Records differ in shape. A second fire is never left behind, nor is a point to spare: a reset has none.
    fires = [at for at in events[1:] if rows[at].reading.is_fire and rows[at].rank == Rank.ALONE]
    spare = points if events[1:] and (repeated is events or rows[events[0]].kind is Kind.RESET) else []
    cut = min([cut, *(at for at in fires[-1:] + spare[-1:] if at >= earliest)])
    marked = [at for at in range(earliest, repeated[-1] + 1) if rows[at].printed.opened or rows[at].gap > rows[1].gap]
    if len(marked) == 1 and marked[0] <= cut:
        return marked[0]
    for heading in rows:
        if not (heading.featureless and cut > earliest and rows[cut - 1].featureless):
            break
        cut -= 1
    return cut


def _are_listed(first: Row, second: Row) -> bool:
    """Whether both are points of one list. A place such as 5-3 机房 reads as a point too, but is spelt otherwise."""
    if first.reading.address == second.reading.address:
        return False
    above, below = (re.sub(r"\d", "0", row.printed.text).split() for row in (first, second))
    return above[0] in below or bool(first.reading.device and second.reading.device)


def _is_another_event(rows: Sequence[Row], last: Row) -> bool:
    """For records that lack a time or a point. A line with nothing but an event's word may well be a place."""
    event = max(rows, key=lambda row: row.rank)
    old, new = event.reading.phrase, last.reading.phrase
    if not (old and new) or new.meaning.vague or event.reading.listing:
        return False
    if event.rank != last.rank:
        return False
    if last.timed or last.pointed:  # the same word twice is a heading and its record
        return last.rank == Rank.ALONE and old.meaning != new.meaning
    two_fires = event.reading.is_fire and last.reading.is_fire
    return (last.rank == Rank.ALONE or two_fires) and not any(row.timed or row.pointed for row in rows)


def _where(rows: Sequence[Row], has: Callable[[Row], bool]) -> list[int]:
    return [at for at, row in enumerate(rows) if has(row)]
