"""Duty checks (查岗): a centre asks whether anyone is in the control room, and only a person may say so."""

import json
from collections.abc import Callable
from typing import Any

from gateway.core.clock import restore_moment, save_moment
from gateway.wire.bits import Operation


class DutyChecks:
    def __init__(
        self, note: Callable[..., object], save: Callable[[str | None], None], monotonic: Callable[[], float]
    ) -> None:
        self._note = note
        self._save = save
        self._monotonic = monotonic
        self._due: dict[str, float] = {}

    def is_pending(self, center: str) -> bool:
        return center in self._due

    def ask(self, center: str, minutes: int) -> None:
        self._due[center] = self._monotonic() + minutes * 60
        self._save(json.dumps({name: save_moment(due) for name, due in self._due.items()}))

    def confirm(self, operator: int, origin: str) -> list[str]:
        """Returns the centres that were waiting. A late reply still goes up; the centre judges it."""
        centers, self._due = list(self._due), {}
        self._save(None)
        for center in centers:
            text = f"查岗应答 {center} ({origin})"
            self._note(text, operation=int(Operation.CONFIRM), operator=operator, condition=center)
        return centers

    def describe(self) -> list[dict[str, Any]]:
        now = self._monotonic()
        return [
            {"center": center, "state": "pending", "seconds_left": max(round(due - now), 0)}
            for center, due in self._due.items()
        ]

    def restore(self, saved: str | None) -> None:
        self._due = {center: restore_moment(due) or 0 for center, due in json.loads(saved or "{}").items()}
