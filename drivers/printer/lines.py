"""Step 1: plays the micro-printer, and turns bytes into the lines that would appear on its paper."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from drivers.printer.profile import ANY_BYTE, Effect
from gateway.wire.text import ENCODING

MAX_LINE = 512
"""Bytes, not counting bitmaps. A longer line is broken, as the printer would break it."""
MAX_BITMAP = 1024
"""A greater length is noise, and must not swallow the records behind it."""
UNREADABLE = "\ufffd"

_FIRE = "火警".encode(ENCODING)
# What is left when no code matches: an unlisted command, a character of two bytes, or one byte.
_LEFTOVER = rb"[\x1b\x1c][ -~]|[\x81-\xfe]\0*[\x40-\x7e\x80-\xfe]|."
# On other printers the code for a strip means condensed print, so what follows must be no text, and end its line.
_STRIP = re.compile(rb"(?=.*[\0-\x08]).*[\r\n\x1b]", re.DOTALL)
_UTF8_CHINESE = re.compile(rb"[\0-\x7f]*(?:[\xe3-\xe9\xef][\x80-\xbf]{2}[\0-\x7f]*){2,}")


class Printed(NamedTuple):
    text: str
    start: int
    stop: int
    """The offset at which the next line begins."""
    ending: bytes = b""
    effect: Effect = "line"
    opened: bool = False
    """A code that starts records came before it."""
    dots: bytes = b""
    """Its bitmaps: a byte for each column of 8 dots."""
    empty: bool = False
    """Not even a space was sent. A line of spaces is a field that was left blank."""


class _Code(NamedTuple):
    literal: bytes
    arguments: int
    effect: Effect | None
    glyph: str = ""

    @classmethod
    def of(cls, code: str, effect: Effect | None, glyph: str = "") -> "_Code":
        return cls(bytes.fromhex(code.replace(ANY_BYTE, "")), code.count(ANY_BYTE), effect, glyph)


class Printer:
    def __init__(self, codes: Mapping[str, Effect], glyphs: Mapping[str, str]) -> None:
        every = [_Code.of(*item) for item in codes.items()] + [_Code.of(c, None, word) for c, word in glyphs.items()]
        self._codes = {code.literal: code for code in every}
        literals = sorted(self._codes, key=len, reverse=True)
        self._longest = len(literals[0])
        self._beginnings = {literal[:size] for literal in literals for size in range(1, len(literal))}
        firsts = re.escape(bytes({literal[0] for literal in literals}))
        plain = rb"(?:[^\0-\x1f\x7f-\xff%b]|[^\0-\xa0\xff%b][\xa1-\xfe]){1,32}" % (firsts, firsts)
        self._token = re.compile(b"%b|(%b)|%b" % (plain, b"|".join(map(re.escape, literals)), _LEFTOVER), re.DOTALL)

    def line_at(self, data: bytes, start: int, final: bool = False) -> Printed | None:
        """None until the line has ended. With `final`, no more bytes will come."""
        ink, dots, at = bytearray(), bytearray(), start
        opened = written = False

        def printed(stop: int, ending: bytes = b"", effect: Effect = "line") -> Printed:
            return Printed(_decode(bytes(ink)), start, stop, ending, effect, opened, bytes(dots), not (written or dots))

        while token := self._token.match(data, at):
            if at - start - len(dots) >= MAX_LINE or len(dots) > MAX_BITMAP or len(ink) >= MAX_LINE:
                return printed(at)
            if not final and len(data) - at < self._longest and data[at:] in self._beginnings:
                return None
            at = token.end()
            if not token[1]:
                if token[0] >= b" " and token[0] != b"\x7f":
                    ink += token[0].replace(b"\0", b"")
                    written = True
                continue
            code = self._codes[token[1]]
            if at + code.arguments > len(data):
                break
            argument = int.from_bytes(data[at : at + code.arguments], "little")
            at += code.arguments
            match code.effect:
                case "line" | "feed" | "end":
                    return printed(at, code.literal, code.effect)
                case "start" if written or dots:
                    return printed(token.start())
                case "start":
                    opened = True
                case "space":
                    ink += b"  "
                case "repeat":
                    ink += ink[-1:] * min(argument, MAX_LINE)
                case "bitmap":
                    # A bitmap that never ends was a false start, and what followed it is text.
                    if argument <= MAX_BITMAP and not (final and at + argument > len(data)):
                        dots += data[at : at + argument]
                        at += argument
                case "strip":
                    if not final and at + argument >= len(data):
                        return None
                    if _STRIP.fullmatch(data, at, at + argument + 1) and at + argument < len(data):
                        dots += data[at : at + argument]
                        at += argument
                    else:
                        at -= code.arguments
                case "number" | None:
                    ink += (code.glyph if code.effect is None else f"#{argument:02X}").encode(ENCODING, "replace")
                    written = True
        return printed(len(data)) if final and start < len(data) else None


def _decode(ink: bytes) -> str:
    text = ink.decode("utf-8" if _UTF8_CHINESE.fullmatch(ink) else ENCODING, "replace")
    if UNREADABLE in text:  # a lost byte pairs the rest of the line wrongly, which must not hide a fire
        text = "火警".join(piece.decode(ENCODING, "replace") for piece in ink.split(_FIRE))
    return unicodedata.normalize("NFKC", text)[:MAX_LINE]
