"""Turns runs of 8-dot strips into lines of text.

Nothing says which way up a picture is, or which strips belong together. So each strip is tried with the next, in each
of the eight orientations, and the way in which glyphs explain the most dots wins.
"""

from functools import lru_cache
from itertools import product, zip_longest
from pathlib import Path
from typing import NamedTuple

from drivers.dotmatrix.cells import REVERSED_BITS, Glyph, from_rows
from drivers.dotmatrix.fonts import NO_FONT, read_font, system_fonts
from drivers.dotmatrix.glyphs import Glyphs
from drivers.dotmatrix.grid import Grid
from drivers.dotmatrix.lines import DOUBTFUL, DotLine, Doubt, is_cell

__all__ = ["DotLine", "Doubt", "read_pictures"]

MAX_COLUMNS, MAX_STRIPS = 1024, 32
"""Of one strip, and of one picture."""
MAX_IN_ALL = 40 * MAX_COLUMNS
_SEARCHED = 4096
"""How many columns of one call's strips are tried in every orientation."""
_CONVINCING, _SLIGHT = 40, 8
"""Amounts of evidence: about one Chinese glyph's, and what chance can give."""
_UNREAD = DotLine(DOUBTFUL, [Doubt("", "", 0)])


class Orientation(NamedTuple):
    mirrored: bool
    lower_first: bool
    top_in_bit_7: bool

    def columns(self, strips: list[bytes]) -> list[int]:
        """Of two strips; or of one, as the upper half."""
        halves = [strip.translate(REVERSED_BITS) if self.top_in_bit_7 else strip for strip in strips]
        upper, lower, *_ = [*(halves[::-1] if self.lower_first else halves), b""]
        columns = [high | low << 8 for high, low in zip_longest(upper, lower, fillvalue=0)]
        return columns[::-1] if self.mirrored else columns


_ORIENTATIONS = [Orientation(*flags) for flags in product((False, True), (False, True), (True, False))]


def read_pictures(pictures: list[list[bytes]], fonts: list[str], taught: dict[str, str]) -> list[list[DotLine]]:
    """The lines of each picture, without blank ones and rules. What is beyond the limits is one doubtful line."""
    lessons = [from_rows(bytes.fromhex(dots), text) for dots, text in taught.items() if is_cell(dots)]
    paths = tuple(map(Path, fonts)) or tuple(system_fonts())
    kept, room = [], MAX_IN_ALL
    for picture in pictures:
        strips = [strip[:MAX_COLUMNS] for strip in picture[:MAX_STRIPS]]
        room -= len(strips) * max([64, *map(len, strips)])  # even an empty strip costs something
        kept.append(strips if room >= 0 else [])
    reader = _Reader(_load(paths, tuple(lessons)), lessons, _SEARCHED // max(sum(map(len, kept)), 1))
    evidence = [{way: reader.weigh(strips, way) for way in _ORIENTATIONS} for strips in kept]
    overall = {way: sum(each[way] for each in evidence) for way in _ORIENTATIONS}
    if max(overall.values()) < _CONVINCING:  # an unknown font, whose cells should still be upright to be taught
        sample = max(kept, key=lambda strips: sum(map(len, strips)), default=[])
        overall = {way: -reader.strangeness(sample, way) for way in _ORIENTATIONS}
    usual = max(overall, key=overall.__getitem__)
    read = []
    for picture, strips, own in zip(pictures, kept, evidence, strict=True):
        # A short line such as "10" says little about its orientation, and follows the others.
        way = max(_ORIENTATIONS, key=lambda way: own[way] + (way == usual) * _SLIGHT)
        read.append(reader.read(strips, way) + [_UNREAD] * (strips != picture))
    return read


class _Reader(NamedTuple):
    glyphs: Glyphs
    taught: list[Glyph]
    searched: int
    """How many columns of each line are enough to find its orientation."""

    def weigh(self, strips: list[bytes], way: Orientation) -> float:
        return self._pair(self._beginnings(strips), way)[0]

    def strangeness(self, strips: list[bytes], way: Orientation) -> float:
        grids = self._pair(self._beginnings(strips)[:5], way)[1][:2]
        return sum(grid.strangeness(4) for grid in grids) * (1.1 if way.mirrored else 1)  # which is rarer

    def read(self, strips: list[bytes], way: Orientation) -> list[DotLine]:
        return [line for grid in self._pair(strips, way)[1] if (line := grid.spell()).text]

    def _beginnings(self, strips: list[bytes]) -> list[bytes]:
        indent = min((len(strip) - len(strip.lstrip(b"\0")) for strip in strips if any(strip)), default=0)
        return [strip[indent : indent + max(self.searched, 64)] for strip in strips]

    def _pair(self, strips: list[bytes], way: Orientation) -> tuple[float, list[Grid]]:
        """The best way to make lines of these strips, with its evidence."""
        best: list[tuple[float, list[Grid]]] = [(0, [])]
        for end in range(1, len(strips) + 1):
            options = []
            for size in (1, 2)[:end]:
                columns = way.columns(strips[end - size : end])
                grid, (score, grids) = Grid(columns, self.glyphs, self.taught), best[end - size]
                # With no glyph to go by, strips belong together where strokes run from one into the other.
                joined = (size - 1 + sum(column & 0x180 == 0x180 for column in columns)) / 1000
                options.append((score + grid.evidence() + joined, [*grids, grid]))
            best.append(max(options, key=lambda option: option[0]))
        return best[-1]


@lru_cache(maxsize=1)
def _load(paths: tuple[Path, ...], taught: tuple[Glyph, ...]) -> Glyphs:
    """A font that cannot be used must not cost the fires that the others can read."""
    glyphs: list[Glyph] = []
    failures = []
    for path in paths:
        try:
            glyphs += read_font(path)
        except ValueError as error:
            failures.append(f"{error}; name another, or none to use the system's")
    if not glyphs:
        raise ValueError(failures[0] if failures else NO_FONT)
    overruled = {glyph.dots for glyph in taught}
    return Glyphs([*taught, *(glyph for glyph in glyphs if glyph.dots not in overruled)])
