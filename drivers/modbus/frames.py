"""The four read functions of Modbus, and the RTU and TCP envelopes around them."""

import re
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from gateway.wire.crc import modbus_crc
from gateway.wire.scanner import NOT_A_FRAME, Scanner

FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
BIT_FUNCTIONS = (1, 2)
EXCEPTION = 0x80
EXCEPTION_SIZE = 2

# The exception codes that are no verdict on the read itself (Modbus Application Protocol V1.1b3, section 7).
ACKNOWLEDGE = 0x05
SERVER_BUSY = 0x06
GATEWAY_PATH_UNAVAILABLE = 0x0A
GATEWAY_TARGET_SILENT = 0x0B

_READ = struct.Struct(">BHH")


class Read(NamedTuple):
    """A request. `start` is the protocol address, counted from 0."""

    function: int
    start: int
    size: int

    @classmethod
    def decode(cls, pdu: bytes) -> "Read | None":
        return cls._make(_READ.unpack(pdu)) if len(pdu) == _READ.size and not pdu[0] & EXCEPTION else None

    def encode(self) -> bytes:
        return _READ.pack(*self)

    @property
    def reply_head(self) -> bytes:
        """The function and the byte count. Nothing else in a reply says what was asked."""
        return bytes((self.function, (self.size + 7) // 8 if self.function in BIT_FUNCTIONS else 2 * self.size))

    @property
    def reply_size(self) -> int:
        return 2 + self.reply_head[1]

    def reply(self, values: Sequence[int]) -> bytes:
        if self.function in BIT_FUNCTIONS:
            bits = sum(value << at for at, value in enumerate(values))
            return self.reply_head + bits.to_bytes(self.reply_head[1], "little")
        return self.reply_head + struct.pack(f">{self.size}H", *values)


def values_of(reply: bytes) -> tuple[int, ...]:
    """Bits come padded to whole bytes."""
    data = reply[2:]
    if reply[0] in BIT_FUNCTIONS:
        return tuple(byte >> bit & 1 for byte in data for bit in range(8))
    return struct.unpack_from(f">{len(data) // 2}H", data)


class Message(NamedTuple):
    slave: int
    pdu: bytes
    transaction: int = 0

    @property
    def exception(self) -> int | None:
        return self.pdu[1] if self.pdu[0] & EXCEPTION else None


def swapped(transaction: int) -> int:
    return int.from_bytes(transaction.to_bytes(2), "little")


def transaction_ids() -> Iterator[int]:
    """None reads the same with its bytes swapped, or a device that swaps them would seem to work now and then."""
    numbers = (number & 0xFFFF for number in count())
    return (number for number in numbers if number != swapped(number))


class Framing(ABC):
    overhead: int
    """The bytes that it adds to a PDU."""

    @abstractmethod
    def encode(self, message: Message) -> bytes: ...

    @abstractmethod
    def decode(self, frame: bytes) -> Message: ...

    @abstractmethod
    def head(self, message: Message, size: int) -> bytes:
        """How a frame begins whose PDU has this size, and begins with the message's."""

    @abstractmethod
    def measure(self, buffer: bytes, at: int) -> int | None:
        """Any read's request or reply, for one who has not asked."""

    def is_intact(self, frame: bytes) -> bool:
        return True

    def unlabelled(self, start: bytes) -> bytes:
        """The start of a frame, with zeros in the fields that devices are known to get wrong."""
        return start

    def scanner(self) -> Scanner:
        return Scanner(b"", self.measure)


class Rtu(Framing):
    """Adapters and serial servers hide the silences between frames, so length and CRC delimit them here."""

    overhead = 3

    def encode(self, message: Message) -> bytes:
        body = bytes((message.slave,)) + message.pdu
        return body + modbus_crc(body).to_bytes(2, "little")

    def decode(self, frame: bytes) -> Message:
        return Message(frame[0], frame[1:-2])

    def head(self, message: Message, size: int) -> bytes:
        return bytes((message.slave,)) + message.pdu

    def is_intact(self, frame: bytes) -> bool:
        return modbus_crc(frame) == 0

    def measure(self, buffer: bytes, at: int) -> int | None:
        if len(buffer) < at + 3:
            return None
        function, length = buffer[at + 1 : at + 3]
        if function & ~EXCEPTION not in FUNCTIONS.values():
            return NOT_A_FRAME
        pdus = (EXCEPTION_SIZE,) if function & EXCEPTION else (2 + length, _READ.size) if length else (_READ.size,)
        sizes = [size + self.overhead for size in pdus]
        for size in sizes:
            if at + size <= len(buffer) and self.is_intact(buffer[at : at + size]):
                return size
        return None if at + max(sizes) > len(buffer) else NOT_A_FRAME


class Tcp(Framing):
    _HEADER = struct.Struct(">HHHB")
    _READING = re.compile(rb"..\0\0\0[\x03-\xfe].[\x01-\x04\x81-\x84]", re.DOTALL)

    overhead = _HEADER.size

    def encode(self, message: Message) -> bytes:
        return self.head(message, len(message.pdu))

    def decode(self, frame: bytes) -> Message:
        transaction, _, _, slave = self._HEADER.unpack_from(frame)
        return Message(slave, frame[self.overhead :], transaction)

    def head(self, message: Message, size: int) -> bytes:
        return self._HEADER.pack(message.transaction, 0, size + 1, message.slave) + message.pdu

    def unlabelled(self, start: bytes) -> bytes:
        return (b"\0\0" + start[2:6] + b"\0" + start[7:])[: len(start)]

    def measure(self, buffer: bytes, at: int) -> int | None:
        if len(buffer) <= at + self.overhead:
            return None
        if not self._READING.match(buffer, at):
            return NOT_A_FRAME
        size = self.overhead - 1 + buffer[at + 5]
        return size if at + size <= len(buffer) else None


FRAMINGS: dict[str, Framing] = {"rtu": Rtu(), "tcp": Tcp()}
