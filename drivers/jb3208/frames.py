"""`FE`, the controller, a code, the body's length, the body, a CRC and `FF`. Numbers go low byte first, the CRC too."""

from struct import Struct
from typing import NamedTuple

from gateway.events import Kind
from gateway.wire.crc import modbus_crc
from gateway.wire.scanner import NOT_A_FRAME, Scanner

START, END = b"\xfe", b"\xff"

RESTART = 0
INSPECTION = 100
"""It is also the answer to anything."""
FIRES = 110
LISTS = dict(enumerate((Kind.FIRE, Kind.FAULT, Kind.START, Kind.FEEDBACK, Kind.SUPERVISORY, Kind.SHIELD), FIRES))
RESERVED_LIST = 116

ENTRY = Struct("<3BH2B5s20s")
"""Panel, loop, point, zone, type, state, time and label."""

_HEAD = Struct("<x2BH")
_TAIL = 3
_COUNT = 2
_LONGEST_BODY = 8194
"""Of those that are documented. A list that is longer still is known by its count."""


class Frame(NamedTuple):
    controller: int
    code: int
    body: bytes

    @classmethod
    def bare(cls, controller: int, code: int) -> "Frame":
        """An inspection, a restart or a request: its body is its code again."""
        return cls(controller, code, bytes((code,)))

    @classmethod
    def listing(cls, controller: int, code: int, entries: list[bytes]) -> "Frame":
        return cls(controller, code, len(entries).to_bytes(_COUNT, "little") + b"".join(entries))

    @classmethod
    def decode(cls, frame: bytes) -> "Frame":
        return cls(frame[1], frame[2], frame[_HEAD.size : -_TAIL])

    def encode(self) -> bytes:
        data = _HEAD.pack(self.controller, self.code, len(self.body))[1:] + self.body
        return START + data + modbus_crc(data).to_bytes(2, "little") + END

    @property
    def entries(self) -> list[bytes]:
        """As many as are there, whatever the count says."""
        return [self.body[at : at + ENTRY.size] for at in range(_COUNT, len(self.body) - ENTRY.size + 1, ENTRY.size)]

    @property
    def is_whole_list(self) -> bool:
        return _fits_its_count(self.body, len(self.body))


def scanner() -> Scanner:
    return Scanner(START, _measure)


def begins_a_list(data: bytes) -> bool:
    """A length that fits its count is evidence enough, long before the CRC comes."""
    if len(data) < _HEAD.size + _COUNT:
        return False
    _, code, length = _HEAD.unpack_from(data)
    return code in LISTS and _fits_its_count(data[_HEAD.size :], length)


def _fits_its_count(body: bytes, length: int) -> bool:
    return length == _COUNT + ENTRY.size * int.from_bytes(body[:_COUNT], "little")


def _measure(buffer: bytes, at: int) -> int | None:
    body_at = at + _HEAD.size
    if len(buffer) < body_at + _COUNT:
        return None
    length = _HEAD.unpack_from(buffer, at)[-1]
    if length > _LONGEST_BODY and not _fits_its_count(buffer[body_at : body_at + _COUNT], length):
        return NOT_A_FRAME
    end = body_at + length + _TAIL
    if len(buffer) < end:
        return None
    return end - at if buffer[end - 1] == END[0] and not modbus_crc(buffer[at + 1 : end - 1]) else NOT_A_FRAME
