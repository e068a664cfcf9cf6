"""Prints text as a panel's strips. The glyphs come through pcf2bdf, so nothing is shared with the product's reader."""

import gzip
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

FONTS = Path("/usr/share/fonts/X11/misc")


@cache
def bdf(font):
    if not (shutil.which("pcf2bdf") and (FONTS / f"{font}.pcf.gz").exists()):
        pytest.skip("xfonts-base or pcf2bdf is not installed")
    compiled = gzip.decompress((FONTS / f"{font}.pcf.gz").read_bytes())
    return subprocess.run(["pcf2bdf"], input=compiled, capture_output=True, check=True).stdout.decode("latin-1")


@cache
def glyphs(font):
    """Each character's rows, in hex."""
    found = {}
    for code, rows in re.findall(r"(?s)\nENCODING (\d+)\n.*?BITMAP\n(.*?)ENDCHAR", bdf(font)):
        high, low = divmod(int(code), 256)
        found[bytes([high + 128, low + 128]).decode("gb2312", "replace") if high else chr(low)] = rows.split()
    return found


def draw(text, font="gb16fs", half_width="8x16", left=0, gap=0, drop=0, flips=0, random=None):
    """16 rows of 0 and 1. `flips` dots are wrong in each wide cell, and half as many in a half-width one."""
    rows = [[0] * left for _ in range(16)]
    for character in text:
        cell = glyphs(half_width if character.isascii() else font)[character]
        width = 4 * len(cell[0])
        cell = [[int(dot) for dot in f"{int(row, 16):0{width}b}"] for row in cell]
        cell = [cell[y - drop] if 0 <= y - drop < len(cell) else [0] * width for y in range(16)]
        for spot in random.sample(range(16 * width), flips * width // 16) if flips else ():
            cell[spot // width][spot % width] ^= 1
        for row, part in zip(rows, cell, strict=True):
            row += part + [0] * gap
    return rows


def to_strips(rows, lower_first=False, top_bit=7, mirrored=False, turned=False, trim=False):
    """`turned` is by 180 degrees. `trim` drops each strip's blank end."""
    rows = [row[::-1] if mirrored != turned else row for row in (rows[::-1] if turned else rows)]
    made = [
        bytes(
            sum(dot << abs(top_bit - y) for y, dot in enumerate(column))
            for column in zip(*rows[top : top + 8], strict=True)
        )
        for top in range(0, len(rows), 8)
    ]
    return [strip.rstrip(b"\0") if trim else strip for strip in (made[::-1] if lower_first else made)]


def strips(text, lower_first=False, top_bit=7, mirrored=False, turned=False, trim=False, **drawing):
    """Two strips for each line of the text. See `draw` and `to_strips` for the options."""
    lines = (draw(line, **drawing) for line in text.split("\n"))
    return [strip for rows in lines for strip in to_strips(rows, lower_first, top_bit, mirrored, turned, trim)]


def drawing(random):
    """Strips of something that is no text: rules, frames, discs, rings, slants, bars or noise."""
    width, height = random.randrange(16, 160), random.choice((8, 16, 16, 24, 32))

    def shape():
        a, b, size = random.randrange(width), random.randrange(height), random.randrange(3, 16)
        thick, period, density = random.randint(1, 3), random.randint(2, 16), random.choice((0.02, 0.05, 0.1, 0.3, 0.5))
        return random.choice(
            [
                lambda x, y: 0 <= y - b < thick,
                lambda x, y: 0 <= y - b < thick and x % period < period - thick,
                lambda x, y: 0 <= size - max(abs(x - a), abs(y - b)) < thick,
                lambda x, y: abs(complex(x - a, y - b)) < size,
                lambda x, y: 0 <= size - abs(complex(x - a, y - b)) < thick,
                lambda x, y: abs(abs(x - a) - abs(y - b)) < thick,
                lambda x, y: (x + y) % (period + 3) < thick,
                lambda x, y: x % (period + 3) < thick,
                lambda x, y: random.random() < density,
            ]
        )

    shapes = [shape() for _ in range(random.randint(1, 3))]
    return to_strips([[int(any(inked(x, y) for inked in shapes)) for x in range(width)] for y in range(height)])


def any_way(random):
    """Options for `strips`, as some panel might print."""
    return {
        "font": random.choice(("gb16fs", "gb16st")),
        "top_bit": random.choice((0, 7)),
        "left": random.randrange(20),
        "gap": random.choice((0, 0, 1, 2, 4)),
        "drop": random.choice((0, 0, 0, -2, -1, 1, 2)),
        **{option: random.random() < 0.5 for option in ("lower_first", "mirrored", "turned", "trim")},
    }
