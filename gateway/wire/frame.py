"""The `@@` envelope (6.6) and the 12-byte heartbeat that shares its stream (extension 12.1)."""

import struct
from dataclasses import dataclass
from datetime import datetime

from gateway.wire.codes import Command, Type
from gateway.wire.scanner import NOT_A_FRAME, Corrupt, Scanner
from gateway.wire.timetag import decode_time, encode_time

START = b"@@"
END = b"##"
MAX_UNIT = 1024
HEARTBEAT_SIZE = 12
EXTENDED_VERSION = b"\x02\x03"
STANDARD_VERSION = b"\x01\x01"

_HEADER = struct.Struct("<2sH2s6s6s6sHB")
_LENGTH_AT = 24
_TRAILER_SIZE = 3
_CARRIERS = (Type.TUNNEL, Type.UPGRADE_PACKET)


@dataclass(frozen=True, slots=True)
class Frame:
    serial: int
    command: int
    unit: bytes = b""
    """The application data unit: type flag, object count, objects."""
    source: int = 0
    destination: int = 0
    time: datetime | None = None
    version: bytes = EXTENDED_VERSION

    @property
    def type(self) -> int | None:
        return self.unit[0] if self.unit else None

    def encode(self) -> bytes:
        if len(self.unit) > MAX_UNIT:
            raise ValueError(f"a data unit holds at most {MAX_UNIT} bytes, not {len(self.unit)}")
        addresses = self.source.to_bytes(6, "little"), self.destination.to_bytes(6, "little")
        header = _HEADER.pack(
            START, self.serial, self.version, encode_time(self.time), *addresses, len(self.unit), self.command
        )
        body = header + self.unit
        return body + bytes((sum(body[2:]) & 0xFF,)) + END

    @classmethod
    def decode(cls, data: bytes) -> "Frame":
        """Read a frame that `measure_frame` has passed."""
        _, serial, version, time, source, destination, length, command = _HEADER.unpack_from(data)
        unit = data[_HEADER.size : _HEADER.size + length]
        addresses = int.from_bytes(source, "little"), int.from_bytes(destination, "little")
        return cls(serial, command, unit, *addresses, decode_time(time), version)

    def reply(self, command: Command, time: datetime | None, unit: bytes = b"") -> "Frame":
        return Frame(self.serial, command, unit, self.destination, self.source, time, self.version)


@dataclass(frozen=True, slots=True)
class Heartbeat:
    """With every field zero, it is the centre's answer."""

    address: int = 0
    module: int = 0
    system_type: int = 0

    def encode(self) -> bytes:
        return START + self.address.to_bytes(6, "little") + bytes((self.module, self.system_type)) + END


def measure_frame(buffer: bytes, at: int) -> int | None:
    """Only the length and the checksum delimit a frame: both markers also occur inside one."""
    if len(buffer) < at + _HEADER.size:
        return None
    length = int.from_bytes(buffer[at + _LENGTH_AT : at + _LENGTH_AT + 2], "little")
    if length > MAX_UNIT:
        return NOT_A_FRAME
    end = at + _HEADER.size + length + _TRAILER_SIZE
    if len(buffer) < end:
        return None
    valid = buffer[end - 2 : end] == END and sum(buffer[at + 2 : end - 3]) & 0xFF == buffer[end - 3]
    return end - at if valid else NOT_A_FRAME


def damaged_header(corrupt: Corrupt) -> Frame | None:
    """The header of a frame that failed its checks, if enough is left to address a NAK."""
    at = corrupt.data.find(START)
    header = corrupt.data[at : at + _HEADER.size]
    return Frame.decode(header) if at >= 0 and len(header) == _HEADER.size else None


class FrameReader:
    """Turns the stream between a device and a centre into frames and heartbeats."""

    def __init__(self) -> None:
        self._scanner = Scanner(START, self._measure, self._may_overtake)

    @property
    def pending(self) -> bytes:
        return self._scanner.pending

    def feed(self, data: bytes) -> list[Frame | Heartbeat | Corrupt]:
        return [self._parse(item) for item in self._scanner.feed(data)]

    def flush(self) -> list[Frame | Heartbeat | Corrupt]:
        return [self._parse(item) for item in self._scanner.flush()]

    @staticmethod
    def _measure(buffer: bytes, at: int) -> int | None:
        # A heartbeat ends where a frame has its month, and no month is 0x23.
        if buffer[at + HEARTBEAT_SIZE - 2 : at + HEARTBEAT_SIZE] == END:
            return HEARTBEAT_SIZE
        return measure_frame(buffer, at)

    @staticmethod
    def _may_overtake(waiting: bytes, frame: bytes) -> bool:
        if len(frame) == HEARTBEAT_SIZE:
            return False  # it has no checksum, so it proves nothing about the bytes before it
        return not (len(waiting) > _HEADER.size and waiting[_HEADER.size] in _CARRIERS)

    @staticmethod
    def _parse(item: bytes | Corrupt) -> Frame | Heartbeat | Corrupt:
        if isinstance(item, Corrupt):
            return item
        if len(item) == HEARTBEAT_SIZE:
            return Heartbeat(int.from_bytes(item[2:8], "little"), item[8], item[9])
        return Frame.decode(item)
