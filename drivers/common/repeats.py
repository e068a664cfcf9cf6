"""Tells a message that is being said again from something that has happened again."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Set

from drivers.common.bounded import keep_newest
from gateway.driver import Action
from gateway.events import Event, Kind

MAX_SENDERS = 2000
RESET_RUN = 5.0
"""Resets this close together, with no event between them, are one."""


class Repeats:
    """Only a sender's latest message counts: an older one that comes again may be a new fire."""

    def __init__(self, window: float, copies: int | None = None) -> None:
        """Repeats come within `window` of the first; or, if there are only so many `copies`, of the one before."""
        self.count = 0
        self._window = window
        self._copies = copies
        self._latest: dict[Hashable, tuple[int, float, int]] = {}

    def is_repeat(self, message: Hashable, now: float, sender: Hashable = "") -> bool:
        last, since, seen = self._latest.get(sender, (None, now, 0))
        repeat = last == hash(message) and now - since <= self._window and seen < (self._copies or math.inf)
        since = since if repeat and not self._copies else now
        keep_newest(self._latest, sender, (hash(message), since, seen + 1 if repeat else 1), MAX_SENDERS)
        self.count += repeat
        return repeat

    def forget(self, sender: Hashable = "") -> None:
        """Its next message is news, whatever it says."""
        self._latest.pop(sender, None)


class ResetRun:
    """One press of the key may be told several times, and in more than one way."""

    def __init__(self, panels: Callable[[], Set[str]] = frozenset) -> None:
        """`panels` gives those on which a reset of every panel could end something."""
        self._panels = panels
        self._covered = ""
        self._heard_at = -math.inf

    def covers(self, panel: str, now: float) -> bool:
        """Whether a reset of this panel, or of all if none is named, would only repeat the last."""
        if now - self._heard_at > RESET_RUN:
            return False
        return self._covered in ("", panel) or (not panel and self._panels() <= {self._covered})

    def is_news(self, event: Event, now: float) -> bool:
        """Every event must pass through here, since any other ends the run."""
        if event.kind is not Kind.RESET:
            self._heard_at = -math.inf
            return True
        news = not self.covers(event.panel, now)
        self._covered, self._heard_at = event.panel if news else self._covered, now
        return news

    def sift(self, actions: Iterable[Action], now: float) -> Iterator[Action]:
        return (action for action in actions if not isinstance(action, Event) or self.is_news(action, now))
