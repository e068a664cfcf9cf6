"""The six-byte time tag (8.2.2): binary, local, and seconds first."""

from datetime import datetime

SIZE = 6


def encode_time(time: datetime | None) -> bytes:
    if time is None:
        return bytes(SIZE)
    # A box without a clock battery starts in 1970, which the tag cannot say.
    year = time.year - 2000 if 2000 <= time.year <= 2099 else 99 * (time.year > 2099)
    return bytes((time.second, time.minute, time.hour, time.day, time.month, year))


def decode_time(tag: bytes) -> datetime | None:
    second, minute, hour, day, month, year = tag
    return panel_time(year, month, day, hour, minute, second)


def panel_time(year: int, month: int, day: int, hour: int, minute: int, second: int = 0) -> datetime | None:
    """The naive time for a two-digit year, or None if there is no such moment."""
    try:
        return datetime(2000 + year, month, day, hour, minute, second) if year <= 99 else None
    except ValueError:
        return None
