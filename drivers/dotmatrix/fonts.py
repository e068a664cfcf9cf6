"""Finds and reads 16-dot fonts: PCF, BDF, Unifont's hex, and the raw HZK16 and ASC16 of panels' ROMs."""

import gzip
import io
import os
import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from drivers.dotmatrix import pcf
from drivers.dotmatrix.cells import NARROW, WIDE, Glyph, from_rows

FOLDERS = ("/opt/firegate/fonts", "/usr/share/fonts/X11/misc", "/usr/share/X11/fonts/misc", "/usr/share/fonts/misc")
"""The installer's, and then those of Debian, Fedora and Arch."""
CHINESE, HALF_WIDTH = ("gb16fs.pcf.gz", "gb16st.pcf.gz"), "8x16.pcf.gz"
NO_FONT = (
    "no 16-dot Chinese font is installed, so text printed as bitmaps cannot be read: "
    "run install.sh again, or `apt install xfonts-base`, or name a font file in the settings"
)
MAX_SIZE = 16 << 20
# Box drawing, shapes, bare strokes and other scripts would make text of rules and logos, or pass for Latin letters.
_WANTED = {NARROW: re.compile("[!-~]"), WIDE: re.compile("(?![丨丿丶亅／＼＾｜＿])[一-鿿！-～、。《》【】℃Ⅰ-Ⅻ①-⑩]")}
_HZK_ROW = 94 * 32
_BDF_GLYPH = re.compile(
    rb"^ENCODING (\d{1,5})\s+(?:[SD]WIDTH .*\n){0,2}BBX (?:8|16) 16 .*\nBITMAP([\s\dA-Fa-f]+)^END", re.M
)
_HEX_GLYPH = re.compile(rb"^([\dA-Fa-f]{4}):((?:[\dA-Fa-f]{32}){1,2})\r?$", re.M)


def system_fonts() -> list[Path]:
    places = ([Path(folder, name) for folder in FOLDERS] for name in (*CHINESE, HALF_WIDTH))
    return [path for paths in places if (path := next(filter(os.path.isfile, paths), None))]


def problems(named: Sequence[Path]) -> list[str]:
    if not named:
        return [] if any(path.name in CHINESE for path in system_fonts()) else [NO_FONT]
    found = []
    for path in named:
        try:
            next(read_font(path))
        except ValueError as error:
            found.append(str(error))
    return found


def read_font(path: Path) -> Iterator[Glyph]:
    """At least one glyph, or a ValueError that names the file."""
    try:
        empty = True
        for rows, text in _parse(_contents(path)):
            if len(rows) in (16, 32) and any(rows) and _WANTED[len(rows) // 2].fullmatch(text):
                empty = False
                yield from_rows(rows, text)
        if empty:
            raise ValueError("it has no glyphs of 16 by 16 or 8 by 16 dots")
    except (EOFError, LookupError, struct.error, zlib.error) as error:
        raise ValueError(f"the font {path} cannot be used: it is damaged") from error
    except (OSError, ValueError) as error:
        raise ValueError(f"the font {path} cannot be used: {getattr(error, 'strerror', None) or error}") from error


def _contents(path: Path) -> bytes:
    if not path.is_file():  # opening a pipe or a port could wait for ever
        raise ValueError("it is not a file" if path.exists() else "it is missing")
    with path.open("rb") as file:
        data = file.read(MAX_SIZE + 1)
    if data.startswith(b"\x1f\x8b") and len(data) <= MAX_SIZE:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_SIZE + 1)
    if len(data) > MAX_SIZE:
        raise ValueError(f"it is larger than {MAX_SIZE >> 20} MiB")
    return data


def _parse(data: bytes) -> Iterator[tuple[bytes, str]]:
    if data.startswith(pcf.MAGIC):
        yield from pcf.read(data)
    elif data.startswith(b"STARTFONT"):
        is_gb = b"GB2312" in data.partition(b"STARTCHAR")[0].upper()
        for glyph in _BDF_GLYPH.finditer(data):
            yield bytes.fromhex(glyph[2].decode()), pcf.character(int(glyph[1]) & 0xFFFF, is_gb)
    elif _HEX_GLYPH.match(data):
        for glyph in _HEX_GLYPH.finditer(data):
            yield bytes.fromhex(glyph[2].decode()), chr(int(glyph[1], 16))
    # A raw font has no header. It is known by its size, and by a blank where the space belongs.
    elif len(data) in (128 * 16, 256 * 16) and not any(data[32 * 16 : 33 * 16]):
        yield from ((data[16 * code : 16 * code + 16], chr(code)) for code in range(128))
    elif 55 * _HZK_ROW - 5 * 32 <= len(data) <= 94 * _HZK_ROW and not any(data[:32]):
        for index in range(len(data) // 32):
            yield data[32 * index : 32 * index + 32], pcf.character(0x2121 + (index // 94 << 8) + index % 94, True)
    else:
        raise ValueError("it is none of PCF, BDF, Unifont hex, HZK16 and ASC16")
