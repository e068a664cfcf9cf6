"""A character is a 区位码 in four BCD digits, or `00` and an ASCII byte."""

_OFFSET = 160  # from 区 and 位 to the bytes of GB 2312
_UNREADABLE = "\ufffd"


def decode(data: bytes) -> str:
    return "".join(_character(data[at : at + 2]) for at in range(0, len(data), 2)).strip()


def encode(text: str, size: int) -> bytes:
    return b"".join(map(_code, text.ljust(size // 2)))[:size]


def _character(pair: bytes) -> str:
    if pair[0] == 0 and pair[1] < 0x7F:
        return chr(max(pair[1], 0x20))
    digits = pair.hex()
    try:
        return bytes(int(half) + _OFFSET for half in (digits[:2], digits[2:])).decode("gb2312")
    except ValueError:
        return _UNREADABLE


def _code(character: str) -> bytes:
    data = character.encode("gb2312", "replace")
    return b"\0" + data if len(data) == 1 else bytes.fromhex("".join(f"{byte - _OFFSET:02d}" for byte in data))
