"""Who has logged in, and who must wait before guessing again. No I/O; `now` is monotonic seconds."""

import secrets
import threading
from collections import deque

IDLE_LIMIT = 12 * 3600.0
FREE_GUESSES = 5
LONGEST_WAIT = 300.0
_FORGIVEN_AFTER = 3600.0
_MAX_SESSIONS = 64
_MAX_GUESSERS = 64
_ALL_OTHERS = ""


class Sessions:
    def __init__(self) -> None:
        self._open: dict[str, tuple[object, float]] = {}
        """By token, least recently used first: the password that it was opened under, and its last use."""
        self._lock = threading.Lock()

    def begin(self, password: object, now: float) -> str:
        with self._lock:
            if len(self._open) >= _MAX_SESSIONS:
                del self._open[next(iter(self._open))]
            self._open[token := secrets.token_urlsafe(32)] = password, now
        return token

    def is_open(self, token: str, password: object, now: float) -> bool:
        """A change of password ends every session."""
        with self._lock:
            session = self._open.pop(token, None)
            if session is None or session[0] != password or now - session[1] > IDLE_LIMIT:
                return False
            self._open[token] = password, now
            return True

    def end(self, token: str) -> None:
        with self._lock:
            self._open.pop(token, None)


class Guesses:
    """After a few wrong passwords, each further one doubles a peer's wait. Many addresses count as one peer."""

    def __init__(self) -> None:
        self._wrong: dict[str, tuple[int, float]] = {}
        self._latest: deque[object] = deque(maxlen=_MAX_GUESSERS)

    def wait_for(self, peer: str, now: float) -> float:
        count, at = self._wrong.get(self._counted_as(peer, now), (0, now))
        return (
            max(at + min(2.0 ** min(count - FREE_GUESSES, 16), LONGEST_WAIT) - now, 0) if count >= FREE_GUESSES else 0
        )

    def was_wrong(self, peer: str, attempt: object, now: float) -> None:
        self._latest.append(attempt)
        peer = self._counted_as(peer, now)
        self._wrong[peer] = self._wrong.get(peer, (0, now))[0] + 1, now

    def is_repeat(self, attempt: object) -> bool:
        """A program that polls with an old password is not guessing, and must not shut out others at its address."""
        return attempt in self._latest

    def was_right(self, peer: str) -> None:
        self._wrong.pop(peer, None)

    def _counted_as(self, peer: str, now: float) -> str:
        self._wrong = {each: entry for each, entry in self._wrong.items() if now - entry[1] < _FORGIVEN_AFTER}
        return peer if peer in self._wrong or len(self._wrong) < _MAX_GUESSERS else _ALL_OTHERS
