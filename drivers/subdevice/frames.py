"""The single-`@` frame (9.1.5). It has no length field and no end mark, so its type flag gives its length."""

import struct
from typing import Any, NamedTuple

from drivers.common import payloads
from gateway.wire.codes import Command, Type
from gateway.wire.scanner import NOT_A_FRAME, Scanner
from gateway.wire.units import decode_unit, encode_object

START = b"@"
MAX_UNIT = 230
MAX_PACKET = 128
"""Firmware bytes in one type 136."""
UNCONFIRMED = 1
"""Table 8: data that needs no confirmation. The other commands are those of table 2."""

_HEADER = struct.Struct("<cBHHB")
_EMPTY_SIZE = _HEADER.size + 1
_COMMAND_AT = _HEADER.size - 1
_VERDICTS = (Command.ACK, Command.NAK)


class _Shape(NamedTuple):
    """A unit is `fixed` bytes, of which the last `width` count the `each`-byte items that follow."""

    fixed: int
    width: int = 0
    each: int = 1


_SHAPES = {
    payloads.REPORT: _Shape(5, 1, 3),
    payloads.READ: _Shape(1),
    payloads.WRITE: _Shape(2, 1, 3),
    Type.REMOTE_COMMAND: _Shape(10, 2),
    Type.REMOTE_ANSWER: _Shape(11, 2),
    Type.UPGRADE_OFFER: _Shape(16),
    Type.UPGRADE_END: _Shape(11),
    Type.UPGRADE_PACKET: _Shape(13, 2),
    Type.UPGRADE_START: _Shape(17),
}


class Frame(NamedTuple):
    serial: int
    source: int
    destination: int
    command: int
    unit: bytes = b""

    def encode(self) -> bytes:
        body = _HEADER.pack(START, *self[:4]) + self.unit
        return body + bytes((sum(body[1:]) & 0xFF,))

    @classmethod
    def decode(cls, data: bytes) -> "Frame":
        serial, source, destination, command = _HEADER.unpack_from(data)[1:]
        return cls(serial, source, destination, command, data[_HEADER.size : -1])

    def reply(self, command: Command, unit: bytes = b"") -> bytes:
        return Frame(self.serial, self.destination, self.source, command, unit).encode()


def scanner() -> Scanner:
    # An empty frame is so short that analog values can look like one.
    return Scanner(START, _measure, lambda waiting, frame: len(frame) > _EMPTY_SIZE)


def has_header(data: bytes) -> bool:
    return _EMPTY_SIZE <= len(data) <= _EMPTY_SIZE + MAX_UNIT and data[:1] == START and _known(data[_COMMAND_AT])


def adds_up(data: bytes) -> bool:
    return sum(data[1:-1]) & 0xFF == data[-1]


def encode_item(flag: int, item: Any) -> bytes:
    """Types 129 and 133 to 137 are those of chapter 8, without the count and the time tag."""
    data = bytes((flag,)) + encode_object(flag, item)
    return data[: _unit_size(data, 0)]


def decode_item(unit: bytes) -> Any:
    """Raises LayoutError."""
    return decode_unit(unit[:1] + b"\x01" + unit[1:])[0]


def _known(command: int) -> bool:
    return UNCONFIRMED <= command <= Command.NAK


def _unit_size(buffer: bytes, at: int) -> int | None:
    shape = _SHAPES.get(buffer[at])
    if shape is None or len(buffer) < at + shape.fixed:
        return None
    count = int.from_bytes(buffer[at + shape.fixed - shape.width : at + shape.fixed], "little")
    return shape.fixed + count * shape.each


def _measure(buffer: bytes, at: int) -> int | None:
    """A frame of an unknown shape stays undecided, so that the next frame or a pause can show where it ends."""
    held = len(buffer) - at
    if held < _EMPTY_SIZE:
        return None
    command = buffer[at + _COMMAND_AT]
    if not _known(command):
        return NOT_A_FRAME
    if command in _VERDICTS and adds_up(buffer[at : at + _EMPTY_SIZE]):
        return _EMPTY_SIZE
    size = _unit_size(buffer, at + _HEADER.size)
    if size and size <= min(MAX_UNIT, held - _EMPTY_SIZE) and adds_up(buffer[at : at + _EMPTY_SIZE + size]):
        return _EMPTY_SIZE + size
    return None if held <= _EMPTY_SIZE + MAX_UNIT else NOT_A_FRAME
