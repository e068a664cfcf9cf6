"""A frame is an `AA` message; a long one ends with a second sum. Nothing gives its length but its code."""

import re

from drivers.gst.message import DEVICE_EVENTS, DEVICE_TYPE, START, TEXT, USER_CODE, with_sum
from gateway.wire.scanner import NOT_A_FRAME, Scanner

COPIES = 3

CONTROL = 0x04
IDLE = 0x08

SHORT = 7
LONG = 24

RESET = bytes.fromhex("aa 04 55 55 55 55 02")
UNSUMMED = re.compile(rb"\xaa\x04\0\0|\xaa\x01..\0\0\0", re.DOTALL)
"""These follow a reset and a fire. Their meaning is unknown, but they are not damage."""

_SIZES = {IDLE: SHORT, CONTROL: SHORT, **dict.fromkeys(DEVICE_EVENTS, LONG)}
_KNOWN_START = re.compile(b"\xaa[%s]" % re.escape(bytes(_SIZES)))


def scanner() -> Scanner:
    return Scanner(START, _measure, _may_overtake)


def is_short_frame(data: bytes) -> bool:
    """Whether these bytes are a whole frame, if no more follow."""
    return len(data) == SHORT and data[1] not in _SIZES and data == with_sum(data[:-1])


def _may_overtake(waiting: bytes, frame: bytes) -> bool:
    """Any run of bytes has the right sum once in 256 times, so only an unmistakable frame may cut another short."""
    return frame == RESET or (frame[1] == IDLE and frame[2:4] == frame[4:6])


def _measure(buffer: bytes, at: int) -> int | None:
    if unsummed := UNSUMMED.match(buffer, at):
        return unsummed.end() - at
    if len(buffer) < at + 2:
        return None
    # A long frame begins like a short one, sum and all. So for a code of no known size, the eighth byte decides.
    size = _SIZES.get(buffer[at + 1]) or (SHORT if buffer[at + SHORT : at + SHORT + 1] == START else LONG)
    frame = buffer[at : at + size]
    if _runs_into_another(frame, size):
        return NOT_A_FRAME
    if len(frame) < size:
        return None
    credible = frame[1] in _SIZES or size == SHORT or frame[USER_CODE].hex().isdigit()
    return size if credible and frame == with_sum(frame[:-1]) else NOT_A_FRAME


def _runs_into_another(frame: bytes, size: int) -> bool:
    """Was it cut? Between a long frame's code and its text any bytes can occur; elsewhere a frame's start cannot."""
    parts = (frame[1:],) if size == SHORT else (frame[1 : DEVICE_TYPE + 1], frame[TEXT.start :])
    return any(map(_KNOWN_START.search, parts))
