"""A character is a 区位码 in four BCD digits, or `00` and an ASCII byte."""

from drivers.common import quwei

_UNREADABLE = "\ufffd"


def decode(data: bytes) -> str:
    return "".join(_character(data[at : at + 2]) for at in range(0, len(data) - 1, 2)).strip()


def encode(text: str, size: int) -> bytes:
    return b"".join(map(_code, text.ljust(size // 2)))[:size]


def _character(pair: bytes) -> str:
    if pair[0] == 0 and pair[1] < 0x7F:
        return chr(max(pair[1], 0x20))
    return quwei.decode(quwei.from_bcd(pair)) or _UNREADABLE


def _code(character: str) -> bytes:
    return quwei.to_bcd(quwei.encode(character)) or b"\0" + character.encode("ascii", "replace")
