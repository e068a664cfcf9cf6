"""`F0`, address, length, command, data, CRC-16/XMODEM. The length counts the command."""

from binascii import crc_hqx
from enum import IntEnum
from typing import NamedTuple

from gateway.wire.scanner import NOT_A_FRAME, Scanner

START = b"\xf0"
MAX_LENGTH = 0x29  # the document's limit is 0x28, and its own example is one longer
RESEND_ALL = b"\xa1\x00"
ALL_WELL = b"\x00\x00"


class Command(IntEnum):
    RESET = 0xA1
    INSPECTION = 0xA2
    TIME = 0xA4
    EVENT = 0xA5
    UNEXPLAINED = 0xAC
    """Real panels send it, with no data. It is in no document and wants no answer."""


class Frame(NamedTuple):
    address: int
    command: int
    data: bytes = b""

    @classmethod
    def decode(cls, frame: bytes) -> "Frame":
        return cls(frame[1], frame[3], frame[4:-2])

    def encode(self) -> bytes:
        body = bytes((self.address, len(self.data) + 1, self.command)) + self.data
        return START + body + crc_hqx(body, 0).to_bytes(2, "big")


def _measure(buffer: bytes, at: int) -> int | None:
    if len(buffer) < at + 3:
        return None
    if not 1 <= buffer[at + 2] <= MAX_LENGTH:
        return NOT_A_FRAME
    size = buffer[at + 2] + 5
    if len(buffer) < at + size:
        return None
    return size if crc_hqx(buffer[at + 1 : at + size], 0) == 0 else NOT_A_FRAME


def scanner() -> Scanner:
    return Scanner(START, _measure)
