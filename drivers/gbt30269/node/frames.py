"""The frames of 10.3, whose first byte gives the length of the addresses and of the CRC."""

import re
from typing import NamedTuple

from drivers.gbt30269 import messages
from drivers.gbt30269.messages import Control, Message
from gateway.wire.scanner import Scanner

# Table 65, besides the shared control codes.
REGISTER = 0
PUSH = 8
OVER_LIMIT = 13
EXCEPTION = 14  # table 84 misprints it as 13
CONFIRMED = (REGISTER, PUSH, OVER_LIMIT, EXCEPTION)

DIRECT = "direct"
"""The name of the node whose frames have no addresses."""

_ADDRESS_SIZES = (0, 2, 4, 8, 16)
_CRC_SIZES = (2, 4)
_PREAMBLES = {
    (address_size, crc_size): check << 3 | length
    for length, address_size in enumerate(_ADDRESS_SIZES)
    for check, crc_size in enumerate(_CRC_SIZES)
}
_LAYOUTS = {preamble: (1 + 2 * address_size, crc_size) for (address_size, crc_size), preamble in _PREAMBLES.items()}


class Frame(NamedTuple):
    destination: bytes
    source: bytes
    crc_size: int
    message: Message

    def encode(self) -> bytes:
        preamble = _PREAMBLES[len(self.source), self.crc_size]
        return self.message.framed(bytes((preamble,)) + self.destination + self.source, self.crc_size)

    @classmethod
    def decode(cls, frame: bytes) -> "Frame":
        header, crc_size = _LAYOUTS[frame[0]]
        middle = 1 + header // 2
        return cls(frame[1:middle], frame[middle:header], crc_size, Message.of(frame, header, crc_size))


def scanner() -> Scanner:
    return messages.scanner(_LAYOUTS.get, (*Control, *CONFIRMED))


def is_particular(address: bytes) -> bool:
    """Neither the wildcard nor the broadcast address."""
    return bool(address.strip(b"\x00") and address.strip(b"\xff"))


def name_of(address: bytes) -> str:
    return address.hex().upper() or DIRECT


def address_of(name: str) -> bytes:
    return b"" if name == DIRECT else bytes.fromhex(name)


def parse_name(text: str) -> str:
    if text == DIRECT:
        return text
    if not re.fullmatch("[0-9A-Fa-f]+", text) or len(text) / 2 not in _ADDRESS_SIZES:
        raise ValueError(f"'{text[:40]}' is no node address; write 4, 8, 16 or 32 hex digits, or '{DIRECT}' for none")
    if not is_particular(bytes.fromhex(text)):
        raise ValueError(f"{text} is the wildcard or the broadcast address; use another")
    return text.upper()
