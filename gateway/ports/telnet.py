"""Telnet's framing (RFC 854, 855): FF begins a command, and a data byte FF is doubled. No I/O."""

import re
from typing import NamedTuple

SE, SB, WILL, WONT, DO, DONT, IAC = 0xF0, 0xFA, 0xFB, 0xFC, 0xFD, 0xFE, 0xFF
OPENING_SIZE = 3

_OPENING = re.compile(rb"\xff[\xfb-\xfe]([\x01-\x31]|\0(\xff|\Z))|\xff\xfa\x2c")
"""A negotiation of an assigned option. FF FB 00 00 is not one: a Modbus TCP reply can begin so."""
_TOKEN = re.compile(
    rb"""(?P<data>(?:[^\xff]|\xff\xff)+)
    | \xff(?P<verb>[\xfb-\xfe])(?P<option>.)
    | \xff\xfa(?P<parameters>(?>(?:[^\xff]|\xff\xff)*))(?:\xff\xf0|(?=\xff[^\xff]))
    | \xff[\0-\xf9]""",
    re.VERBOSE | re.DOTALL,
)
_LONGEST_COMMAND = 256


class Negotiation(NamedTuple):
    verb: int
    option: int

    def encode(self) -> bytes:
        return bytes((IAC, *self))


class Subnegotiation(NamedTuple):
    parameters: bytes
    """Beginning with the option."""

    def encode(self) -> bytes:
        return bytes((IAC, SB)) + escape(self.parameters) + bytes((IAC, SE))


class Decoder:
    def __init__(self) -> None:
        self.unfinished = b""

    def feed(self, data: bytes) -> list[bytes | Negotiation | Subnegotiation]:
        """Commands that carry nothing, such as NOP, are left out."""
        buffer, at = self.unfinished + data, 0
        items: list[bytes | Negotiation | Subnegotiation] = []
        while token := _TOKEN.match(buffer, at):
            at = token.end()
            if token["data"]:
                items.append(_unescape(token["data"]))
            elif token["verb"]:
                items.append(Negotiation(token["verb"][0], token["option"][0]))
            elif token["parameters"]:
                items.append(Subnegotiation(_unescape(token["parameters"])))
        self.unfinished = buffer[at:]
        if len(self.unfinished) > _LONGEST_COMMAND:  # it was no command, and must not swallow what follows
            rest, self.unfinished = self.unfinished[2:], b""
            items += self.feed(rest)
        return items


def is_opening(first_bytes: bytes) -> bool:
    return bool(_OPENING.match(first_bytes))


def escape(data: bytes) -> bytes:
    return data.replace(b"\xff", b"\xff\xff")


def _unescape(data: bytes) -> bytes:
    return data.replace(b"\xff\xff", b"\xff")
