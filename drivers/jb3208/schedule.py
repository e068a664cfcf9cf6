"""Which list to ask for. An inspection is the only chance to ask, and a list that is coming holds up a new fire."""

from collections import deque

from drivers.jb3208.frames import FIRES, LISTS

LONG_LIST = 0.25
"""Seconds on the line. A longer list is asked for more rarely."""
REST_OF_FIRES, REST_OF_OTHERS = 2, 10
"""As multiples of the time that it took."""


class ListSchedule:
    """Fires at every second inspection, and the other lists in turn between."""

    def __init__(self) -> None:
        self._others = deque(code for code in LISTS if code != FIRES)
        self._rest_until: dict[int, float] = {}
        self._last: int | None = None

    def next(self, now: float) -> int | None:
        turn = [*self._others] if self._last == FIRES else [FIRES, *self._others]
        code = self._last = next((code for code in turn if self._rest_until.get(code, now) <= now), None)
        if code and code != FIRES:
            self._others.rotate(-1 - self._others.index(code))
        return code

    def came(self, code: int, seconds: float, now: float) -> None:
        rest = seconds * (REST_OF_FIRES if code == FIRES else REST_OF_OTHERS)
        self._rest_until[code] = now + rest * (seconds > LONG_LIST)
