"""A line's recent traffic, for the live view and for captures."""

from collections import deque
from typing import Any, NamedTuple

KEPT_CHUNKS = 500
_KEPT_MEANINGS = 8
KEPT_UNREAD = 4096


class _Chunk(NamedTuple):
    number: int
    at: float
    direction: str
    peer: str
    data: bytes
    meanings: list[str]


class Traffic:
    def __init__(self) -> None:
        self._chunks: deque[_Chunk] = deque(maxlen=KEPT_CHUNKS)
        self._count = 0
        self._last_sent = b""
        self._meanings: list[str] = []
        self.understood = False
        """Whether the driver has ever made sense of anything."""
        self.unread = b""
        """Until then, the bytes of a single line, for a version that may do better."""
        self.bytes = {"in": 0, "out": 0}
        self.replies = {"count": 0, "last_ms": 0.0, "max_ms": 0.0}

    def add(self, direction: str, peer: str, data: bytes, now: float) -> None:
        self._count += 1
        self.bytes[direction] += len(data)
        self._chunks.append(_Chunk(self._count, now, direction, peer, data[:4096], []))
        if direction == "in":
            self._meanings = self._chunks[-1].meanings
            if not self.understood and not peer:
                self.unread = (self.unread + data)[-KEPT_UNREAD:]
        else:
            self._last_sent = data

    def read_since(self, moment: float) -> bytes:
        """From a single line."""
        return b"".join(it.data for it in self._chunks if it.at >= moment and it.direction == "in" and not it.peer)

    def is_echo(self, data: bytes) -> bool:
        """Two-wire adapters may return what we send."""
        return data in self._last_sent

    def replied(self, seconds: float) -> None:
        took = round(seconds * 1000, 2)
        self.replies.update(count=self.replies["count"] + 1, last_ms=took, max_ms=max(self.replies["max_ms"], took))

    def explain(self, meaning: str, understood: bool = True) -> None:
        """Attach a meaning to the bytes that came in last."""
        if understood:
            self.understood, self.unread = True, b""
        if meaning and len(self._meanings) < _KEPT_MEANINGS:
            self._meanings.append(meaning)

    def since(self, after: int) -> list[dict[str, Any]]:
        return [
            {
                "number": number,
                "at": at,
                "direction": direction,
                "peer": peer,
                "hex": data.hex(),
                "meaning": "; ".join(meanings),
            }
            for number, at, direction, peer, data, meanings in self._chunks
            if number > after or after > self._count
        ]
