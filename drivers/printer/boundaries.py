"""Where one record ends and the next begins, on paper that does not say so.

A record has one time, one point and one event. When they come round again, the next record has begun.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from drivers.printer.fields import Fields, Rank
from drivers.printer.fields.stamps import PRINT_TIME
from drivers.printer.lines import Printed
from gateway.events import ALARM_KINDS, Kind

RULE = re.compile(r"\s*(?:[-*=_#~.+─━—] ?){7,}\s*")
_STAMP = rb"(?:(?:20)?\d\d[-/.])?\d\d[-/.]\d\d +\d\d:\d\d"
RUN_ON = re.compile(rb"\D{0,3}%b.{8,}?(?=%b)|.{8,}?%b(?::\d\d)?(?= +\D.*\d-\d{3}.*%b)" % ((_STAMP,) * 4), re.DOTALL)
"""A record that begins or ends with its time, up to the next one on the same line."""


class Row(NamedTuple):
    """A line with something on it, read by itself."""

    line: Printed
    gap: int
    """The number of empty lines above it."""
    fields: Fields

    @property
    def rank(self) -> Rank:
        return self.fields.rank

    @property
    def timed(self) -> bool:
        return self.fields.stamp.clock is not None and not PRINT_TIME.match(self.line.text.strip())

    @property
    def pointed(self) -> bool:
        return self.fields.address.address is not None or bool(self.fields.address.code)

    @property
    def featureless(self) -> bool:
        stamp, address = self.fields.stamp, self.fields.address
        return not (self.timed or stamp.date or address.name or address.host is not None or self.rank > Rank.EDGE)


def is_whole(rows: Sequence[Row]) -> bool:
    """Whether an empty line can be believed to end these rows. One may lie between the strips of a picture."""
    event = max(rows, key=lambda row: row.rank).fields
    described = any(row.fields.location for row in rows) or event.meaning.kind not in ALARM_KINDS
    found = any(row.timed for row in rows) + any(row.pointed for row in rows) + described
    return event.rank >= Rank.EDGE and found >= 2 and not any(row.line.dots for row in rows)


def ends_at_mark(rows: Sequence[Row]) -> bool:
    """Whether a rule or a starting code ends these rows. Some makes send theirs before every line."""
    has_event = any(row.rank >= Rank.EDGE or row.line.dots for row in rows)
    whole = (has_event and any(row.timed or row.pointed for row in rows)) or all(row.featureless for row in rows)
    return whole and not any(row.line.opened for row in rows[1:])


def heading_of(rows: Sequence[Row]) -> list[Row]:
    """The rows above the point, if they name an event that further points may share."""
    above = list(rows[: min(_where(rows, lambda row: row.pointed), default=len(rows))])
    event = max(rows, key=lambda row: row.rank)
    shared = event.fields.meaning.kind in ALARM_KINDS or event.fields.meaning.history
    return above if shared and event.rank > Rank.EDGE and event in above else []


def is_under(heading: Sequence[Row], row: Row) -> bool:
    """Whether a record that begins with this row is one more point under the heading."""
    return row.pointed and row.rank <= Rank.EDGE and not (row.timed and any(each.timed for each in heading))


def next_record_at(rows: Sequence[Row], laid_out: bool) -> int | None:
    """The index of the next record's first row, if the last row shows that one has begun.

    Rows that are `laid_out` are of a known layout, so a place that reads like an event or a point is still a place.
    """
    *above, last = rows
    top = max(Rank.EDGE, *(row.rank for row in above))
    times = _where(rows, lambda row: row.timed)
    points = _where(rows, lambda row: row.pointed)
    events = _where(rows, lambda row: row.rank >= min(top, Rank.WITH_DEVICE))
    if len(times) > 1:
        return _beginning(rows, times, points, events)
    if laid_out:
        return None
    if len(points) > 1 and len(events) > 1:
        return _beginning(rows, min(points, events), points, events)
    # Above a record with no other event, 历史火警 is its event field.
    own_event = last.rank > Rank.EDGE and (last.fields.is_fire or len(rows) == 2)
    if rows[0].fields.is_banner and (rows[0].fields.meaning.banner or own_event):
        return 1
    # A place such as 5-3 机房 reads as a point too, but is spelt otherwise.
    listed = len(points) > 1 and last.pointed and _spelling(rows[points[0]])[0] in _spelling(last)
    two_events = len(events) > 1 and last.rank == top and (top is Rank.ALONE or last.fields.is_fire)
    bare = two_events and not (times or points or last.fields.meaning.vague)
    banner = last.fields.is_banner and top > Rank.EDGE and is_whole(above)
    return len(above) if listed or bare or banner else None


def _beginning(rows: Sequence[Row], repeated: list[int], points: list[int], events: list[int]) -> int:
    """The next record begins as this one did, with whichever of its fields came first. The lists are of rows."""
    openers = _where(rows, lambda row: bool(row.fields.stamp.date) or row.fields.address.host is not None)
    earliest = max([repeated[0], *events[:1]]) + 1
    cuts = [each[-1] for each in (repeated, openers, points, events) if each[1:] and each[0] <= repeated[0]]
    # Records differ in shape. A second fire is never left behind, nor is a point to spare: a reset has none.
    cuts += [at for at in events[1:] if rows[at].fields.is_fire and rows[at].rank is Rank.ALONE][-1:]
    cuts += points[-1:] if events[1:] and rows[events[0]].fields.meaning.kind is Kind.RESET else []
    cut = min((at for at in cuts if at >= earliest), default=repeated[-1])
    for leading in rows:  # such as a place that comes before them all
        if not (leading.featureless and cut > earliest and rows[cut - 1].featureless):
            break
        cut -= 1
    return cut


def _spelling(row: Row) -> list[str]:
    return re.sub(r"\d", "0", row.line.text).split()


def _where(rows: Sequence[Row], has: Callable[[Row], bool]) -> list[int]:
    return [at for at, row in enumerate(rows) if has(row)]
