"""`@`, three characters of code, a key digit, digits that the key has shifted, a CRC in six plain digits, and `#`."""

import re
from binascii import crc_hqx

from gateway.wire.scanner import NOT_A_FRAME, Scanner

_BODY = re.compile(rb"@[^@#]{0,80}")
_FRAME = re.compile(rb"@([!-~]{3})(\d)(.*)\d{6}#", re.DOTALL)


def encode(code: str, digits: str, key: int) -> bytes:
    body = b"@%s%d%s" % (code.encode(), key, bytes(digit + key - 9 for digit in digits.encode()))
    return body + _ending(body)


def decode(frame: bytes) -> tuple[str, str]:
    """The code, and the digits if they are digits."""
    digits = bytes((byte + 9 - int(frame[4:5])) & 0xFF for byte in frame[5:-7])
    return frame[1:4].decode(), digits.decode() if digits.isdigit() else ""


def scanner() -> Scanner:
    return Scanner(b"@", _measure)


def _ending(body: bytes) -> bytes:
    """CRC-16/GENIBUS, each byte in decimal."""
    return b"%03d%03d#" % divmod(crc_hqx(body, 0xFFFF) ^ 0xFFFF, 256)


def _measure(buffer: bytes, at: int) -> int | None:
    body = _BODY.match(buffer, at)
    assert body, "it is called at a start"
    if body.end() == len(buffer):
        return None
    frame = buffer[at : body.end() + 1]
    return len(frame) if _FRAME.fullmatch(frame) and frame[-7:] == _ending(frame[:-7]) else NOT_A_FRAME
