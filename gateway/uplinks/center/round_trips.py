"""How long a centre takes to answer. No I/O."""

from collections import deque

_MARGIN = 1.5
_LONGEST_TIMEOUT = 60.0


class RoundTrips:
    def __init__(self) -> None:
        self._certain: deque[float] = deque([0.0], maxlen=3)
        self._latest = 0.0

    @property
    def usual(self) -> float:
        return max(self._certain)

    def measured(self, seconds: float) -> None:
        self._certain.append(seconds)
        self._latest = seconds

    def guessed(self, seconds: float) -> None:
        """The frame had been resent, so either the centre is this slow, or the first copy was lost."""
        self._latest = seconds

    def timeout(self, least: float) -> float:
        """Resending to a centre that is only slow would give it ever more to do."""
        return max(least, min(_MARGIN * max(self.usual, self._latest), _LONGEST_TIMEOUT))
