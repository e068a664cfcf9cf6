"""Finds frames in a byte stream that may be split anywhere, noisy or cut."""

from collections.abc import Callable
from dataclasses import dataclass

NOT_A_FRAME = 0

Measure = Callable[[bytes, int], int | None]
"""Given the buffer and a start marker's offset: the length of the valid frame there, `NOT_A_FRAME`, or
None if more bytes are needed. It must decide within the protocol's longest frame, which bounds the buffer."""


@dataclass(frozen=True, slots=True)
class Corrupt:
    """Bytes that belong to no valid frame."""

    data: bytes


class Scanner:
    """A complete frame behind an incomplete one wins, so that a false start delays nothing.

    `may_overtake(waiting, frame)` can deny that where one frame may carry another as its payload.
    """

    def __init__(
        self, start: bytes, measure: Measure, may_overtake: Callable[[bytes, bytes], bool] | None = None
    ) -> None:
        self._start = start
        self._measure = measure
        self._may_overtake = may_overtake
        self.pending = b""

    def feed(self, data: bytes) -> list[bytes | Corrupt]:
        return self._scan(self.pending + data, final=False)

    def flush(self) -> list[bytes | Corrupt]:
        """No more is coming for what is pending."""
        return self._scan(self.pending, final=True)

    def _scan(self, buffer: bytes, final: bool) -> list[bytes | Corrupt]:
        found: list[bytes | Corrupt] = []
        used = 0
        waiting: int | None = None
        at = buffer.find(self._start)
        while at >= 0:
            length = self._measure(buffer, at)
            if length is None and waiting is None and not final:
                waiting = at
            if length and self._wins(buffer, waiting, at, length):
                if at > used:
                    found.append(Corrupt(buffer[used:at]))
                used, waiting = at + length, None
                found.append(buffer[at:used])
            at = buffer.find(self._start, max(at + 1, used))
        if waiting is None:
            half_a_marker = not final and len(buffer) > used and buffer[-1] == self._start[0]
            waiting = len(buffer) - half_a_marker
        if waiting > used:
            found.append(Corrupt(buffer[used:waiting]))
        self.pending = buffer[waiting:]
        return found

    def _wins(self, buffer: bytes, waiting: int | None, at: int, length: int) -> bool:
        if waiting is None or self._may_overtake is None:
            return True
        return self._may_overtake(buffer[waiting:at], buffer[at : at + length])
