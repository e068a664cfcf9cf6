"""One spell of listening at one line setting, with every driver reading along."""

import asyncio
import time
from collections.abc import Callable
from typing import NamedTuple

from gateway.ports import Port, Receiver, open_port
from gateway.tools.detection.finding import Candidate, Finding, best_of

_STEP = 0.02
_ENOUGH_FRAMES = 2
MAX_HEARD = 64 * 1024


class Patience(NamedTuple):
    """In seconds."""

    first_byte: float
    """How long to wait for it."""
    at_least: float = 0
    """How long to listen, even if the bytes come and end sooner."""
    pause: float = 0
    """The silence that ends a printout."""
    printout: float = 0
    """From the first byte, how long to wait for that silence."""


class Hearing:
    def __init__(self, plain: Candidate, listeners: list[Candidate], prober: Candidate | None = None) -> None:
        """The port is opened as for `plain`. Only a `prober` may transmit."""
        self.line = plain.source.line
        self.heard = b""
        self.fell_silent = False
        """Bytes came, and then a whole pause."""
        self._source = plain.source
        self._readers = [(each.on(self.line), each is prober) for each in filter(None, (prober, *listeners))]
        self._findings: list[Finding] = []
        self._fresh: list[tuple[str, bytes]] = []

    async def open(self) -> Port:
        """Raises PortError."""
        return await open_port(self._source, Receiver(lambda peer, data: self._fresh.append((peer, data))))

    async def listen(self, port: Port, patience: Patience, on_step: Callable[[float], None]) -> Finding | None:
        """`on_step` is told, again and again, for how long it has listened."""
        start = first_at = last_at = time.monotonic()
        self._findings = [Finding(candidate, probing, start) for candidate, probing in self._readers]
        while len(self.heard) < MAX_HEARD and not port.lost.done() and not self._is_beyond_doubt():
            self._send_polls(port)
            await asyncio.sleep(_STEP)
            now = time.monotonic()
            if self._fresh:
                first_at, last_at = first_at if self.heard else now, now
            self._read(now)
            if self.heard:
                self.fell_silent = 0 < patience.pause <= now - last_at
                over = now >= start + patience.at_least and (self.fell_silent or now >= first_at + patience.printout)
            else:
                over = now >= start + patience.first_byte
            if over:
                break
            on_step(now - start)
        return best_of(self._findings, len(self.heard), time.monotonic())

    def _send_polls(self, port: Port) -> None:
        _, probing = self._readers[0]
        sends = self._findings[0].driver.sends
        while probing and sends:
            data, peer, after_commit = sends.pop(0)
            if not after_commit:  # nothing is stored here, so the panel must keep its event
                port.write(data, peer)

    def _read(self, now: float) -> None:
        for finding in self._findings:
            finding.read(self._fresh, now)
        self.heard += b"".join(data for _, data in self._fresh)
        self._fresh.clear()

    def _is_beyond_doubt(self) -> bool:
        size = len(self.heard)
        return any(it.driver.frames >= _ENOUGH_FRAMES and it.rank(size)[:2] == (True, 0) for it in self._findings)
