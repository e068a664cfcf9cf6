"""A cell of dots is an integer: the dot in column x and row y, from the top left, is bit 16x + y.

So the number of dots in which two cells differ is one XOR and one count.
"""

from typing import NamedTuple

HEIGHT, WIDE, NARROW = 16, 16, 8
REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
TOP_ROW = sum(1 << HEIGHT * x for x in range(WIDE))
# Swapping the off-diagonal blocks of 8, 4, 2 and 1 dots in turn transposes the square.
_SWAPS = [
    (15 * size, sum(1 << bit for bit in range(256) if bit & size and not bit >> 4 & size)) for size in (8, 4, 2, 1)
]


class Glyph(NamedTuple):
    dots: int
    width: int
    text: str


def from_rows(rows: bytes, text: str) -> Glyph:
    """From 16 rows of one or two bytes with the left dot in bit 7, as fonts have them."""
    square = bytearray(rows if len(rows) == 32 else 32)
    if len(rows) != 32:
        square[::2] = rows
    return Glyph(_transpose(int.from_bytes(square.translate(REVERSED_BITS), "little")), len(rows) // 2, text)


def to_rows(dots: int, width: int) -> bytes:
    return _transpose(dots).to_bytes(32, "little").translate(REVERSED_BITS)[:: WIDE // width]


def _transpose(dots: int) -> int:
    for distance, mask in _SWAPS:
        differing = (dots ^ dots >> distance) & mask
        dots ^= differing | differing << distance
    return dots
