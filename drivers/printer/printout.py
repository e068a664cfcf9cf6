"""What a heading means for the records below it, until the line falls silent."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import takewhile

from drivers.printer.assembler import Slip
from drivers.printer.boundaries import Row, has_heading
from drivers.printer.phrases import Meaning, Phrase, Rank
from drivers.printer.reading import Reader, Reading
from gateway.events import ALARM_KINDS, Kind

RECENT = timedelta(minutes=10)
"""A fire as young as this is live, whatever heading it stands under."""
_FOOTER = re.compile(r"结束|完毕|[无没]有?.*记录|共 ?0 ?条|\bEND\b|\bNO (?:EVENT|RECORD|ENTR)", re.IGNORECASE)
_OLD = Meaning(Kind.OPERATION, history=True)


class Printout:
    def __init__(self, wall_time: Callable[[], datetime]) -> None:
        self._wall_time = wall_time
        self._last_live: datetime | None = None
        self.end()

    def end(self) -> None:
        self.in_history = False
        """A history title has been printed, so what follows may be old even where it is not taken for that."""
        self._heading: Reading | None = None
        self._tabular = self._listing = False
        self._shape: tuple[str, bool] | None = None
        self._listed: list[datetime] = []

    @property
    def is_open(self) -> bool:
        return self.in_history or self._heading is not None

    def take(self, slip: Slip) -> Slip:
        """The next record, as it reads in its place."""
        headed = self.under_heading(slip)
        if headed is slip:
            self._heading = slip.reading if _can_be_shared(slip) else None
        self._tabular = slip.rows[-1].pointed
        return self._under_history_title(headed)

    def under_heading(self, slip: Slip) -> Slip:
        """A point listed with no event of its own has that of the heading."""
        own, heading = slip.reading, self._heading
        if not (heading and slip.rows[0].pointed) or slip.bitmap or own.rank > Rank.EDGE or own.is_fire:
            return slip
        if own.stamp.clock and (own.phrase or not self._tabular):
            return slip
        if own.phrase and heading.phrase:  # its word belongs to the place after all
            own = Reader(slip.profile).by_rules(f"{heading.phrase.text}\n{slip.text}")
        stamp = own.stamp if own.stamp.clock else heading.stamp
        return slip._replace(reading=own._replace(phrase=heading.phrase, stamp=stamp))

    def _under_history_title(self, slip: Slip) -> Slip:
        above = list(takewhile(lambda row: row.is_title or row.featureless, slip.rows))
        entry, titled = slip.rows[len(above) :], any(row.is_title for row in above)
        if titled and (slip.reading.listing or _is_list(entry)):
            self.in_history = self._listing = True
            self._shape, self._listed = None, []
        self.in_history |= slip.reading.listing
        self._listing &= not _has_footer(above)
        moment = slip.moment(self._wall_time())
        if self._listing and entry:
            self._listing = self._is_listed(entry, moment, slip.parted)
        if not self.in_history and not (slip.reading.phrase and slip.reading.phrase.meaning.history):
            self._last_live = moment or self._last_live

        phrase = slip.reading.phrase
        if self._listing and entry:
            self._listed += [moment] if moment else []
            self._listing = not _has_footer(entry)
            if phrase and not phrase.meaning.history:
                phrase = Phrase(f"历史 {phrase.text}", _OLD, phrase.rank)
        elif titled and self.in_history:  # the title only happens to stand above this record
            phrase = next((row.reading.phrase for row in entry if row.reading.is_fire), phrase)
        return slip._replace(reading=slip.reading._replace(phrase=phrase))

    def _is_listed(self, entry: Sequence[Row], moment: datetime | None, parted: bool) -> bool:
        """A live fire can follow a listing at once, so any sign of one ends the listing."""
        first, shape = self._shape is None, _shape(entry)
        self._shape = self._shape or shape
        if shape != self._shape:
            return False
        if moment is None:
            return first or not parted
        if moment > self._wall_time().replace(tzinfo=None) - RECENT or moment > (self._last_live or datetime.max):
            return False
        if any(moment < known for known in (*self._listed, self._last_live) if known):
            return True
        newest_first = len(self._listed) > 1 and self._listed[0] > self._listed[-1]
        return first or not (parted or newest_first)


def _can_be_shared(slip: Slip) -> bool:
    phrase = slip.reading.phrase
    return bool(phrase and (phrase.meaning.kind in ALARM_KINDS or phrase.meaning.history) and has_heading(slip.rows))


def _is_list(entry: Sequence[Row]) -> bool:
    """历史火警 on a line of its own is otherwise the event field of a single record."""
    return not entry or (entry[0].timed and entry[0].pointed) or any(row.rank > Rank.EDGE for row in entry)


def _has_footer(rows: Sequence[Row]) -> bool:
    return any(_FOOTER.search(row.printed.text) for row in rows if not (row.pointed or row.timed))


def _shape(entry: Sequence[Row]) -> tuple[str, bool]:
    """How it begins, such as 0-0-0 for a date, and whether it names an event."""
    opening = re.sub(r"[^\W\d]+", "A", re.sub(r"\d+", "0", entry[0].printed.text.strip().partition(" ")[0]))
    return opening, any(row.rank >= Rank.EDGE for row in entry)
