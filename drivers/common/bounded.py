"""Tables that the other end can fill, and therefore have a limit."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


def keep_newest(table: dict[K, V], key: K, value: V, limit: int) -> K | None:
    """Store the entry as the newest. Returns the key of the oldest if that had to go."""
    table.pop(key, None)
    table[key] = value
    if len(table) <= limit:
        return None
    oldest = next(iter(table))
    del table[oldest]
    return oldest
