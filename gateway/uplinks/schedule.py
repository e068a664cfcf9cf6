"""When each thing that failed to get through is tried again. No I/O.

A failure alone does not say whether the thing or the link is to blame. Once something else has been confirmed, the link
is known to work, and all that failed before gets one more try at once. What fails even then is a suspect.
"""

import math
from dataclasses import dataclass
from operator import itemgetter
from typing import Generic, TypeVar

K = TypeVar("K")

FIRE_DELAYS = 0.25, 4.0
"""The first wait and the longest. A fire must arrive within 10 s of the moment when the centre would take it."""


@dataclass
class _Entry:
    due: float = 0
    failures: int = 0
    link_worked: bool = False
    suspect: bool = False
    broke_link: bool = False


class Schedule(Generic[K]):
    def __init__(self, first_delay: float, longest_delay: float) -> None:
        self._nothing_due_before = math.inf
        self._first_delay = first_delay
        self._longest_delay = longest_delay
        self._entries: dict[K, _Entry] = {}
        self._blaming_the_link: set[K] = set()

    def __contains__(self, key: K) -> bool:
        return key in self._entries

    def __len__(self) -> int:
        return len(self._entries)

    def failures(self, key: K) -> int:
        return self._entries[key].failures if key in self._entries else 0

    def is_suspect(self, key: K) -> bool:
        return key in self._entries and self._entries[key].suspect

    def is_promising(self, key: K) -> bool:
        """It has not been tried since the link began to work."""
        return key in self._entries and self._entries[key].link_worked

    def failed(self, key: K, now: float, broke_link: bool = False, wait: float | None = None) -> None:
        entry = self._entries.setdefault(key, _Entry())
        delay = min(self._first_delay * 2 ** min(entry.failures, 20), self._longest_delay)
        entry.failures += 1
        entry.suspect |= entry.link_worked
        entry.link_worked, entry.broke_link = False, broke_link
        self._set_due(entry, now + (delay if wait is None else wait))
        if not entry.suspect:
            self._blaming_the_link.add(key)

    def suspect(self, key: K, now: float) -> None:
        self._entries.setdefault(key, _Entry()).suspect = True
        self.failed(key, now)

    def forget(self, key: K) -> None:
        self._entries.pop(key, None)
        self._blaming_the_link.discard(key)

    def link_works(self, now: float) -> None:
        for key in self._blaming_the_link:
            self._entries[key].link_worked = True
            self._set_due(self._entries[key], now)
        self._blaming_the_link.clear()

    def new_link(self, now: float) -> None:
        """The oldest tries it for the others. What broke the last link would only break this one."""
        if keys := [key for key, entry in self._entries.items() if not entry.broke_link]:
            self._blaming_the_link.update(keys)
            self._set_due(self._entries[keys[0]], now)

    def due(self, now: float) -> list[K]:
        """In the order in which they first failed, except that suspects take turns behind the others."""
        if now < self._nothing_due_before:
            return []
        self._nothing_due_before = min((entry.due for entry in self._entries.values()), default=math.inf)
        due = [(entry.suspect * entry.due, key) for key, entry in self._entries.items() if entry.due <= now]
        return [key for _, key in sorted(due, key=itemgetter(0))]

    def next_due(self, now: float) -> float | None:
        if now < self._nothing_due_before:
            return self._nothing_due_before if self._nothing_due_before < math.inf else None
        return min((entry.due for entry in self._entries.values() if now < entry.due < math.inf), default=None)

    def under_way(self, key: K) -> None:
        """It is not due again until it has failed again."""
        self._blaming_the_link.discard(key)
        if key in self._entries:
            self._entries[key].due = math.inf

    def not_tried(self, key: K, now: float) -> None:
        if key in self._entries:
            self._set_due(self._entries[key], now)

    def _set_due(self, entry: _Entry, due: float) -> None:
        entry.due, self._nothing_due_before = due, min(self._nothing_due_before, due)
