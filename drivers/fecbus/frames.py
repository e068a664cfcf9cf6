"""A frame has six fields and up to eight bytes of data.

On a serial line it is `7E`, a byte for each field, the data's length, the data, a CRC and `7E`. Nothing is escaped.
On CAN the fields make up the identifier.
"""

import re
from enum import IntEnum
from typing import NamedTuple

from gateway.driver import Send
from gateway.wire.crc import modbus_crc
from gateway.wire.scanner import NOT_A_FRAME, Scanner

FLAG = b"\x7e"
EVERYONE, PANEL = 0, 1
MAX_DATA = 8

_HEAD, _TAIL = 8, 3
_BITS = (2, 6, 2, 6, 6, 7)
"""Of each field in a CAN identifier, from the highest."""


class Function(IntEnum):
    """Table C.7: a message's first byte."""

    BEAT = 0x00
    RESET = 0x01
    SILENCE = 0x02
    SELF_TEST = 0x03
    CLOCK = 0x04
    URGENT = 0x05
    ORDINARY = 0x06
    COMMISSIONING = 0x07
    STATUS = 0x0F
    CABINET_URGENT = 0x11
    CABINET_ORDINARY = 0x12
    CABINET_COMMISSIONING = 0x13
    CABINET_HEARTBEAT = 0x14
    INSPECTION = 0x21
    READ_STATE = 0x22
    READ_COUNT = 0x23
    READ_IDENTITY = 0x24
    READ_VALUE = 0x25
    READ_LABEL = 0x26
    READ_PROGRAM = 0x27
    READ_REGISTRATION = 0x28
    READ_STANDING = 0x29
    READ_HISTORY = 0x2A
    STOP_EVENTS = 0x2B
    READ_VERSION = 0x2C
    READ_CHILDREN = 0x2D


TESTS = frozenset((Function.COMMISSIONING, Function.CABINET_COMMISSIONING))
EVENTS = TESTS | {Function.URGENT, Function.ORDINARY, Function.CABINET_URGENT, Function.CABINET_ORDINARY}

END_OF_GROUP, BUSY, UNKNOWN_COMMAND, NO_SUCH_ADDRESS, IN_PROGRESS, NO_MORE_EVENTS, RECEIVED = (
    bytes((Function.STATUS, status)) for status in (0, 4, 5, 6, 8, 9, 10)
)


class Frame(NamedTuple):
    is_answer: int
    destination: int
    priority: int
    source: int
    number: int
    """The requester's counter, which an answer repeats."""
    part: int
    """0 for a lone frame, and for the one that closes a group."""
    data: bytes

    @classmethod
    def decode(cls, frame: bytes) -> "Frame":
        return cls._make((*frame[1:7], frame[_HEAD:-_TAIL]))

    @classmethod
    def from_can(cls, identifier: str, data: bytes) -> "Frame | None":
        if not (data and re.fullmatch("[01][0-9A-F]{7}", identifier)):
            return None
        fields = (int(identifier, 16) >> sum(_BITS[at + 1 :]) & (1 << bits) - 1 for at, bits in enumerate(_BITS))
        return cls._make((*fields, data))

    def send(self, transport: str) -> Send:
        if transport == "can":
            identifier = sum(field << sum(_BITS[at + 1 :]) for at, field in enumerate(self[:-1]))
            return Send(self.data, f"{identifier:08X}")
        data = FLAG + bytes((*self[:-1], len(self.data))) + self.data
        return Send(data + modbus_crc(data).to_bytes(2, "little") + FLAG)


def scanner() -> Scanner:
    return Scanner(FLAG, _measure)


def crc_fits(frame: bytes) -> bool:
    """The scanner also finds frames whose CRC leaves the opening flag out, so that the mistake can be named."""
    return not modbus_crc(frame[:-1])


def _measure(buffer: bytes, at: int) -> int | None:
    head = buffer[at + 1 : at + _HEAD]
    if any(field >> bits for field, bits in zip(head, _BITS, strict=False)):
        return NOT_A_FRAME
    if len(buffer) < at + _HEAD:
        return None
    if not 0 < head[-1] <= MAX_DATA:
        return NOT_A_FRAME
    if len(frame := buffer[at : at + _HEAD + head[-1] + _TAIL]) < _HEAD + head[-1] + _TAIL:
        return None
    return len(frame) if frame.endswith(FLAG) and (crc_fits(frame) or crc_fits(frame[1:])) else NOT_A_FRAME
