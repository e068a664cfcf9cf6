"""What the other end of an uplink should show: each standing alarm claims some bits on a spot. No I/O."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import reduce
from itertools import islice
from operator import or_
from typing import NamedTuple

from gateway.events import Kind, Record
from gateway.journal.changes import StateKey
from gateway.uplinks.told import Label, Spot

STEP = 200
"""Alarms looked at in one call, which must leave the panels time for their replies."""


class Claim(NamedTuple):
    """As a correction: say `record` again or, without one, put right these bits of the spot that has this label."""

    spot: Spot
    bits: int
    record: Record | None = None
    label: Label = ()

    @property
    def is_fire(self) -> bool:
        return self.record is not None and self.record.event.kind is Kind.FIRE

    @property
    def is_test(self) -> bool:
        return self.record is not None and self.record.event.test


ClaimsAt = Callable[[str], Collection[Claim]]
"""Takes a place."""


def bits_of(claims: Iterable[Claim]) -> int:
    return reduce(or_, (claim.bits for claim in claims), 0)


def real_fires_masked(record: Record, claims: Iterable[Claim]) -> list[Claim]:
    """If this is a test of a fire, the real fires for whose latest word it would pass."""
    if not record.event.test or record.event.kind is not Kind.FIRE:
        return []
    return [claim for claim in claims if claim.is_fire and not claim.is_test]


class Claims:
    def __init__(self, standing: Mapping[StateKey, Record], touched: Callable[[str], None]) -> None:
        """`touched` hears of each place whose claims change."""
        self._standing = standing
        self._touched = touched
        self.claim_of: Callable[[Record], Claim | None] = lambda record: None
        self._by_place: dict[str, dict[Hashable, Claim]] = {}
        self._places: dict[Hashable, str] = {}
        self._summaries: dict[Spot, Claim] = {}
        self._changed: dict[StateKey, None] = {}

    def at(self, place: str) -> Collection[Claim]:
        return self._by_place[place].values() if place in self._by_place else ()

    def look_through(self, claim_of: Callable[[Record], Claim | None]) -> None:
        """`claim_of` says where and how the uplink shows an alarm, under the present settings."""
        self.claim_of = claim_of
        self._changed |= dict.fromkeys(self._standing)

    def alarm_changed(self, key: StateKey) -> None:
        self._changed[key] = None

    def set_summaries(self, claims: Iterable[Claim]) -> None:
        """The words that sum up many points, such as a whole panel's."""
        summaries = {claim.spot: claim for claim in claims}
        for spot in self._summaries | summaries:
            if summaries.get(spot) != self._summaries.get(spot):
                self._set(spot, summaries.get(spot))
        self._summaries = summaries

    @property
    def up_to_date(self) -> bool:
        return not self._changed

    def catch_up(self) -> list[Claim]:
        """Take in some of the changes. Returns the claims that they made."""
        made = []
        for key in list(islice(self._changed, STEP)):
            del self._changed[key]
            claim = self.claim_of(self._standing[key]) if key in self._standing else None
            self._set(key, claim)
            made += [claim] if claim else []
        return made

    def _set(self, key: Hashable, claim: Claim | None) -> None:
        if (place := self._places.pop(key, None)) is not None:
            del self._by_place[place][key]
            if not self._by_place[place]:
                del self._by_place[place]
            self._touched(place)
        if claim and claim.bits:
            place = self._places[key] = claim.spot.place
            self._by_place.setdefault(place, {})[key] = claim
            self._touched(place)
