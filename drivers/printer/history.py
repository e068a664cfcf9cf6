"""Step 5: tells a reprint of the panel's history from what has just happened.

Most panels print their history just as they print news. So only a record's time can tell, and only on the panel's own
time line, since its clock may be far from ours: what we hold already, or what is older than its latest live record, is
old. But a clock can be put back, and no fire may be lost for that. A record that could be either waits for the next:
a listing goes on with other old rows, while a clock that was put back keeps its new time.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple
from zlib import crc32

from drivers.common.bounded import keep_newest
from drivers.printer.records import Record
from gateway.driver import Context, Remember

CLOCK_ERROR = timedelta(days=1)
"""How far a clock may be out, or be put back."""
LOST_CLOCK = timedelta(days=5 * 365)
"""A time further back than this is the factory's setting, and not history."""
ONE_MOMENT = timedelta(hours=1)
"""Records that come together, and are further apart than this, are not news."""
ATTENDED = timedelta(minutes=30)
"""How long someone may go on printing, after a live record or from a listing's first row."""
LISTING_PAUSE = timedelta(seconds=60)
"""A listing is over when no row has come for this long."""

_NOTE = "time line 1"
_MAX_HELD, _MAX_NOTED, _MAX_PANELS = 1024, 16, 16


class Verdict(Enum):
    LIVE = auto()
    OLD = auto()
    DOUBTFUL = auto()


class _Latest(NamedTuple):
    """A panel's latest live record."""

    moment: datetime
    heard: datetime
    layout: str


@dataclass
class _Listing:
    opened: datetime
    heard: datetime
    reprinted: Counter[int] = field(default_factory=Counter)
    newest: datetime = datetime.min
    shape: str | None = None
    """How its rows begin. Empty once something has broken the run of them."""
    spaced: bool = False

    def goes_on_with(self, record: Record) -> bool:
        return self.shape is None or (self.shape == _shape(record) and record.parted <= self.spaced)


class History:
    def __init__(self, context: Context) -> None:
        self._wall_time = context.wall_time
        self.waiting: list[Record] = []
        self._listing: _Listing | None = None
        self._latest: dict[str, _Latest] = {}
        self._held: dict[int, int] = {}
        """How often each recent live record came."""
        with suppress(ValueError, TypeError):
            panels, held = json.loads(context.memory.get(_NOTE, ""))
            for panel, moment, heard, layout in panels:
                self._latest[panel] = _Latest(datetime.fromisoformat(moment), datetime.fromisoformat(heard), layout)
            self._held = dict(held)

    @property
    def note(self) -> Remember:
        """What the next start needs."""
        panels = [[panel, *latest] for panel, latest in self._latest.items()]
        return Remember(_NOTE, json.dumps([panels, list(self._held.items())[-_MAX_NOTED:]], default=str))

    @property
    def last_layout(self) -> str:
        return next((latest.layout for latest in reversed(self._latest.values())), "")

    def judge(self, record: Record) -> Iterator[tuple[Record, bool]]:
        """The records that are now decided, each with whether it is old."""
        verdict, now = self.verdict(record), self._now()
        self.waiting.append(record)
        moments = [moment for each in self.waiting if (moment := each.moment(now))]
        if verdict is Verdict.DOUBTFUL and max(moments) - min(moments) > ONE_MOMENT:
            verdict = Verdict.OLD
        if record.fields.is_banner:
            self._listing = _Listing(now, now) if record.fields.meaning.history else None
        elif verdict is Verdict.OLD or (verdict is Verdict.DOUBTFUL and self._listing):
            self._add_to_listing(record, now)
        return iter(()) if verdict is Verdict.DOUBTFUL else self._decide(old=verdict is Verdict.OLD)

    def silence(self) -> Iterator[tuple[Record, bool]]:
        """No more rows have come, so those in doubt are live."""
        if self._listing:
            self._listing.shape = ""
        return self._decide(old=False)

    def verdict(self, record: Record) -> Verdict:
        now, listing = self._now(), self._open_listing()
        moment, latest = record.moment(now), self._latest.get(_panel(record))
        if record.fields.meaning.history or record.fields.is_banner:
            return Verdict.LIVE  # it says what it is
        if moment is None:
            return Verdict.OLD if listing and listing.goes_on_with(record) else Verdict.LIVE
        key = _key(record, moment)
        if latest and self._held.get(key, 0) > (listing.reprinted[key] if listing else 0):
            if listing or moment < latest.moment:
                return Verdict.OLD
            # Within a minute, a detector that is reset can alarm again.
            return Verdict.LIVE if key == next(reversed(self._held)) else Verdict.DOUBTFUL
        if latest and moment < latest.moment:
            return _of_an_older(record, moment, latest, now, bool(listing))
        return _of_a_row(record, moment, latest, now, listing) if listing else Verdict.LIVE

    def _add_to_listing(self, record: Record, now: datetime) -> None:
        listing = self._listing = self._listing or _Listing(now, now)
        listing.heard, listing.spaced = now, record.parted and listing.shape is not None
        listing.shape = _shape(record)
        if moment := record.moment(now):
            if (key := _key(record, moment)) in self._held:
                listing.reprinted[key] += 1
            if moment < listing.newest:  # it runs backwards, so a later time will be no row of it
                listing.shape = ""
            listing.newest = max(listing.newest, moment)

    def _decide(self, old: bool) -> Iterator[tuple[Record, bool]]:
        decided, self.waiting, now = self.waiting, [], self._now()
        for record in decided:
            if not (old or record.fields.meaning.history) and (moment := record.moment(now)):
                key = _key(record, moment)
                keep_newest(self._held, key, self._held.get(key, 0) + 1, _MAX_HELD)
                keep_newest(self._latest, _panel(record), _Latest(moment, now, record.fields.layout), _MAX_PANELS)
                if self._listing:  # so that a repeat of it is live too
                    self._listing.reprinted[key] = self._held[key]
            yield record, old

    def _open_listing(self) -> _Listing | None:
        listing, now = self._listing, self._now()
        if listing and (abs(now - listing.heard) > LISTING_PAUSE or now - listing.opened > ATTENDED):
            self._listing = None
        return self._listing

    def _now(self) -> datetime:
        return self._wall_time().replace(tzinfo=None)


def _of_an_older(record: Record, moment: datetime, latest: _Latest, now: datetime, listing: bool) -> Verdict:
    behind = latest.moment - moment
    if abs(now - moment) < CLOCK_ERROR < latest.moment - latest.heard:
        return Verdict.LIVE  # the clock was ahead, and has been put right
    if listing:
        return Verdict.OLD
    if record.fields.layout != latest.layout:
        return Verdict.LIVE  # another panel has taken the port
    attended = abs(now - latest.heard) < ATTENDED
    return Verdict.OLD if attended and CLOCK_ERROR < behind < LOST_CLOCK else Verdict.DOUBTFUL


def _of_a_row(record: Record, moment: datetime, latest: _Latest | None, now: datetime, listing: _Listing) -> Verdict:
    """It came during a listing, and is older than no live record, if there has been one."""
    panel_time = latest.moment + (now - latest.heard) if latest else now
    recent = abs(panel_time - moment) < CLOCK_ERROR
    if recent and latest:
        return Verdict.LIVE
    if moment < listing.newest:
        return Verdict.OLD
    if not latest and moment > listing.newest and (listing.shape == "" or (recent and listing.shape)):
        return Verdict.LIVE
    return Verdict.DOUBTFUL if recent or not listing.goes_on_with(record) else Verdict.OLD


def _panel(record: Record) -> str:
    return str(record.fields.address.host)


def _key(record: Record, moment: datetime) -> int:
    address, (kind, active, *_) = record.fields.address, record.fields.meaning
    return crc32(f"{moment} {address.host} {address.name or record.fields.location} {kind} {active}".encode())


def _shape(record: Record) -> str:
    """How it begins, such as 0-0-0 for a date."""
    return re.sub(r"[^\W\d]+", "A", re.sub(r"\d+", "0", "".join(record.text.split()[:1])))
