"""Notices a panel that we hear, and that does not hear us. Its frames would otherwise keep the line looking well."""

from gateway.driver import LineFault

PATIENCE = 60.0
SIGNS = 3


class Hearing:
    def __init__(self) -> None:
        self._since = 0.0
        self._signs = 0
        self._at_fault = False

    def doubted(self, reason: str, now: float) -> list[LineFault]:
        """It is a fault once the signs have gone on for a minute, with no proof between."""
        self._since, self._signs = self._since if self._signs else now, self._signs + 1
        self._at_fault = self._signs >= SIGNS and now - self._since >= PATIENCE
        return [LineFault(reason)] * self._at_fault

    def proven(self) -> list[LineFault]:
        was_at_fault, self._at_fault, self._signs = self._at_fault, False, 0
        return [LineFault("")] * was_at_fault
