"""X11's Portable Compiled Format for bitmap fonts."""

import struct
from collections.abc import Iterator
from typing import Any

MAGIC = b"\x01fcp"
_PROPERTIES, _METRICS, _BITMAPS, _ENCODINGS = 1, 4, 8, 32
_PADDING, _BIG_ENDIAN, _LEFT_DOT_HIGH, _UNIT, _COMPRESSED = 3, 4, 8, 0x30, 0x100
_NO_GLYPH = 0xFFFF


class _Table:
    def __init__(self, data: bytes, start: int, size: int) -> None:
        self.data = data[start : start + size]
        self.form = int.from_bytes(self.data[:4], "little")

    def numbers(self, layout: str, at: int) -> tuple[Any, ...]:
        return struct.unpack_from((">" if self.form & _BIG_ENDIAN else "<") + layout, self.data, at)


def read(data: bytes) -> Iterator[tuple[bytes, str]]:
    """The 16 rows and the character of each glyph that fills a cell of 8 or 16 by 16 dots."""
    entries = struct.iter_unpack("<4I", data[8 : 8 + 16 * min(int.from_bytes(data[4:8], "little"), 16)])
    tables = {kind: _Table(data, start, size) for kind, _, size, start in entries}
    metrics, bitmaps, encodings = tables[_METRICS], tables[_BITMAPS], tables[_ENCODINGS]
    if not bitmaps.form & _LEFT_DOT_HIGH or (bitmaps.form & _UNIT and not bitmaps.form & _BIG_ENDIAN):
        raise ValueError("its dots are in an unusual order; convert it with pcf2bdf")
    offsets = bitmaps.numbers(f"{bitmaps.numbers('I', 4)[0]}I", 8)
    dots = bitmaps.data[24 + 4 * len(offsets) :]
    is_gb = b"GB2312" in tables[_PROPERTIES].data.upper()
    first, last, first_row, last_row = encodings.numbers("8B", 4)[bool(encodings.form & _BIG_ENDIAN) :: 2]
    codes = [row << 8 | column for row in range(first_row, last_row + 1) for column in range(first, last + 1)]
    for code, index in zip(codes, encodings.numbers(f"{len(codes)}H", 14), strict=True):
        if index == _NO_GLYPH:
            continue
        compressed = metrics.form & _COMPRESSED
        box = metrics.numbers("5B", 6 + 5 * index) if compressed else metrics.numbers("5h", 8 + 12 * index)
        left, right, width, ascent, descent = (number - 128 for number in box) if compressed else box
        if (left, right, ascent + descent) == (0, width, 16) and width in (8, 16):
            stride = max(1 << (bitmaps.form & _PADDING), width // 8)
            rows = struct.unpack_from(f"{width // 8}s{stride - width // 8}x" * 16, dots, offsets[index])
            yield b"".join(rows), character(code, is_gb)


def character(code: int, is_gb: bool) -> str:
    """X11 numbers GB2312 without the high bits. Other fonts are taken for Unicode, which ASCII and Latin-1 are."""
    return (code | 0x8080).to_bytes(2).decode("gb2312", "replace") if is_gb else chr(code)
