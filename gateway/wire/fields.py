"""The kinds of field that information objects are made of. Numbers go low byte first."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gateway.wire import timetag
from gateway.wire.text import ENCODING, decode_padded, encode_text


class LayoutError(ValueError):
    """The peer's bytes do not fit the layout of their type flag."""


class Cursor:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    @property
    def left(self) -> int:
        return len(self._data) - self._at

    def take(self, count: int) -> bytes:
        if count > self.left:
            raise LayoutError(f"{count - self.left} bytes too short")
        self._at += count
        return self._data[self._at - count : self._at]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")


class Field(NamedTuple):
    read: Callable[[Cursor], Any]
    write: Callable[[Any], bytes]


def _number(size: int) -> Field:
    return Field(lambda cursor: cursor.number(size), lambda value: int.to_bytes(value, size, "little"))


def _counted_text(size: int) -> Field:
    limit = 256**size - 1

    def write(text: str) -> bytes:
        data = encode_text(text, limit)
        return len(data).to_bytes(size, "little") + data

    return Field(lambda cursor: cursor.take(cursor.number(size)).decode(ENCODING, "replace"), write)


def reserved(filler: bytes) -> Field:
    return Field(lambda cursor: cursor.take(len(filler)), lambda value: value or filler)


U8, U16, U32 = _number(1), _number(2), _number(4)
SHORT_TEXT, LONG_TEXT = _counted_text(1), _counted_text(2)
DESCRIPTION = Field(lambda cursor: decode_padded(cursor.take(31)), lambda text: encode_text(text, 31).ljust(31, b"\0"))
BLOB = Field(lambda cursor: cursor.take(cursor.number(2)), lambda data: U16.write(len(data)) + data)
TIME = Field(lambda cursor: timetag.decode_time(cursor.take(timetag.SIZE)), timetag.encode_time)
VERSION = Field(lambda cursor: tuple(cursor.take(4)), bytes)
ANALOGS = Field(
    lambda cursor: tuple((cursor.number(1), cursor.number(2)) for _ in range(cursor.number(1))),
    lambda pairs: U8.write(len(pairs)) + b"".join(U8.write(kind) + U16.write(raw) for kind, raw in pairs),
)

_UNUSED, _STRING, _NUMBER = range(3)  # extension figure 13


def _read_crt(cursor: Cursor) -> tuple[int, tuple[str | int | None, ...]]:
    count, alarm = cursor.take(2)
    values: list[str | int | None] = []
    for _ in range(count):
        form = cursor.number(1)
        if form > _NUMBER:
            raise LayoutError(f"unknown field form {form}")
        values.append(None if form == _UNUSED else (SHORT_TEXT if form == _STRING else U32).read(cursor))
    return alarm, tuple(values)


def _write_crt(body: tuple[int, tuple[str | int | None, ...]]) -> bytes:
    alarm, values = body
    data = bytearray((len(values), alarm))
    for value in values:
        if isinstance(value, str):
            text = encode_text(value, 255)
            data.append(_STRING)
            data.append(len(text))
            data += text
        else:
            data += bytes((_UNUSED,)) if value is None else bytes((_NUMBER,)) + U32.write(value)
    return bytes(data)


CRT_BODY = Field(_read_crt, _write_crt)
"""Type 10 puts its alarm byte between the count of its fields and the fields."""
