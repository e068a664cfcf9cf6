"""Looks dots up in the fonts: `find` quickly tells where glyphs may stand, and `judge` tries them all on one cell.

Trying 14,000 glyphs at every column would take minutes. But a few wrong dots leave some of a glyph's columns whole, so
`find` looks pairs of columns up in an index, and compares only the glyphs that have such a pair.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from drivers.dotmatrix.cells import HEIGHT, NARROW, TOP_ROW, WIDE, Glyph

PLAY = 2
"""How many rows higher or lower than in the font a glyph may be printed."""
_MARGIN = 4
"""By how many dots another character must be further off. A cell with fewer wrong dots needs less."""
_APART = 4  # neighbouring columns are much alike, so a pair of those would tell little
_PAIRS = {NARROW: (0, 1, 2, 3), WIDE: (0, 1, 2, 3, 8, 9, 10, 11)}
_MIDDLE = (1 << HEIGHT - 2 * PLAY) - 1  # the rows that no play pushes out of the line
_PAIR = _MIDDLE | _MIDDLE << HEIGHT * _APART
_MOST_WITH_A_PAIR = 12
# By drop: the rows of the line in which a glyph's own rows land.
_SHOWN = [TOP_ROW * (0xFFFF << drop >> PLAY & 0xFFFF) for drop in range(2 * PLAY + 1)]
_HALF = (1 << HEIGHT * NARROW) - 1


class Place(NamedTuple):
    x: int
    width: int
    drop: int = PLAY
    """How far down the glyph stands: PLAY is where the font has it."""


class Match(NamedTuple):
    glyph: Glyph
    distance: int
    sure: bool


def tolerance(ink: int) -> int:
    """How many dots may be wrong in a glyph of so many."""
    return 2 + ink // 5


class Glyphs:
    def __init__(self, glyphs: Iterable[Glyph]) -> None:
        self._by_width: dict[int, list[Glyph]] = {NARROW: [], WIDE: []}
        self._index: dict[int, list[tuple[int, int, int, int]]] = {}
        # A glyph of few dots has only common pairs, so it has the first claim on them.
        for glyph in sorted(glyphs, key=lambda glyph: (glyph.width, glyph.dots.bit_count())):
            dots, width, _ = glyph
            self._by_width[width].append(glyph)
            allowed = tolerance(dots.bit_count()) + _MARGIN  # a cell too damaged to read still shows the grid
            for x in _PAIRS[width]:
                if pair := dots >> HEIGHT * x + PLAY & _PAIR:
                    entries = self._index.setdefault(pair, [])
                    if len(entries) < _MOST_WITH_A_PAIR or width == NARROW:
                        entries.append((x, dots, width, allowed))
        self._dots = {width: [glyph.dots for glyph in each] for width, each in self._by_width.items()}

    def find(self, cells: list[int]) -> Iterator[tuple[Place, int]]:
        """Given the wide cell that starts at each column: places where a glyph fits, and with how many wrong dots."""
        for drop, shown in enumerate(_SHOWN):
            for at, cell in enumerate(cells):
                for x, dots, width, allowed in self._index.get(cell >> drop & _PAIR, ()):
                    seen = cells[at - x] if width == WIDE else cells[at - x] & _HALF
                    if (distance := (dots << drop >> PLAY & shown ^ seen).bit_count()) <= allowed:
                        yield Place(at - x, width, drop), distance

    def find_half_width(self, cells: list[int]) -> Iterator[tuple[Place, int]]:
        """As `find`, but trying them all. A 0 has just two pairs that are not blank, and a dot can spoil each."""
        glyphs = self._dots[NARROW]
        for drop, shown in enumerate(_SHOWN if glyphs else ()):
            moved = [dots << drop >> PLAY & shown for dots in glyphs]
            for x, cell in enumerate(cells):
                if seen := cell & _HALF:
                    distance = min([(dots ^ seen).bit_count() for dots in moved])
                    if distance <= tolerance(seen.bit_count()):
                        yield Place(x, NARROW, drop), distance

    def judge(self, cell: int, place: Place) -> Match:
        glyphs, drop, shown = self._by_width[place.width], place.drop, _SHOWN[place.drop]
        if not glyphs:
            return Match(Glyph(0, place.width, ""), cell.bit_count(), False)
        # Moving the cell once is cheaper than moving every glyph.
        moved, kept = (cell & shown) << PLAY >> drop, shown << PLAY >> drop
        distances = [(dots & kept ^ moved).bit_count() for dots in self._dots[place.width]]
        least = min(distances)
        nearest, distance = glyphs[distances.index(least)], least + (cell & ~shown).bit_count()
        if distance > tolerance((nearest.dots & kept).bit_count()):
            return Match(nearest, distance, False)
        limit = least + min(distance + 1, _MARGIN)
        rivals = {glyph.text for glyph, other in zip(glyphs, distances, strict=True) if other < limit}
        return Match(nearest, distance, len({unicodedata.normalize("NFKC", text) for text in rivals}) == 1)
