"""Profiles made ready for use, and the choice among them."""

import re
from collections.abc import Sequence

from drivers.printer.paper import Printed, Printer
from drivers.printer.profile import GENERAL, Profile, shipped
from drivers.printer.reading import Reader, Reading
from gateway.events import Kind

_WRAP_MARK = "~"


class Layout:
    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.printer = Printer(shipped()[GENERAL].codes | profile.codes, profile.glyphs)
        self.reader = Reader(profile)

    def text_of(self, lines: Sequence[Printed]) -> str:
        texts: list[str] = []
        wrapped = False
        for line in lines:
            text = line.text.removeprefix(_WRAP_MARK) if self.profile.reverse else line.text
            if wrapped:
                texts[-1] = text + texts[-1]
            else:
                texts.append(text)
            wrapped = self.profile.reverse and line.ending == b"\r"
        return "\n".join(filter(None, map(str.strip, texts)))


class Layouts:
    """The named profile alone, or else the general rules and every shipped profile."""

    def __init__(self, named: Profile | None) -> None:
        self.default = Layout(named or shipped()[GENERAL])
        others = [] if named else [Layout(profile) for name, profile in shipped().items() if name != GENERAL]
        self._signed = [
            (re.compile(layout.profile.signature.encode(), re.DOTALL), layout)
            for layout in others
            if layout.profile.signature
        ]
        self._unsigned = [layout for layout in others if not layout.profile.signature]

    def recognise(self, raw: bytes) -> Layout:
        return next((layout for signature, layout in self._signed if signature.search(raw)), self.default)

    def match(self, layout: Layout, text: str) -> tuple[Layout, Reading] | None:
        """A layout that is only a guess must also know the event's word."""
        if reading := layout.reader.by_pattern(text):
            return layout, reading
        for other in self._unsigned if layout is self.default else ():
            if (reading := other.reader.by_pattern(text)) and _is_plain(reading):
                return other, reading
        return None

    def read(self, layout: Layout, text: str) -> tuple[Layout, Reading]:
        matched = self.match(layout, text)
        if matched and matched[1].phrase and matched[1].phrase.meaning.kind is not Kind.UNKNOWN:
            return matched
        # With no word that we know in the event field, a plain fire in another field means that the lines slipped.
        general = layout.reader.by_rules(text)
        return matched if matched and not (general.is_fire and _is_plain(general)) else (layout, general)


def _is_plain(reading: Reading) -> bool:
    return reading.phrase is not None and reading.phrase.is_plain
