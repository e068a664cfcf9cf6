"""Stops reading a port while what it has already sent is still being parsed, or written to disk."""

import asyncio
from collections.abc import Callable

from gateway.ports import Port
from gateway.sources.intake import Intake
from gateway.sources.traffic import Traffic
from gateway.sources.turns import Turns

MAX_UNSETTLED = 1000
"""Of one source's events, so that a flood on one line never holds up another."""
MAX_UNSETTLED_WHEN_ANSWERING = 10_000
"""For a panel that we answer, since its inspections come behind its events."""


class Throttle:
    def __init__(self, turns: Turns, intake: Intake, traffic: Traffic, resumed: Callable[[], None]) -> None:
        self.paused = False
        self._turns = turns
        self._intake = intake
        self._traffic = traffic
        self._resumed = resumed
        self._port: Port | None = None

    def govern(self, port: Port | None) -> None:
        self._port, self.paused = port, False

    def after_reading(self) -> None:
        if self._must_wait():  # not at once, so that every peer that is ready is read in its turn
            asyncio.get_running_loop().call_soon(self.check)

    def check(self) -> None:
        if self._port and self.paused != self._must_wait():
            self.paused = not self.paused
            self._port.set_reading(not self.paused)
            if not self.paused:
                self._resumed()

    def _must_wait(self) -> bool:
        most = MAX_UNSETTLED_WHEN_ANSWERING if self._traffic.replies["count"] else MAX_UNSETTLED
        return self._intake.count_unsettled() > most or self._turns.busy
