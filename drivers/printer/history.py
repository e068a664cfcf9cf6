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
from drivers.printer.fields.stamps import in_its_likely_year
from drivers.printer.records import Record
from gateway.driver import Context, Remember
from gateway.events import Kind

CLOCK_ERROR = timedelta(days=1)
"""How far a clock may be out, or be put back."""
LOST_CLOCK = timedelta(days=5 * 365)
"""A time further back than this is the factory's setting, and not history."""
SET_BY_HAND = timedelta(minutes=20)
"""How near to ours a clock is that has been put right."""
LAG = timedelta(minutes=3)
"""How much later than another a live record may be printed."""
ATTENDED = timedelta(minutes=30)
"""How long someone may go on printing, after a live record or from a listing's first row."""
LISTING_PAUSE = timedelta(seconds=60)
"""A listing is over when no row has come for this long."""

_MINUTE = timedelta(minutes=1)
_LEAST_STEP = timedelta(seconds=5)
_NOTE = "time line 1"
_MAX_HELD, _MAX_NOTED, _MAX_PANELS = 1024, 16, 16


class Verdict(Enum):
    LIVE = auto()
    LIKELY = auto()
    """Live, unless an old row follows at once."""
    DOUBTFUL = auto()
    """The same, but it neither ends a fire nor moves the time line."""
    SUSPECT = auto()
    """The same, and it is old too if the next record bears the time line out."""
    OLD = auto()


class _Heard(NamedTuple):
    """A record's time by the panel's clock, and by ours."""

    moment: datetime
    at: datetime
    layout: str
    jumped: bool = False
    """It did not keep time with the live record before it, so it may be the one that is wrong."""
    confirmed: bool = True
    """It kept time with the live record before it. The first must name an event, or agree with our clock."""
    has_year: bool = True
    """If not, its year is our guess."""

    @property
    def is_near_ours(self) -> bool:
        return abs(self.moment - self.at) < CLOCK_ERROR

    def moved(self, step: timedelta) -> "_Heard":
        """As it would be if our clock had been so set from the start."""
        at = self.at + step
        guessed_again = None if self.has_year else in_its_likely_year(self.moment, at)
        return self._replace(at=at, moment=guessed_again or self.moment)

    def keeps_time_with(self, earlier: "_Heard") -> bool:
        """Whether one running clock could have dated both."""
        return self.moment >= earlier.moment and abs(self.moment - earlier.moment - (self.at - earlier.at)) <= LAG


@dataclass
class _Listing:
    opened: datetime
    heard: datetime
    reprinted: Counter[int] = field(default_factory=Counter)
    newest: datetime = datetime.min
    shape: str | None = None
    """How its rows begin. Empty once something has broken the run of them."""
    spaced: bool = False
    titled: bool = False
    paced: bool = False
    """A silence followed its title, so one between its rows breaks nothing."""

    def goes_on_with(self, record: Record) -> bool:
        return self.shape is None or (self.shape == _shape(record) and record.parted <= self.spaced)


class History:
    def __init__(self, context: Context) -> None:
        self._wall_time = context.wall_time
        self._epoch: datetime | None = None
        """What our clock would have shown at the monotonic zero."""
        self.waiting: list[Record] = []
        self._in_doubt = False
        """One of those that wait is doubtful."""
        self._suspected = False
        self._listing: _Listing | None = None
        self._latest: dict[str, _Heard] = {}
        self._strayed: dict[str, _Heard] = {}
        """For each panel, its last record if that was not live by its time."""
        self._held: dict[int, int] = {}
        """How often each recent live record came."""
        self._last_text, self._repeated = "", False
        """The latest live record came twice running, as at the top of a listing."""
        with suppress(ValueError, TypeError):
            panels, held = json.loads(context.memory.get(_NOTE, ""))
            for panel, moment, at, *rest in panels:
                self._latest[panel] = _Heard(datetime.fromisoformat(moment), datetime.fromisoformat(at), *rest)
            self._held = dict(held)

    @property
    def note(self) -> Remember:
        """What the next start needs."""
        panels = [[panel, *latest] for panel, latest in self._latest.items()]
        return Remember(_NOTE, json.dumps([panels, list(self._held.items())[-_MAX_NOTED:]], default=str))

    @property
    def last_layout(self) -> str:
        return next((latest.layout for latest in reversed(self._latest.values())), "")

    def follow_our_clock(self, monotonic: float) -> None:
        """Call it before judging. When our clock is set, the time between two records must stay what it was."""
        before, self._epoch = self._epoch, self._now() - timedelta(seconds=monotonic)
        if before and abs(step := self._epoch - before) > _LEAST_STEP:
            for rows in (self._latest, self._strayed):
                rows.update({panel: row.moved(step) for panel, row in rows.items()})
            if listing := self._listing:
                listing.opened, listing.heard = listing.opened + step, listing.heard + step

    def judge(self, record: Record) -> Iterator[tuple[Record, bool]]:
        """The records that are now decided, each with whether it is old."""
        verdict, now, meaning = self.verdict(record), self._now(), record.fields.meaning
        if verdict is Verdict.LIVE:
            self._strayed.pop(_panel(record), None)
            yield from self.decide(old=self._suspected and self._bears_out_time_line(record))
        elif row := self._heard(record):
            keep_newest(self._strayed, _panel(record), row, _MAX_PANELS)
        self.waiting.append(record)
        self._in_doubt |= verdict in (Verdict.DOUBTFUL, Verdict.SUSPECT)
        self._suspected = verdict is Verdict.SUSPECT
        if record.fields.is_banner:
            self._listing = _Listing(now, now, titled=_is_plainly_a_title(record)) if meaning.history else None
        elif verdict is Verdict.OLD or (verdict is not Verdict.LIVE and self._listing):
            self._add_to_listing(record, now)
        if verdict in (Verdict.LIVE, Verdict.OLD):
            yield from self.decide(old=verdict is Verdict.OLD)

    def silence(self, patient: bool) -> Iterator[tuple[Record, bool]]:
        """If `patient`, a doubtful fire waits on, since a listing may pause between its rows."""
        if listing := self._listing:
            listing.paced |= listing.titled and listing.shape is None
            listing.shape = listing.shape if listing.paced else ""
        if not (patient and self._in_doubt and any(record.fields.is_fire for record in self.waiting)):
            yield from self.decide()

    def decide(self, old: bool = False) -> Iterator[tuple[Record, bool]]:
        """Gives up the records that wait."""
        decided, doubted, self.waiting, self._in_doubt = self.waiting, self._in_doubt, [], False
        for record in decided:
            meaning = record.fields.meaning
            if not (old or doubted or meaning.history) and (row := self._heard(record)):
                self._hold(record, row)
            ends_fires = meaning.kind is Kind.RESET or (meaning.kind is Kind.FIRE and not meaning.active)
            yield record, old or (doubted and ends_fires)

    def verdict(self, record: Record) -> Verdict:
        listing, row, latest = self._open_listing(), self._heard(record), self._latest_before(record)
        if record.fields.meaning.history or record.fields.is_banner:
            return Verdict.LIVE  # it says what it is
        if row is None:
            return Verdict.OLD if listing and not listing.paced and listing.goes_on_with(record) else Verdict.LIVE
        if latest and row.has_year and not (latest.has_year or latest.is_near_ours):
            latest = None  # a calendar that is not ours may be in any year
        key = _key(record, row.moment)
        if latest and self._held.get(key, 0) > (listing.reprinted[key] if listing else 0):
            if listing or row.moment < latest.moment:
                return Verdict.OLD
            # Within a minute, a detector that is reset can alarm again.
            fresh = abs(row.at - latest.at) <= _MINUTE
            if key == next(reversed(self._held)):
                return Verdict.LIVE if fresh else Verdict.OLD
            return Verdict.LIKELY if fresh and not self._repeated else Verdict.DOUBTFUL
        if latest and row.moment < latest.moment:
            return _of_an_older(row, latest, self._strayed.get(_panel(record)), bool(listing))
        return _of_a_row(record, row, latest, listing) if listing else Verdict.LIVE

    def _latest_before(self, record: Record) -> _Heard | None:
        """If our clock was put back during a restart, a year that we guessed is guessed again."""
        latest, now = self._latest.get(_panel(record)), self._now()
        if latest and not latest.has_year and now < latest.at:
            moment = in_its_likely_year(latest.moment, now)
            if moment != latest.moment:
                return latest._replace(moment=moment, at=now) if moment else None
        return latest

    def _bears_out_time_line(self, record: Record) -> bool:
        row, latest = self._heard(record), self._latest_before(record)
        return row is not None and latest is not None and row.keeps_time_with(latest)

    def _hold(self, record: Record, row: _Heard) -> None:
        key, latest = _key(record, row.moment), self._latest_before(record)
        jumped = latest is not None and not row.keeps_time_with(latest)
        is_no_noise = record.fields.meaning.kind is not Kind.UNKNOWN or row.is_near_ours
        row = row._replace(jumped=jumped, confirmed=not jumped if latest else is_no_noise)
        self._last_text, self._repeated = record.text, record.text == self._last_text
        keep_newest(self._held, key, self._held.get(key, 0) + 1, _MAX_HELD)
        keep_newest(self._latest, _panel(record), row, _MAX_PANELS)
        if self._listing:  # so that a repeat of it is live too
            self._listing.reprinted[key] = self._held[key]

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

    def _open_listing(self) -> _Listing | None:
        listing, now = self._listing, self._now()
        if listing and (abs(now - listing.heard) > LISTING_PAUSE or now - listing.opened > ATTENDED):
            self._listing = None
        return self._listing

    def _heard(self, record: Record) -> _Heard | None:
        now, fields = self._now(), record.fields
        moment = record.moment(now)
        return _Heard(moment, now, fields.layout, has_year=fields.stamp.has_year) if moment else None

    def _now(self) -> datetime:
        return self._wall_time().replace(tzinfo=None)


def _of_an_older(row: _Heard, latest: _Heard, before: _Heard | None, listing: bool) -> Verdict:
    """It is older than the latest live record. So was the one `before` it, if there is one."""
    behind, error = latest.moment - row.moment, abs(row.at - row.moment)
    nearer_ours = 2 * error < latest.moment - latest.at
    if nearer_ours and error < SET_BY_HAND:
        return Verdict.DOUBTFUL if listing else Verdict.LIKELY
    if listing:
        return Verdict.OLD
    if row.layout and latest.layout not in ("", row.layout):
        return Verdict.LIVE  # another panel has taken the port
    if before and row.keeps_time_with(before):
        return Verdict.LIKELY
    if before and abs(row.at - before.at) <= LISTING_PAUSE and behind > LAG:
        return Verdict.OLD
    attended = abs(row.at - latest.at) < ATTENDED
    implausible = CLOCK_ERROR < behind < LOST_CLOCK and not (nearer_ours and error < CLOCK_ERROR)
    if attended and implausible:  # only the time line speaks against it, and one garbled date can move that
        return Verdict.OLD if latest.confirmed and latest.has_year == row.has_year else Verdict.SUSPECT
    return Verdict.LIKELY if latest.jumped else Verdict.DOUBTFUL


def _of_a_row(record: Record, row: _Heard, latest: _Heard | None, listing: _Listing) -> Verdict:
    """It came during a listing, and is older than no live record, if there has been one."""
    panel_time = latest.moment + (row.at - latest.at) if latest else row.at
    recent = abs(panel_time - row.moment) < CLOCK_ERROR
    if recent and latest:
        return Verdict.LIVE
    if row.moment < listing.newest:
        return Verdict.OLD
    if not latest and row.moment > listing.newest and (listing.shape == "" or (recent and listing.shape)):
        return Verdict.LIVE
    if listing.paced and listing.shape is None:
        return Verdict.DOUBTFUL
    return Verdict.LIKELY if recent or not listing.goes_on_with(record) else Verdict.OLD


def _is_plainly_a_title(record: Record) -> bool:
    """历史记录 is. 历史火警 may be a record of its own."""
    return all(word.text != "历史" for word in record.layout.vocabulary.words(record.fields.event))


def _panel(record: Record) -> str:
    return str(record.fields.address.host)


def _key(record: Record, moment: datetime) -> int:
    address, (kind, active, *_) = record.fields.address, record.fields.meaning
    return crc32(f"{moment} {address.host} {address.name or record.fields.location} {kind} {active}".encode())


def _shape(record: Record) -> str:
    """How it begins, such as 0-0-0 for a date."""
    return re.sub(r"[^\W\d]+", "A", re.sub(r"\d+", "0", "".join(record.text.split()[:1])))
