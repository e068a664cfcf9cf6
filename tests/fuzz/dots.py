"""Fonts, and a printer's bitmaps. The glyphs are made up, so that no font need be installed."""

import contextlib
import gzip
import struct

from drivers.dotmatrix.fonts import read_font
from drivers.dotmatrix.lines import DOUBTFUL
from drivers.dotmatrix.reading import read_pictures
from tests.fuzz.common import SCRATCH, as_file
from tests.support.dots import to_strips

_ROWS = {
    "火": [0x0100, 0x1110, 0x2108, 0x0280, 0x0440, 0x0820, 0x701C, 0] * 2,
    "警": [0xFEFE, 0x1224, 0x7E18, 0x4266] * 4,
}
_HEX = "".join(f"{ord(word):04X}:{struct.pack('>16H', *rows).hex()}\n" for word, rows in _ROWS.items()).encode()
(_FONT := SCRATCH / "font.hex").write_bytes(_HEX)


def font(data):
    with contextlib.suppress(ValueError):
        assert list(read_font(as_file(data)))


def pictures(data):
    """The first byte is the width of the strips."""
    width = max(data[:1], default=0) or 1
    strips = [data[at : at + width] for at in range(1, len(data), width)][:4]
    (lines,) = read_pictures([strips], [str(_FONT)], {})
    assert all(line.text.count(DOUBTFUL) == len(line.doubts) for line in lines)


def _pcf():
    """Of one glyph: its properties, metrics, bitmap and code."""
    tables = {
        1: b"",
        4: struct.pack(">I6h", 1, 0, 16, 16, 14, 2, 0),
        8: struct.pack(">6I16H", 1, 0, 0, 0, 0, 0, *_ROWS["火"]),
        32: struct.pack(">6H", 0x6B, 0x6B, 0x70, 0x70, 0, 0),
    }
    index, body = b"", b""
    for kind, table in tables.items():
        index += struct.pack("<4I", kind, 0, 4 + len(table), 8 + 16 * len(tables) + len(body))
        body += struct.pack("<I", 0x0C) + table
    return b"\1fcp" + struct.pack("<I", len(tables)) + index + body


_DOTS = [[int(dot) for rows in _ROWS.values() for dot in f"{rows[y]:016b}"] for y in range(16)]
_BDF = b"STARTFONT 2.1\nSTARTCHAR A\nENCODING 65\nBBX 8 16 0 -2\nBITMAP\n" + b"18\n" * 16 + b"ENDCHAR\n"
SEEDS = {
    font: [_HEX, _BDF, _pcf(), gzip.compress(_pcf(), mtime=0), bytes(33 * 16) + b"\x18" * 95 * 16],
    pictures: [bytes([32]) + b"".join(to_strips(_DOTS, turned=turned)) for turned in (False, True)],
}
