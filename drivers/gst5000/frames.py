"""`AA`, a type, data, and the sum of all before it. Nothing gives a frame's length but its type."""

import re

from gateway.wire.scanner import NOT_A_FRAME, Scanner

START = b"\xaa"
COPIES = 3

CONTROL = 0x04
IDLE = 0x08
FIRE = 0x15
FAULT = 0x21
ACTION = 0x22

SHORT = 7
LONG = 24
CODE = slice(2, 5)
DEVICE_TYPE = 5
TEXT = slice(9, 23)

RESET = bytes.fromhex("aa 04 55 55 55 55 02")
UNSUMMED = re.compile(rb"\xaa\x04\0\0|\xaa\x01..\0\0\0", re.DOTALL)
"""These follow a reset and a fire. Their meaning is unknown, but they are not damage."""

_SIZES = {IDLE: (SHORT,), CONTROL: (SHORT,), FIRE: (LONG,), FAULT: (LONG,), ACTION: (LONG,)}
_KNOWN_START = re.compile(b"\xaa[%s]" % re.escape(bytes(_SIZES)))


def with_sum(body: bytes) -> bytes:
    return body + bytes((sum(body) & 0xFF,))


def scanner() -> Scanner:
    return Scanner(START, _measure, _may_overtake)


def _may_overtake(waiting: bytes, frame: bytes) -> bool:
    """Any run of bytes has the right sum once in 256 times, so only an unmistakable frame may cut another short."""
    return frame == RESET or (frame[1] == IDLE and frame[2:4] == frame[4:6])


def _measure(buffer: bytes, at: int) -> int | None:
    if unsummed := UNSUMMED.match(buffer, at):
        return unsummed.end() - at
    if len(buffer) < at + 2:
        return None
    for size in _SIZES.get(buffer[at + 1], (SHORT, LONG)):
        frame = buffer[at : at + size]
        if _runs_into_another(frame, size):
            return NOT_A_FRAME
        if len(frame) < size:
            return None
        if frame == with_sum(frame[:-1]) and (frame[1] in _SIZES or size == SHORT or frame[CODE].hex().isdigit()):
            return size
    return NOT_A_FRAME


def _runs_into_another(frame: bytes, size: int) -> bool:
    """Was it cut? Between a long frame's code and its text any bytes can occur; elsewhere a frame's start cannot."""
    parts = (frame[1:],) if size == SHORT else (frame[1 : DEVICE_TYPE + 1], frame[TEXT.start :])
    return any(map(_KNOWN_START.search, parts))
