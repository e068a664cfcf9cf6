"""Signs that a line does not work although bytes come, such as those of a panel that does not hear our answers."""

from gateway.driver import LineFault

SIGNS = 3
UNHEARD_FOR = 60.0
"""How long a panel that speaks first may seem not to hear us."""


class Suspicion:
    def __init__(self, patience: float = 0) -> None:
        """It becomes a fault with three signs and no proof between, once they have gone on for `patience`."""
        self._patience = patience
        self._since = 0.0
        self._signs = 0
        self._at_fault = False

    def doubted(self, reason: str, now: float) -> list[LineFault]:
        self._since, self._signs = self._since if self._signs else now, self._signs + 1
        self._at_fault = self._signs >= SIGNS and now - self._since >= self._patience
        return [LineFault(reason)] * self._at_fault

    def proven(self) -> list[LineFault]:
        was_at_fault, self._at_fault, self._signs = self._at_fault, False, 0
        return [LineFault("")] * was_at_fault
