"""The frames of 9.3, and how a sensor's description files are read."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

from drivers.gbt30269 import messages
from drivers.gbt30269.description import SENSOR_FILE
from drivers.gbt30269.exchanges import Exchange, RefusedError, attempted, fetch
from drivers.gbt30269.messages import Control, Message
from gateway.wire.scanner import Scanner

WILDCARD = 0x00
BROADCAST = 0xFF

# Table 37, besides the shared control codes.
READ_ADDRESS = 0
SET_ADDRESS = 8
SET_TIME = 11

_HEADER, _CRC = 1, 2


class Frame(NamedTuple):
    address: int
    message: Message

    def encode(self) -> bytes:
        return self.message.framed(bytes((self.address,)), _CRC)

    @classmethod
    def decode(cls, frame: bytes) -> "Frame":
        return cls(frame[0], Message.of(frame, _HEADER, _CRC))


def scanner() -> Scanner:
    return messages.scanner(lambda first: (_HEADER, _CRC), (*Control, READ_ADDRESS, SET_ADDRESS))


def read_file(file_type: int, channel: int) -> Exchange[bytes]:
    return b"".join((yield from fetch(Control.READ, bytes((file_type, channel)))))


def sensor_files(channels: list[int], attempts: int) -> Exchange[dict[int, bytes]]:
    files = {}
    for channel in channels:
        with suppress(RefusedError):
            files[channel] = yield from attempted(attempts, partial(read_file, SENSOR_FILE, channel))
    return files
