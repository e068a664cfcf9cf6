"""`82`, data, `83`. Each data byte travels as two: 0x30 plus its high nibble, then 0x30 plus its low one."""

import re
from datetime import datetime
from typing import NamedTuple

from gateway.wire.crc import Crc
from gateway.wire.scanner import NOT_A_FRAME, Scanner
from gateway.wire.timetag import panel_time

START = b"\x82"
END = b"\x83"
POLL = START + b"0" * 24 + END

HEARTBEAT = 0x00
IDLE = 0x09
STATUS = 0x69
"""Newer panels send this in place of a heartbeat. Its layout is not documented."""
SIGNS_OF_LIFE = (HEARTBEAT, IDLE, STATUS)

_SIZE = 26
_LONG_SIZE = 36
_SUM = 11
_NIBBLES = re.compile(rb"[\x30-\x3f]{0,34}")
_TO_HEX = bytes.maketrans(b":;<=>?", b"abcdef")
_FROM_HEX = bytes.maketrans(b"abcdef", b":;<=>?")
_crc8_maxim = Crc(8, 0x31, reflected=True)


class Measurement(NamedTuple):
    """What a long frame adds: D13 to D16."""

    detail: int
    """The state and the kind, which a short frame has in D5."""
    channel: int
    counts: int


class Frame(NamedTuple):
    code: int
    panel: int = 0
    loop: int = 0
    address: int = 0
    detail: int = 0
    """D5: a device type, or a state and a kind."""
    stamp: bytes = bytes(6)
    measurement: Measurement | None = None

    @classmethod
    def decode(cls, frame: bytes) -> "Frame":
        data = _unpack(frame)
        measured = Measurement(data[12], data[13], data[14] | data[15] << 8) if len(frame) == _LONG_SIZE else None
        return cls._make((*data[:5], data[5:_SUM], measured))

    def encode(self) -> bytes:
        data = bytes(self[:5]) + self.stamp
        data += bytes((sum(data) & 0xFF,))
        if self.measurement:
            detail, channel, counts = self.measurement
            data += bytes((detail, channel, counts & 0xFF, counts >> 8, _crc_of_examples(_pack(data))))
        return _pack(data)

    @property
    def time(self) -> datetime | None:
        return panel_time(*self.stamp)


def crc_fits(frame: bytes) -> bool:
    """Only a long frame has a CRC. The vendor's text and its examples disagree on what it covers, so either will do."""
    data = _unpack(frame)
    return len(frame) == _SIZE or data[-1] in (_crc8_maxim(data[:-1]), _crc_of_examples(frame))


def scanner() -> Scanner:
    return Scanner(START, _measure)


def _crc_of_examples(frame: bytes) -> int:
    return _crc8_maxim(frame[:16])


def _pack(data: bytes) -> bytes:
    return START + data.hex().encode().translate(_FROM_HEX) + END


def _unpack(frame: bytes) -> bytes:
    return bytes.fromhex(frame[1:-1].translate(_TO_HEX).decode())


def _measure(buffer: bytes, at: int) -> int | None:
    nibbles = _NIBBLES.match(buffer, at + 1)
    assert nibbles, "the pattern matches nothing, too"
    if nibbles.end() == len(buffer):
        return None
    frame = buffer[at : nibbles.end() + 1]
    if len(frame) not in (_SIZE, _LONG_SIZE) or not frame.endswith(END):
        return NOT_A_FRAME
    data = _unpack(frame)
    unsummed = data[0] in SIGNS_OF_LIFE and data[_SUM] == 0  # as a JBF193K sends them
    return len(frame) if unsummed or data[_SUM] == sum(data[:_SUM]) & 0xFF else NOT_A_FRAME
