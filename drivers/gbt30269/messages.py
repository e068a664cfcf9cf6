"""What the frames of chapters 9 and 10 share: the command byte, the CRC, channel data and the time."""

import struct
from collections.abc import Callable, Iterable
from datetime import datetime
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from gateway.wire.crc import Crc
from gateway.wire.scanner import NOT_A_FRAME, Scanner

FROM_DEVICE = 0x80
MORE = 0x40
_RESERVED = 0x30
_CONTROL = 0x0F
MAX_DATA = 248
ALL_CHANNELS = bytes((0, 255))

_CRCS = {2: Crc(16, 0x8005, 0xFFFF), 4: Crc(32, 0x04C11DB7, 0xFFFF_FFFF)}  # annex D, by size
_FOLDS = [(n, 15 * n, (1 << 15 * n) - 1) for n in (64, 32, 16, 8, 4, 2, 1)]


class Control(IntEnum):
    """The control codes that tables 37 and 65 have in common."""

    READ = 1
    READ_MORE = 2
    READ_CHANNELS = 3
    READ_MORE_CHANNELS = 4
    WRITE = 9
    WRITE_MORE = 10
    ERROR = 15


class ErrorCode(IntEnum):
    """Table E.6."""

    TIMED_OUT = 0
    BAD_CRC = 1
    ILLEGAL_COMMAND = 2
    UNSUPPORTED_COMMAND = 3
    ILLEGAL_IDENTIFIER = 4
    UNSUPPORTED_IDENTIFIER = 5
    NO_SUCH_CHANNEL = 6
    FRAME_MISSED = 7
    UNKNOWN_ERROR = 0xFF


class Message(NamedTuple):
    """A frame without its addresses and CRC."""

    command: int
    data: bytes = b""

    @property
    def control(self) -> int:
        return self.command & _CONTROL

    @property
    def from_device(self) -> bool:
        return bool(self.command & FROM_DEVICE)

    @property
    def more(self) -> bool:
        return bool(self.command & MORE)

    def framed(self, header: bytes, crc_size: int) -> bytes:
        body = header + bytes((self.command, len(self.data))) + self.data
        return body + _CRCS[crc_size](body).to_bytes(crc_size)

    @classmethod
    def of(cls, frame: bytes, header_size: int, crc_size: int) -> "Message":
        return cls(frame[header_size], frame[header_size + 2 : -crc_size])


def scanner(layout: Callable[[int], tuple[int, int] | None], known: Iterable[int]) -> Scanner:
    """`layout` gives the sizes of the header and the CRC from a frame's first byte. `known` are control codes.

    These frames have no start marker, so every offset is tried.
    """
    replies = {FROM_DEVICE | more | control for control in known for more in (0, MORE)}

    def measure(buffer: bytes, at: int) -> int | None:
        if at >= len(buffer):
            return None
        if (sizes := layout(buffer[at])) is None:
            return NOT_A_FRAME
        command_at = at + sizes[0]
        if command_at + 1 >= len(buffer):
            return None
        if buffer[command_at] & _RESERVED or buffer[command_at + 1] > MAX_DATA:
            return NOT_A_FRAME
        end = command_at + 2 + buffer[command_at + 1] + sizes[1]
        if end > len(buffer):
            return None
        return end - at if _is_intact(buffer[at:end], sizes[1]) else NOT_A_FRAME

    def is_reply(data: bytes) -> bool:
        sizes = layout(data[0])
        return sizes is not None and len(data) > sizes[0] and data[sizes[0]] in replies

    # Now and then a stretch of a reply's data passes the CRC. Only another reply may displace one that has begun.
    return Scanner(b"", measure, lambda waiting, frame: is_reply(frame) or not is_reply(waiting))


@lru_cache(maxsize=256)  # the candidates behind an incomplete frame are tried again with every read
def _is_intact(frame: bytes, crc_size: int) -> bool:
    return (crc_size != 2 or _may_pass_crc16(frame)) and _CRCS[crc_size](frame) == 0


def _may_pass_crc16(frame: bytes) -> bool:
    """A quick sieve, since noise makes a candidate of every fourth byte and the bytewise CRC would stall the loop.

    An intact frame is a multiple of x^15 + x + 1, a factor of the polynomial. Modulo that, x^(15n) is x^n + 1
    for every power of two n, so the frame's high part can be folded onto its low part.
    """
    rest = int.from_bytes(frame) ^ (0xFFFF << 8 * (len(frame) - 2))
    for n, width, mask in _FOLDS:
        while high := rest >> width:
            rest = (rest & mask) ^ high ^ (high << n)
    return rest == 0


BOOLEAN = 1
FLOAT32 = 8
_DATA_TYPES = {code: struct.Struct(f">{form}") for code, form in enumerate("?BbHhIifd", 1)}  # table E.5


class Sample(NamedTuple):
    channel: int
    data_type: int
    signal: float

    def encode(self) -> bytes:
        return bytes((self.channel, self.data_type)) + _DATA_TYPES[self.data_type].pack(self.signal)


def decode_samples(data: bytes) -> tuple[list[Sample], bytes]:
    """The samples, and the rest from the first that cannot be read: arrays and structures have no length."""
    samples = []
    while len(data) > 2 and (form := _DATA_TYPES.get(data[1])) and len(data) >= 2 + form.size:
        signal = decode_float(data[2:6]) if data[1] == FLOAT32 else float(form.unpack_from(data, 2)[0])
        samples.append(Sample(data[0], data[1], signal))
        data = data[2 + form.size :]
    return samples, data


def decode_float(data: bytes) -> float:
    """The shortest decimal that is this Float32, so that 0.1 is not 0.10000000149."""
    (value,) = struct.unpack(">f", data)
    short = float(f"{value:.7g}")
    return short if abs(short) < 1e38 and struct.pack(">f", short) == data else float(value)


def encode_moment(moment: datetime) -> bytes:
    """Table 58, and identifier D0."""
    return struct.pack(">H5B", *moment.timetuple()[:6])
