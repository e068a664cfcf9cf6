"""Compares what an uplink should show with what it has been told, and offers the difference. No I/O.

The other end is right when it surely shows all that is claimed, and cannot be showing anything else. How it came to be
wrong does not matter: a fire that overtook a reset, a shared address, a refusal, an eviction, another server and new
settings all end as a difference, which one rule closes.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from operator import attrgetter
from typing import Any

from gateway.events import Record
from gateway.journal.changes import StateKey, ToldKey
from gateway.uplinks.batch import Batch, Fits, Outcome, Urgency
from gateway.uplinks.claims import STEP, Claim, Claims, bits_of
from gateway.uplinks.schedule import FIRE_DELAYS, Schedule
from gateway.uplinks.told import Form, Label, Statement, Told

_DELAYS = 1.0, 600.0


class Reconciler:
    def __init__(
        self,
        standing: Mapping[StateKey, Record],
        rows: Mapping[ToldKey, Any],
        save: Callable[[ToldKey, Any], None],
        address: str,
        on_its_way: Callable[[Record], bool],
    ) -> None:
        """An alarm whose own event is `on_its_way` needs no correction."""
        self.claims = Claims(standing, self._recheck)
        self.told = Told(rows, save, address, self._recheck, lambda place: bool(self.claims.at(place)))
        self.schedules = {True: Schedule[str](*FIRE_DELAYS), False: Schedule[str](*_DELAYS)}
        """Of the places whose correction failed, by whether it was of a fire."""
        self.cut_short = False
        """The last search for differences ran out of steps, and is to be taken up again."""
        self._on_its_way = on_its_way
        self._unchecked: dict[bool, dict[str, None]] = {True: {}, False: dict.fromkeys(self.told.places)}
        self._assumed: tuple[int, Callable[[Claim], Label]] | None = None

    @property
    def may_have_fires(self) -> bool:
        return bool(self._unchecked[True] or self.schedules[True]) or not self.claims.up_to_date

    def assume_told(self, through_id: int, label_of: Callable[[Claim], Label]) -> None:
        """For a journal that has no record of it: the standing alarms up to this id are shown."""
        self._assumed = through_id, label_of

    def catch_up(self) -> bool:
        """Whether the claims are now up to date. If not, call it again."""
        if self.claims.up_to_date:
            self._assumed = None
            return True
        for claim in self.claims.catch_up():
            if self._assumed and claim.record and claim.record.id <= self._assumed[0]:
                self.told.confirmed([Statement(claim.spot, self._assumed[1](claim), raises=claim.bits)])
        return self.claims.up_to_date

    def take_over(self, record: Record, now: float, suspect: bool) -> None:
        """This event has been given up for now. If it is a suspect, so is a correction in the same words."""
        if record.event.is_state and (claim := self.claims.claim_of(record)):
            if suspect:
                self.schedules[False].suspect(claim.spot.place, now)
            self._recheck(claim.spot.place)

    def take(self, fires: bool, fits: Fits, now: float, may_take_back: bool = True) -> Batch | None:
        """Corrections for the fires that are missing, or else for all the rest. One that failed before goes alone."""
        schedule = self.schedules[fires]
        taken: list[Claim] = []
        for claim in self._differences(fires, now, may_take_back):
            failed_before = claim.spot.place in schedule
            if (taken and failed_before) or not fits(claim):
                break
            taken.append(claim)
            self._unchecked[fires].pop(claim.spot.place, None)
            if failed_before:
                schedule.under_way(claim.spot.place)
                suspect = schedule.is_suspect(claim.spot.place)
                return Batch(Urgency.SPARE, corrections=taken, fire=fires, first_try=False, suspect=suspect)
        return Batch(Urgency.FIRE if fires else Urgency.SPARE, corrections=taken, fire=fires) if taken else None

    def settle(self, batch: Batch, outcome: Outcome, now: float, wait: float | None) -> None:
        schedule = self.schedules[batch.fire]
        for claim in batch.corrections:
            if outcome in (Outcome.CONFIRMED, Outcome.SKIPPED):
                schedule.forget(claim.spot.place)
            elif outcome is Outcome.ABANDONED:
                schedule.not_tried(claim.spot.place, now)
            else:
                schedule.failed(claim.spot.place, now, outcome is Outcome.CUT_OFF, wait)
            self._recheck(claim.spot.place)

    def _differences(self, fires: bool, now: float, may_take_back: bool) -> Iterator[Claim]:
        unchecked, schedule = self._unchecked[fires], self.schedules[fires]
        due, new = schedule.due(now)[:STEP], list(islice(unchecked, STEP))
        for place in due + [place for place in new if place not in schedule]:
            if claim := self._missing(place, fires) or (may_take_back and not fires and self._surplus(place)):
                yield claim
            else:
                schedule.forget(place)
                unchecked.pop(place, None)
        for place in new:
            if place in schedule:  # it waits for its turn there
                unchecked.pop(place, None)
        self.cut_short |= STEP in (len(due), len(new))

    def _missing(self, place: str, fires: bool) -> Claim | None:
        told = self.told.at(place)
        for claim in sorted(self.claims.at(place), key=attrgetter("is_test")):  # a test never speaks for a real alarm
            shown = told[claim.spot].sure if claim.spot in told else 0
            if claim.bits & ~shown and claim.is_fire == fires and not (claim.record and self._on_its_way(claim.record)):
                return claim
        return None

    def _surplus(self, place: str) -> Claim | None:
        """Most words tell of their whole place. A text tells of its own spot, and of one kind of alarm."""
        for spot, shown in self.told.at(place).items():
            is_text, of_place = spot.form == Form.TEXT, spot.form in (Form.WORD, Form.LATCHED_WORD)
            claimed = bits_of(claim for claim in self.claims.at(place) if of_place or claim.spot == spot)
            if surplus := shown.possible & ~claimed:
                return Claim(spot, surplus & -surplus if is_text else surplus, None, shown.label)
        return None

    def _recheck(self, place: str) -> None:
        claims = self.claims.at(place)
        in_use = bool(claims) or place in self.told.places
        for fires, wanted in ((False, in_use), (True, any(claim.is_fire for claim in claims))):
            if wanted:
                self._unchecked[fires][place] = None
            else:
                self._unchecked[fires].pop(place, None)
                self.schedules[fires].forget(place)
