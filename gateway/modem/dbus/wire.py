"""Messages as the D-Bus Specification's "Message Protocol" has them. No I/O.

A signature such as `sa{sv}` names the type of each value. A value is aligned to its size, counted from the start of
the message, and a struct or a dictionary's entry to 8 bytes.
"""

import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

FIXED_HEADER = 16
"""These first bytes tell the size of the whole."""

_NUMBERS = {"y": "B", "b": "I", "n": "h", "q": "H", "i": "i", "u": "I", "x": "q", "t": "Q", "d": "d", "h": "I"}
_ALIGNMENTS = {code: struct.calcsize(f"<{form}") for code, form in _NUMBERS.items()}
_ALIGNMENTS |= {"s": 4, "o": 4, "g": 1, "v": 1, "a": 4, "(": 8, "{": 8}
_BYTE_ORDERS = {ord("l"): "<", ord("B"): ">"}
_HEADER = "yyyyuua(yv)"
_METHOD_CALL, _NO_AUTO_START, _PROTOCOL_VERSION = 1, 0x2, 1


class _Field(IntEnum):
    PATH = 1
    INTERFACE = 2
    MEMBER = 3
    ERROR_NAME = 4
    REPLY_SERIAL = 5
    DESTINATION = 6
    SIGNATURE = 8


class Variant(NamedTuple):
    """A value to send where any type may stand. One that is received comes as its bare value."""

    signature: str
    value: Any


class Method(NamedTuple):
    service: str
    interface: str
    name: str
    signature: str = ""


class Message(NamedTuple):
    reply_to: int | None
    error: str
    values: list[Any]


def encode_call(serial: int, method: Method, path: str, arguments: Sequence[Any]) -> bytes:
    """It starts no service that is not running."""
    fields = [
        (_Field.PATH, Variant("o", path)),
        (_Field.INTERFACE, Variant("s", method.interface)),
        (_Field.MEMBER, Variant("s", method.name)),
        (_Field.DESTINATION, Variant("s", method.service)),
        (_Field.SIGNATURE, Variant("g", method.signature)),
    ]
    header, body = _Writer(), _Writer()
    body.write_all(method.signature, arguments)
    fixed = ord("l"), _METHOD_CALL, _NO_AUTO_START, _PROTOCOL_VERSION, len(body.data), serial
    header.write_all(_HEADER, [*fixed, fields])
    header.align(8)
    return bytes(header.data + body.data)


def message_size(start: bytes) -> int:
    """Raises ValueError."""
    body, _, fields = struct.unpack_from(f"{_byte_order(start)}III", start, 4)
    return int(FIXED_HEADER + fields + -fields % 8 + body)


def decode(data: bytes) -> Message:
    """Raises ValueError."""
    reader = _Reader(data)
    try:
        fields = dict(reader.read_all(_HEADER)[-1])
        reader.align(8)
        values = reader.read_all(fields.get(_Field.SIGNATURE, ""))
    except (struct.error, LookupError, TypeError, RecursionError) as error:
        raise ValueError(error) from error
    return Message(fields.get(_Field.REPLY_SERIAL), fields.get(_Field.ERROR_NAME, ""), values)


def _byte_order(data: bytes) -> str:
    if data[0] not in _BYTE_ORDERS:
        raise ValueError(data[:1])
    return _BYTE_ORDERS[data[0]]


def _types(signature: str) -> Iterator[str]:
    """`sa{sv}` has two: `s` and `a{sv}`."""
    start = depth = 0
    for end, code in enumerate(signature, 1):
        depth += (code in "({") - (code in ")}")
        if depth == 0 and code != "a":
            yield signature[start:end]
            start = end


class _Writer:
    def __init__(self) -> None:
        self.data = bytearray()

    def align(self, size: int) -> None:
        self.data += bytes(-len(self.data) % size)

    def write_all(self, signature: str, values: Sequence[Any]) -> None:
        for kind, value in zip(_types(signature), values, strict=True):
            self._write(kind, value)

    def _write(self, kind: str, value: Any) -> None:
        self.align(_ALIGNMENTS[kind[0]])
        if kind in _NUMBERS:
            self.data += struct.pack(f"<{_NUMBERS[kind]}", value)
        elif kind in ("s", "o", "g"):
            self._write("y" if kind == "g" else "u", len(value.encode()))
            self.data += value.encode() + b"\0"
        elif kind == "v":
            self.write_all(f"g{value.signature}", value)
        elif kind[0] == "a":
            self._write_array(kind[1:], value)
        else:
            self.write_all(kind[1:-1], value)

    def _write_array(self, kind: str, items: Any) -> None:
        length_at = len(self.data)
        self._write("u", 0)
        self.align(_ALIGNMENTS[kind[0]])
        start = len(self.data)
        for item in items.items() if kind[0] == "{" else items:
            self._write(kind, item)
        struct.pack_into("<I", self.data, length_at, len(self.data) - start)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._order = _byte_order(data)
        self._at = 0

    def align(self, size: int) -> None:
        self._at += -self._at % size

    def read_all(self, signature: str) -> list[Any]:
        return [self._read(kind) for kind in _types(signature)]

    def _read(self, kind: str) -> Any:
        self.align(_ALIGNMENTS[kind[0]])
        if kind in _NUMBERS:
            (number,) = struct.unpack(self._order + _NUMBERS[kind], self._take(_ALIGNMENTS[kind]))
            return bool(number) if kind == "b" else number
        if kind in ("s", "o", "g"):
            length = self._read("y" if kind == "g" else "u")
            return self._take(length + 1)[:-1].decode(errors="replace")
        if kind == "v":
            return self._read(self._read("g"))
        if kind[0] == "a":
            return self._read_array(kind[1:])
        if not (members := self.read_all(kind[1:-1])):  # an array of what takes no bytes would never end
            raise ValueError(kind)
        return tuple(members)

    def _read_array(self, kind: str) -> Any:
        length = self._read("u")
        self.align(_ALIGNMENTS[kind[0]])
        end, items = self._at + length, []
        while self._at < end:
            items.append(self._read(kind))
        return dict(items) if kind[0] == "{" else items

    def _take(self, size: int) -> bytes:
        self._at += size
        if self._at > len(self._data):
            raise IndexError(self._at)
        return self._data[self._at - size : self._at]
