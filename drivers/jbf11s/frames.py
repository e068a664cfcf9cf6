"""`FF FF FF`, a command, four bytes that seem to say from whom to whom, a length, data, and a 16-bit sum."""

from gateway.wire.scanner import NOT_A_FRAME, Scanner

START = b"\xff"
POLLS = {
    "09": bytes.fromhex("ffffff 09 0000 016e 01 0a 0083"),
    "0a": bytes.fromhex("ffffff 0a 0000 016e 01 0a 0083"),
}
"""The second keeps the sum of the first, as it did at the site where it was needed."""

_TO_THE_CRT = b"\0\0\x6e\x01"
_TO_THE_PANEL = b"\x01\x6e"
_HEAD = 6


def encode(command: int, data: bytes) -> bytes:
    body = bytes((command,)) + _TO_THE_CRT + bytes((len(data),)) + data
    return START * 3 + body + sum(body).to_bytes(2, "big")


def decode(frame: bytes) -> tuple[int, bytes]:
    """The command and the data."""
    body = frame.lstrip(START)
    return body[0], body[_HEAD:-2]


def is_poll(frame: bytes) -> bool:
    """Our own, from an adapter that echoes, or a CRT's. One of them has the command of a fire."""
    return frame.lstrip(START)[3:6] == _TO_THE_PANEL + b"\x01"


def scanner() -> Scanner:
    return Scanner(START, _measure)


def _measure(buffer: bytes, at: int) -> int | None:
    """Real frames have come with a short run of FF, so the sum decides."""
    marks = 3 if buffer.startswith(START * 3, at) else 2 if buffer.startswith(START * 2, at) else 1
    head = buffer[at + marks : at + marks + _HEAD]
    if len(head) < _HEAD:
        return None
    size = marks + _HEAD + head[-1] + 2
    if head.startswith(START) or not head[-1] or (marks < 3 and 0x6E not in head[3:5]):
        return NOT_A_FRAME
    if len(frame := buffer[at : at + size]) < size:
        return None
    return size if is_poll(frame) or sum(frame[marks:-2]) == int.from_bytes(frame[-2:], "big") else NOT_A_FRAME
