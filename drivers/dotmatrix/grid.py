"""Cuts one upright line of dots into cells, and spells it.

No pitch is assumed. Each column is passed over, or belongs to a glyph that fits there, or to a cell that is unknown.
Each of those has a cost, counted in dots left unexplained, and the cheapest way through the line wins.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise

from drivers.dotmatrix.cells import HEIGHT, NARROW, WIDE, Glyph, to_rows
from drivers.dotmatrix.glyphs import PLAY, Glyphs, Match, Place
from drivers.dotmatrix.lines import DOUBTFUL, DotLine, Doubt

_UNKNOWN_DOT = 0.4  # dearer than the wrong dots that a glyph may have, and cheaper than passing over them
_UNKNOWN_CELL, _UNKNOWN_LETTER = 7, 3  # so that a few specks are passed over
_LETTER_HEIGHT = 12
"""An unknown cell no taller than this is likely to be half-width; a taller one, to be Chinese."""
_SLACK = 3
"""By how many columns the edges of an unknown cell may be guessed wrong."""
_IN_A_RULE = 3
"""How many different columns a solid or dashed rule has at most, the blank one included."""
_ENOUGH_DOTS = 50
"""Glyphs that explain so many show a line to be text, whatever else stands in it."""


class Grid:
    def __init__(self, columns: list[int], glyphs: Glyphs, taught: list[Glyph]) -> None:
        self._glyphs = glyphs
        self._columns = [0] * WIDE + columns + [0] * WIDE  # a strip may be trimmed of its cells' blank edges
        self._ink = [0, *accumulate(column.bit_count() for column in self._columns)]
        packed = struct.pack(f"<{len(self._columns)}H", *self._columns)
        self._cells = [int.from_bytes(packed[at : at + 2 * WIDE], "little") for at in range(0, len(packed), 2)]
        self._fits: dict[int, dict[Place, float]] = defaultdict(dict)
        """By the column where they start: the places of glyphs, and their costs."""
        self._add_fits(glyphs.find(self._cells))
        self._taught = dict(_find_taught(packed, taught))
        for place in self._taught:
            self._fits[place.x][place] = -1

    def evidence(self) -> float:
        """How many dots the glyphs explain, beyond what chance gives the smallest of them."""
        best = [0.0] * (len(self._columns) + WIDE)
        for x in reversed(range(len(self._columns))):
            best[x] = best[x + 1]
            for place, cost in self._fits.get(x, {}).items():
                best[x] = max(best[x], best[x + place.width] + self._cell(place).bit_count() - 3 * cost - _UNKNOWN_CELL)
        return best[0]

    def strangeness(self, count: int) -> float:
        """How far its first cells are from any glyph, on average."""
        distances = [self._match(place).distance for place in self._cut()[:count]]
        return sum(distances) / max(len(distances), 1)

    def spell(self) -> DotLine:
        self._add_fits(self._glyphs.find_half_width(self._cells))  # too slow for every orientation
        places = self._cut()
        matches = [self._match(place) for place in places]
        is_text = _is_text(matches)
        if not is_text and not self._taught and len(places) > 1 and len(set(self._columns)) <= _IN_A_RULE:
            return DotLine("", [])
        boxes = [self._taught[place][1] if place in self._taught else place for place in places]
        gaps = [max(second.x - first.x - first.width, 0) for first, second in pairwise(boxes)]
        spacing = min((gap for gap in gaps if gap < NARROW), default=0)
        text, doubts = "", []
        for place, match, gap in zip(places, matches, [spacing, *gaps], strict=False):
            text += " " * ((gap - spacing + _SLACK) // (NARROW + spacing))
            if place in self._taught or (match.sure and is_text):
                text += match.glyph.text
            else:
                text += DOUBTFUL
                doubts.append(Doubt(to_rows(self._cell(place), place.width).hex(), match.glyph.text, match.distance))
        return DotLine(text.strip(), doubts)

    def _add_fits(self, found: Iterator[tuple[Place, int]]) -> None:
        for place, distance in found:
            cost = 1 + distance + abs(place.drop - PLAY) / 2
            self._fits[place.x][place] = min(cost, self._fits[place.x].get(place, cost))

    def _cell(self, place: Place) -> int:
        return self._cells[place.x] & (1 << HEIGHT * place.width) - 1

    def _match(self, place: Place) -> Match:
        if place in self._taught:
            return Match(self._taught[place][0], 0, True)
        return self._glyphs.judge(self._cell(place), place)

    def _cut(self) -> list[Place]:
        end = len(self._columns)
        cheapest: list[tuple[float, Place | None]] = [(0, None)] * (end + WIDE)
        for x in reversed(range(1, end)):
            cheapest[x] = cheapest[x + 1][0] + self._columns[x].bit_count(), None
            for place, cost in (*self._fits.get(x, {}).items(), *self._unknown_cells(x)):
                if (total := cost + cheapest[x + place.width][0]) < cheapest[x][0]:
                    cheapest[x] = total, place
        places, x = [], 1
        while x < end:
            chosen = cheapest[x][1]
            places += [chosen] if chosen else []
            x += chosen.width if chosen else 1
        return places

    def _unknown_cells(self, x: int) -> Iterator[tuple[Place, float]]:
        columns = self._columns
        for width in (NARROW, WIDE) if x + WIDE < len(columns) else ():
            rows = 0
            for column in columns[x : x + width]:
                rows |= column
            is_letter = width == NARROW and rows.bit_length() - (rows & -rows).bit_length() < _LETTER_HEIGHT
            strokes_cut = sum((columns[edge - 1] & columns[edge]).bit_count() for edge in (x, x + width))
            off_centre = abs(columns[x : x + _SLACK].count(0) - columns[x + width - _SLACK : x + width].count(0))
            cost = (_UNKNOWN_LETTER if is_letter else _UNKNOWN_CELL) + strokes_cut + off_centre / 100
            yield Place(x, width), cost + _UNKNOWN_DOT * (self._ink[x + width] - self._ink[x])


def _is_text(matches: list[Match]) -> bool:
    """A plain glyph such as 十 nearly fits somewhere in any drawing, so a line needs an exact one, or a richer one."""
    sure = [match for match in matches if match.sure]
    explained = 0
    for glyph, distance, _ in sure:
        different_columns = len({glyph.dots >> HEIGHT * x & 0xFFFF for x in range(glyph.width)})
        if glyph.text.isalnum() and (distance == 0 or 2 * different_columns > glyph.width):
            explained += glyph.dots.bit_count() - 2 * distance
    return explained >= _ENOUGH_DOTS or (explained > 0 and 2 * len(sure) > len(matches))


def _find_taught(packed: bytes, taught: list[Glyph]) -> Iterator[tuple[Place, tuple[Glyph, Place]]]:
    """Where each stands, and its whole cell: a neighbour may reach into blank edges that were only a guess."""
    for glyph in taught:
        inked = [x for x in range(glyph.width) if glyph.dots >> HEIGHT * x & 0xFFFF]
        start, end = min(inked[0], _SLACK), max(inked[-1] + 1, glyph.width - _SLACK)
        dots, at = glyph.dots.to_bytes(2 * glyph.width, "little")[2 * start : 2 * end], -1
        while (at := packed.find(dots, at + 1)) >= 0:
            if at % 2 == 0:
                yield Place(at // 2, end - start), (glyph, Place(at // 2 - start, glyph.width))
