"""区位码: a character of GB 2312 as two numbers from 1 to 94, its row and its place in the row."""

_OFFSET = 160  # from those numbers to the bytes of GB 2312
_COMMON_ROWS = frozenset((1, 3, *range(16, 56)))  # punctuation, letters and digits, and the first level of hanzi


def decode(numbers: bytes) -> str:
    """Empty unless every pair is a character."""
    try:
        return bytes(number + _OFFSET for number in numbers).decode("gb2312")
    except ValueError:
        return ""


def encode(text: str) -> bytes:
    """What has no such code, as ASCII has none, is left out."""
    return bytes(byte - _OFFSET for byte in text.encode("gb2312", "ignore") if byte > _OFFSET)


def from_bcd(data: bytes) -> bytes:
    """Empty if it is not BCD."""
    return bytes(byte // 16 * 10 + byte % 16 for byte in data) if data.hex().isdigit() else b""


def to_bcd(numbers: bytes) -> bytes:
    return bytes(number // 10 * 16 + number % 10 for number in numbers)


def count_rare(numbers: bytes) -> int:
    return sum(row not in _COMMON_ROWS for row in numbers[::2])
