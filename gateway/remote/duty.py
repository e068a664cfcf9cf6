"""Duty checks (查岗): a centre asks whether anyone is in the control room, and only a person may say so."""

from typing import Any

from gateway.core import Core
from gateway.wire.bits import Operation


class DutyChecks:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._due: dict[str, float] = {}

    def ask(self, center: str, minutes: int) -> None:
        self._due[center] = self._core.clock.monotonic() + minutes * 60

    def confirm(self, operator: int, origin: str) -> list[str]:
        """Returns the centres that were waiting. A late reply still goes up; the centre judges it."""
        centers, self._due = list(self._due), {}
        for center in centers:
            text = f"查岗应答 {center} ({origin})"
            self._core.note("duty", text, operation=int(Operation.CONFIRM), operator=operator, condition=center)
        return centers

    def describe(self) -> list[dict[str, Any]]:
        now = self._core.clock.monotonic()
        return [
            {"center": center, "state": "pending", "seconds_left": max(round(due - now), 0)}
            for center, due in self._due.items()
        ]
