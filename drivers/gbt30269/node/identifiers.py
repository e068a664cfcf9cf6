"""Reading and configuring a node by data identifier (annex F)."""

import math
import struct
from collections.abc import Iterable
from enum import IntEnum
from functools import partial

from drivers.gbt30269.description import FILE_TYPES
from drivers.gbt30269.exchanges import Exchange, RefusedError, attempted, fetch, store
from drivers.gbt30269.messages import Control, decode_float
from gateway.driver import DeviceError

NO_LIMIT = b"\xff" * 4
_MAX_STRUCTURE = 255


class Identifier(IntEnum):
    QUANTITIES = 0x00
    SIGNAL_FILE = 0x01
    NODE_FILE = 0x02
    GROUP_FILE = 0x03
    CHANNEL_FILE = 0x04
    SENSOR_FILE = 0x05
    TIME = 0xD0
    PERIODS = 0xD1
    OFFSETS = 0xD2
    LIMITS = 0xD3


FILE_IDENTIFIERS = {code: Identifier[f"{name.upper()}_FILE"] for name, code in FILE_TYPES.items()}
"""By the file types of table E.4."""


def read(identifier: int) -> Exchange[bytes]:
    """One identifier a request, because an array's length is known only from that of its frame."""
    key = bytes((identifier,))
    pieces = yield from fetch(Control.READ, key, key)
    if identifier in FILE_IDENTIFIERS.values():
        return b"".join(pieces)[1:]
    return b"".join(piece.removeprefix(key) for piece in pieces)


def write(identifier: int, content: bytes) -> Exchange[None]:
    return store(bytes((identifier,)), content)


def encode_file(identifier: int, channel: int, file: bytes) -> bytes:
    """The structure begins with its whole length. Only the node's own file has no channel."""
    body = file if identifier == Identifier.NODE_FILE else bytes((channel,)) + file
    if len(body) >= _MAX_STRUCTURE:
        raise ValueError(f"a node's description has room for {_MAX_STRUCTURE - 2} bytes, and this has {len(file)}")
    return bytes((len(body) + 1,)) + body


def decode_files(identifier: int, content: bytes) -> dict[int, bytes]:
    """A read cannot name a channel, so the reply repeats the identifier and the structure for each."""
    header = 1 if identifier == Identifier.NODE_FILE else 2
    files = {}
    while content:
        size = content[0]
        if not header <= size <= len(content) or content[size : size + 1] not in (b"", bytes((identifier,))):
            raise DeviceError("the description's length does not match the reply")
        files[int.from_bytes(content[1:header])] = content[header:size]
        content = content[size + 1 :]
    return files


def read_files(identifier: int) -> Exchange[dict[int, bytes]]:
    return decode_files(identifier, (yield from read(identifier)))


def sensor_files(attempts: int) -> Exchange[dict[int, bytes]]:
    try:
        return (yield from attempted(attempts, partial(read_files, Identifier.SENSOR_FILE)))
    except RefusedError:
        return {}


def encode_limits(limits: Iterable[float | None]) -> bytes:
    return b"".join(NO_LIMIT if limit is None else struct.pack(">f", limit) for limit in limits)


def decode_limits(content: bytes) -> list[float | None]:
    limits = (decode_float(content[at : at + 4]) for at in range(0, len(content) - 3, 4))
    return [limit if math.isfinite(limit) else None for limit in limits]
