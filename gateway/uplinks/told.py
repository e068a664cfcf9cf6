"""What the other end of an uplink shows, worked out from what it was sent. No I/O.

The other end does not know our points. It knows the identities that it sees on the wire, which are `Spot`s here. Each
upload comes with the `Change`s that it makes there. A confirmed upload has made them. An unanswered one may have, so
each spot has two sets of status bits: those that it surely shows, and those that it possibly shows.
"""

from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from gateway.journal.changes import ToldKey
from gateway.wire.bits import ComponentStatus

ALL_BITS = 0xFFFF
MAX_SPOTS = 25_000
"""Beyond it, only the spots on which something stands now are added."""
_AWAITED = 64
_ADDRESS_KEY = ("address",)

Label = Sequence[Any]
"""Whatever the uplink needs in order to speak of a spot again, in a form that JSON can hold."""


class Form(IntEnum):
    """How uploads speak of a spot. The values are stored."""

    TEXT = 0
    """Each begins or ends one alarm."""
    WORD = 1
    """Each gives the whole state of its place."""
    LATCHED_WORD = 2
    """Likewise, and a reset may or may not clear it."""
    PARTIAL_WORD = 3
    """Each gives the whole state of its spot, such as one channel, and tells nothing of the rest of its place."""


class Spot(NamedTuple):
    form: int
    panel: str
    """What a reset must name in order to clear it."""
    place: str
    """The least by which a receiver may tell it from others, such as its loop and address."""
    name: str
    """Tells apart the spots of one place, for a receiver that looks more closely."""


class Shown(NamedTuple):
    sure: int
    possible: int
    label: Label


class Statement(NamedTuple):
    spot: Spot
    label: Label
    raises: int = 0
    clears: int = 0
    may_clear: int = 0
    may_clear_nearby: int = 0
    """On the other spots of its place."""


class Reset(NamedTuple):
    panel: str
    whole_site: bool = False
    """It may clear everything else too, shields included."""


Change = Statement | Reset


class Told:
    def __init__(
        self,
        rows: Mapping[ToldKey, Any],
        save: Callable[[ToldKey, Any], None],
        address: str,
        touched: Callable[[str], None],
        matters: Callable[[str], bool],
    ) -> None:
        """`rows` are what `save` was given before. `touched` hears of each place that changes."""
        self._save = save
        self._touched = touched
        self._matters = matters
        self._address: str = rows.get(_ADDRESS_KEY, address)
        self._places: dict[str, dict[Spot, Shown]] = {}
        self._size = 0
        self._elsewhere: dict[str, dict[Spot, Shown]] = {}
        """By address: a backup may be another server, which goes on showing what it was last told."""
        self._unanswered: deque[Sequence[Change]] = deque(maxlen=_AWAITED)
        for key, value in rows.items():
            if len(key) == 1 + len(Spot._fields):
                self._elsewhere.setdefault(key[0], {})[Spot(*key[1:])] = Shown(*value[:3])
        for spot, shown in self._elsewhere.pop(self._address, {}).items():
            self._places.setdefault(spot.place, {})[spot] = shown
            self._size += 1
        if _ADDRESS_KEY not in rows:
            save(_ADDRESS_KEY, address)

    @property
    def places(self) -> Collection[str]:
        return self._places

    def at(self, place: str) -> Mapping[Spot, Shown]:
        return self._places.get(place, _EMPTY)

    def confirmed(self, changes: Sequence[Change]) -> None:
        self._apply(changes, surely=True)
        self._unanswered.clear()

    def unanswered(self, changes: Sequence[Change]) -> None:
        self._apply(changes, surely=False)
        self._unanswered.append(changes)

    def confirmed_late(self, changes: Sequence[Change]) -> None:
        """What was sent after them has been applied after them. If any of that is confirmed, they stay in doubt."""
        if any(each is changes for each in self._unanswered):
            while self._unanswered.popleft() is not changes:
                pass
            self._apply(changes, surely=True)
            for later in self._unanswered:
                self._apply(later, surely=False)

    def forget(self, spot: Spot) -> None:
        self._set(spot, 0, 0, ())

    def turn_to(self, address: str, in_use: Collection[str]) -> None:
        """The new address may be the same receiver or another, so nothing is sure any more."""
        if address != self._address:
            left = self._elsewhere[self._address] = self._all()
            self._address, self._places, self._size = address, {}, 0
            self._unanswered.clear()
            self._save(_ADDRESS_KEY, address)
            for spot, shown in (*self._elsewhere.pop(address, {}).items(), *left.items()):
                self._set(spot, 0, shown.possible | self._shown(spot).possible, shown.label)
        for unused in self._elsewhere.keys() - set(in_use):
            for spot in self._elsewhere.pop(unused):
                self._save((unused, *spot), None)

    def _all(self) -> dict[Spot, Shown]:
        return {spot: shown for spots in self._places.values() for spot, shown in spots.items()}

    def _shown(self, spot: Spot) -> Shown:
        return self.at(spot.place).get(spot) or _NOTHING

    def _apply(self, changes: Sequence[Change], surely: bool) -> None:
        for change in changes:
            if isinstance(change, Reset):
                self._reset(change, surely)
            else:
                self._state(change, surely)

    def _state(self, said: Statement, surely: bool) -> None:
        spot, label, raises, clears, may_clear, may_clear_nearby = said
        place = self._places.get(spot.place, _EMPTY)
        before = place.get(spot, _NOTHING)
        sure = (before.sure | raises * surely) & ~(clears | may_clear)
        possible = before.possible & ~(clears * surely) | raises
        if sure != before.sure or possible != before.possible:
            self._set(spot, sure, possible, label if raises else before.label)
        if len(place) > (spot in place):
            for other, shown in list(place.items()):
                if other != spot and shown.sure & may_clear_nearby:
                    self._set(other, shown.sure & ~may_clear_nearby, shown.possible, shown.label)

    def _reset(self, reset: Reset, surely: bool) -> None:
        shield = ComponentStatus.SHIELDED.value
        for spot, (sure, possible, label) in self._all().items():
            if spot.panel == reset.panel and spot.form != Form.LATCHED_WORD:
                self._set(
                    spot, 0 if reset.whole_site else sure & shield, possible & shield if surely else possible, label
                )
            elif spot.panel == reset.panel or reset.whole_site:
                self._set(spot, 0, possible, label)

    def _set(self, spot: Spot, sure: int, possible: int, label: Label) -> None:
        before, shown = self._shown(spot), Shown(sure, possible, label)
        if shown[:2] == before[:2]:
            return
        if not possible:
            del self._places[spot.place][spot]
            if not self._places[spot.place]:
                del self._places[spot.place]
        elif before.possible or self._size < MAX_SPOTS or self._matters(spot.place):
            self._places.setdefault(spot.place, {})[spot] = shown
        else:
            return
        self._size += bool(possible) - bool(before.possible)
        self._save((self._address, *spot), shown if possible else None)
        self._touched(spot.place)


_NOTHING = Shown(0, 0, ())
_EMPTY: Mapping[Spot, Shown] = {}
