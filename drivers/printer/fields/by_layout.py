"""Reads a record by a profile's pattern. The event field alone says what happened."""

import re
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache

from drivers.common.words import UNKNOWN, Role, Tags, Vocabulary, built_in, meaning_of
from drivers.printer.fields import REMEMBERED, Fields, Rank
from drivers.printer.fields.addresses import Address, cut_address
from drivers.printer.fields.pieces import device_and_place, pieces_of
from drivers.printer.fields.stamps import cut_stamp
from drivers.printer.lines import Printer
from drivers.printer.profile import GENERAL, Profile, shipped

OWN = "own"
"""The name of a profile that is not shipped."""


class Layout:
    """A profile, made ready for use."""

    def __init__(self, name: str, profile: Profile, overruled_by: Profile | None = None) -> None:
        self.name, self.profile = name, profile
        self.signature = re.compile(profile.signature.encode(), re.DOTALL) if profile.signature else None
        self.chatter = [re.compile(pattern) for pattern in profile.chatter]
        self.has_codes = name != GENERAL and bool(profile.codes or profile.glyphs or profile.reverse)
        self._patterns = [re.compile(pattern) for pattern in profile.patterns]
        self.vocabulary = _with_words_of(profile, built_in())
        self.date_order = profile.date_order
        if overruled_by:
            self.vocabulary = _with_words_of(overruled_by, self.vocabulary)
            self.date_order = overruled_by.date_order or self.date_order

    @cached_property
    def printer(self) -> Printer:
        return Printer(shipped()[GENERAL].codes | self.profile.codes, self.profile.glyphs)

    def parts(self, text: str) -> dict[str, str]:
        """The text of each group of the first pattern that fits; empty if none does."""
        for pattern in self._patterns:
            if found := pattern.fullmatch(text):
                parts = found.groupdict("")
                return {name: part.strip() for name, part in parts.items() if name == "event" or part.strip()}
        return {}

    def read(self, text: str) -> Fields | None:
        if not (parts := self.parts(text)):
            return None
        stamp, rest = cut_stamp(parts.get("rest", ""))
        numbers, rest = ({}, rest) if "point" in parts else cut_address(rest)
        device, place = device_and_place(list(pieces_of(rest)))
        address = Address.of(numbers | cut_address(parts.get("point", ""))[0] | parts)
        unwrapped = "".join(reversed(parts.get("wrapped", "").split("\n")))
        place = " ".join(f"{parts.get('area', '')} {parts.get('location', place)} {unwrapped}".split())
        event = " ".join(parts["event"].split())
        return Fields(
            cut_stamp(parts["time"], self.date_order)[0] if "time" in parts else stamp,
            address,
            parts.get("device", device),
            place,
            event,
            meaning_of(self.vocabulary.words(event), address.is_device),
            Rank.ALONE,
            self.name,
        )


class Layouts:
    """The layouts that one source may be printing in: the named one first, and then those that are shipped."""

    def __init__(self, named: Profile | None, current: str = "") -> None:
        name = next((name for name, profile in shipped().items() if profile == named), OWN) if named else GENERAL
        own = named if name == OWN else None
        alone = bool(own.patterns) if own else named is not None and name == GENERAL
        self.default = Layout(OWN, own) if own else _shipped_layout(name)
        others = [] if alone else [key for key in shipped() if key not in (name, GENERAL)]
        self._others = {key: Layout(key, shipped()[key], own) if own else _shipped_layout(key) for key in others}
        self.current = current
        """The layout of the latest record that had one."""
        every = (self.default, *self._others.values())
        self._chatter = [pattern for layout in every for pattern in layout.chatter]
        self._signed = tuple(layout for layout in every if layout.signature)
        self._unsigned = tuple(layout for layout in self._others.values() if not layout.signature)

    def __getitem__(self, name: str) -> Layout:
        return self._others.get(name, self.default)

    def is_chatter(self, text: str) -> bool:
        return any(pattern.fullmatch(text) for pattern in self._chatter)

    def recognise(self, raw: bytes) -> list[Layout]:
        """Those whose signature is in the bytes, the likeliest first."""
        found = _signed_in(raw, self._signed)
        return sorted(found, key=lambda layout: (layout is not self.default, layout.name != self.current))

    def read(self, text: str, recognised: Sequence[Layout]) -> Fields | None:
        """A layout that there is no other reason to expect must also know the event's word."""
        return _read(text, (self.default, *recognised, self[self.current]), self._unsigned)


@cache
def _shipped_layout(name: str) -> Layout:
    return Layout(name, shipped()[name])


@lru_cache(REMEMBERED)
def _signed_in(raw: bytes, layouts: tuple[Layout, ...]) -> tuple[Layout, ...]:
    return tuple(layout for layout in layouts if layout.signature and layout.signature.search(raw))


@lru_cache(REMEMBERED)
def _read(text: str, expected: tuple[Layout, ...], others: tuple[Layout, ...]) -> Fields | None:
    for layout in dict.fromkeys(expected):
        if fields := layout.read(text):
            return fields
    guessed = (layout.read(text) for layout in others)
    return next((fields for fields in guessed if fields and fields.meaning != UNKNOWN), None)


def _with_words_of(profile: Profile, base: Vocabulary) -> Vocabulary:
    entries: list[tuple[str, Tags]] = []
    entries += [(word, frozenset({kind})) for kind, words in profile.words.items() for word in words]
    entries += [(word, frozenset({kind, Role.RESTORE})) for kind, words in profile.restores.items() for word in words]
    return Vocabulary(entries, base) if entries else base
