"""`1C`, a sequence byte, a body, `17`, and twelve bits of inverted sum in two characters."""

import re

from gateway.wire.scanner import NOT_A_FRAME, Scanner

START, END = b"\x1c", b"\x17"
ACK = b"\x06"

# How a body begins.
SUPERVISION_REPLY, SUPERVISION, TEXT, POINT = b"\x02", b"\x05", b"\x11", b"\x1e"

_UNFRAMED = (ACK, b"+++", b"ATE0H\r")
"""A panel that is starting also talks to the modem that it may have."""
_BODY = re.compile(rb"\x1c.?[^\x17\x1c]{0,512}", re.DOTALL)


def encode(sequence: int, body: bytes) -> bytes:
    high, low = divmod(~(sequence + sum(body)) & 0xFFF, 64)
    return START + bytes((sequence,)) + body + END + bytes((0x40 + high, 0x40 + low))


def decode(frame: bytes) -> tuple[int, bytes]:
    """The sequence and the body."""
    return frame[1], frame[2:-3]


def scanner() -> Scanner:
    return Scanner(b"", _measure, lambda waiting, frame: frame.startswith(START))


def _measure(buffer: bytes, at: int) -> int | None:
    if body := _BODY.match(buffer, at):
        if len(buffer) < body.end() + 3:
            return None
        frame = buffer[at : body.end() + 3]
        return len(frame) if frame == encode(*decode(frame)) else NOT_A_FRAME
    for text in _UNFRAMED:
        if text.startswith(buffer[at : at + len(text)]):
            return len(text) if buffer.startswith(text, at) else None
    return NOT_A_FRAME
