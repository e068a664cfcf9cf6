"""Holds a source's driver: makes its calls in turn, and replaces it when one of them raises."""

import logging
from collections.abc import Callable, Iterable

from gateway.driver import (
    Action,
    Driver,
)
from gateway.events import GATEWAY, LINK, Event, Kind
from gateway.sources.actions import Actions
from gateway.sources.health import DRIVER, LineHealth
from gateway.sources.intake import Intake
from gateway.sources.port_keeper import PortKeeper
from gateway.sources.turns import Turns
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

_CRASH_PAUSE = 1.0


class DriverHost:
    def __init__(
        self, new_driver: Callable[[], Driver], actions: Actions, caught_up: Callable[[], None], keeper: PortKeeper,
        health: LineHealth, intake: Intake, now: Callable[[], float],
    ) -> None:  # fmt: skip
        """`caught_up` is called whenever the driver has been through all that it was given."""
        self.driver: Driver | None = None
        self.turns = Turns(actions.carry_out, self._replace_driver, caught_up)
        self._new_driver = new_driver
        self._keeper = keeper
        self._health = health
        self._intake = intake
        self._now = now
        self._crashed_at = -_CRASH_PAUSE

    async def ready_driver(self) -> Driver:
        """A new one may read files, so it is made on a thread."""
        self.driver = self.driver or await in_thread(self._new_driver)
        return self.driver

    def drive(self, call: Callable[[Driver, float], Iterable[Action]], data: bytes = b"") -> None:
        """`data` is what the call parses. It is recorded as it is if the call raises."""
        self.turns.add(lambda: call(self.driver, self._now()) if self.driver else (), data)

    def relay(self, token: int, unit: bytes, destination: int | None = None) -> bool:
        """Whether the driver took the downlink as one for its devices."""
        taken = False

        def offer(driver: Driver, now: float) -> Iterable[Action]:
            nonlocal taken
            actions = (
                driver.relay(token, unit, now)
                if destination is None
                else driver.relay_to(destination, token, unit, now)
            )
            taken = actions is not None
            return actions or ()

        if self._keeper.port:
            self.drive(offer)
            self.turns.finish()
        return taken

    def _replace_driver(self, error: Exception, data: bytes) -> None:
        """The port stays open, unless failures come so fast that the reopening delay must pace them."""
        log.error("%s: the driver failed", self._intake.name, exc_info=error)
        self._health.set_trouble(DRIVER, "")
        self._health.failed(f"the driver failed: {error!r}")
        if data:
            self._intake.take(Event(Kind.UNKNOWN, LINK, text="未能解析的数据", raw=data, panel=GATEWAY))
        again = self._now() < self._crashed_at + _CRASH_PAUSE
        self._crashed_at, self.driver = self._now(), None
        if self._keeper.port and again:
            self._keeper.port.fail("the driver keeps failing")
        elif self._keeper.port:
            self.turns.add(self._start_driver)

    def _start_driver(self) -> Iterable[Action]:
        self.driver = self._new_driver()
        return self.driver.opened(self._now())
