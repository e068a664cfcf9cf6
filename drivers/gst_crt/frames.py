"""The frames of the GST500 dialogue: a head of two bytes, fields, their sum, and `BB`.

The head's first byte is `Fx` when the panel says something again, and for some frames always.
"""

from gateway.wire.scanner import NOT_A_FRAME

END = b"\xbb"
ASK, ACKNOWLEDGE = b"\x0f", b"\x1f"
IDLE = b"\xf0\xf0" + END

# The second byte of a head.
RESET, SILENCE, ALARM, FAULT, TEST, NO_POWER, LEAKAGE, MODE = 0xAA, 0xAB, 0xDD, 0xEE, 0xCC, 0xBB, 0x99, 0xCB

_BARE, _WITH_A_POINT = 3, 9
# The heads 0n nn and Fn nn make a series, of which some are not documented.
_SIZES = {bytes((first | digit, digit * 0x11)): _WITH_A_POINT for first in (0, 0xF0) for digit in range(1, 15)}
_SIZES |= dict.fromkeys((IDLE[:2], b"\x0a\xaa", b"\xfa\xaa", b"\x0a\xab", b"\xfa\xab"), _BARE)
_SIZES |= {b"\x09\x99": 10, b"\xf9\x99": 10, b"\xcb\xcb": 5, b"\xfb\xcb": 5}
_FIRST_BYTES = {head[0] for head in _SIZES}


def encode(head: int, fields: bytes = b"", again: bool = False) -> bytes:
    return bytes((0xF0 * again | head >> 4, head)) + fields + (_sum(fields) if fields else b"") + END


def is_said_again(frame: bytes) -> bool:
    return frame[0] >= 0xF0


def has_a_head(data: bytes) -> bool:
    return any(data[at : at + 2] in _SIZES for at in range(len(data)))


def measure(buffer: bytes, at: int) -> int | None:
    head = buffer[at : at + 2]
    if len(head) < 2:
        return None if not head or head[0] in _FIRST_BYTES else NOT_A_FRAME
    size = _SIZES.get(head, NOT_A_FRAME)
    frame = buffer[at : at + size]
    if len(frame) < size:
        return None
    return size if frame.endswith(END) else NOT_A_FRAME


def sum_fits(frame: bytes) -> bool:
    """A frame with a bad sum is still cut out whole, since its last three bytes could pass for a reset."""
    return len(frame) == _BARE or frame[-2:-1] == _sum(frame[2:-2])


def _sum(fields: bytes) -> bytes:
    return bytes((sum(fields) & 0xFF,)).replace(END, b"\xb5")
