"""Keeps a source's port open: whatever ends it, it is opened again, unless the console has borrowed it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import NoReturn

from gateway.boot.handover import Handed
from gateway.config.settings import Source
from gateway.ports import Port, PortError
from gateway.sources.health import LineHealth
from gateway.sources.traffic import Traffic

log = logging.getLogger(__name__)

REOPEN_DELAY = 0.5
_CLOSING_TIME = 0.05  # for systemd to close its copy, without which a wedged adapter is not reset
_LENT = "the console is detecting the panel on it"


class PortKeeper:
    def __init__(self, source: Source, health: LineHealth, traffic: Traffic, now: Callable[[], float]) -> None:
        self.port: Port | None = None
        """None while it is closed."""
        self.tried = asyncio.Event()
        """Set once the port has opened, or has failed to."""
        self._source = source
        self._health = health
        self._traffic = traffic
        self._now = now
        self._reopening = False
        self._lent_until = 0.0

    async def run(self, serve: Callable[[Handed | None], Awaitable[str]], handed: Handed | None) -> NoReturn:
        """`serve` opens the port, calls `opened` and `closed`, and returns why the port was lost."""
        while True:
            started = self._now()
            try:
                if started < self._lent_until:
                    raise PortError(_LENT)
                reason = await serve(handed)
                if not self._reopening:
                    raise PortError(reason)
            except PortError as error:
                self._health.failed(f"{self._source.port}: {error}")
            except Exception as error:  # a source must never end, or the gateway would be deaf and look well
                log.exception("%s: the source failed", self._source.name)
                self._health.failed(f"the driver failed: {error!r}")
            handed = None
            self.tried.set()
            await asyncio.sleep(max(started + REOPEN_DELAY - self._now(), _CLOSING_TIME))

    def opened(self, port: Port) -> None:
        self.port, self._reopening = port, False
        self.tried.set()

    def closed(self) -> None:
        self.port = None

    def reopen(self) -> None:
        """Without a fault."""
        if self.port:
            self._reopening = True
            self.port.fail("reopening")

    def lend(self, seconds: float) -> None:
        self._lent_until = self._now() + seconds
        if self.port:
            self.port.fail(_LENT)

    def write(self, data: bytes, peer: str = "") -> bool:
        """False if the port is closed, or has no room."""
        if self.port is None or self.port.lost.done() or not self.port.write(data, peer):
            return False
        self._traffic.add("out", peer, data, self._now())
        return True
