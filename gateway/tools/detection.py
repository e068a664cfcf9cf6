"""Finds which driver and line settings make sense of what is on a port."""

import asyncio
import contextlib
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from gateway.config.document import ConfigError
from gateway.config.settings import Source
from gateway.driver import Line
from gateway.driver.registry import UnknownDriverError, driver_names, load_driver
from gateway.ports import PortError, Receiver, open_port
from gateway.tools.adhoc import adhoc_source, default_clock
from gateway.tools.offline import OfflineDriver

_COMMON_RATES = (9600, 4800, 2400, 19200, 1200, 38400, 115200)
_STEP = 0.02
_ENOUGH = 2
_MAX_HEARD = 64 * 1024
_PROBE_TIME = 1.5
_FIRST_WAIT, _LAST_WAIT = 3, 12
"""As multiples of the time for one line setting. By default they outlast a common heartbeat, and the slowest."""


class Candidate(NamedTuple):
    source: Source
    settings: tuple[str, ...]
    """Which of its driver's `variants` it is."""

    @property
    def polls(self) -> bool:
        trial = OfflineDriver(self.source, default_clock(), offline=False)
        for now in (0.0, 0.5, 1.0):
            list(trial.advance(now))
        return bool(trial.sends)

    def on(self, line: Line) -> "Candidate":
        return self._replace(source=replace(self.source, baud=line.baud, data_bits=line.data_bits, parity=line.parity))


class Finding:
    """One driver's reading of the line."""

    def __init__(self, candidate: Candidate, probing: bool, now: float) -> None:
        self.source, self.settings = candidate
        self.driver = OfflineDriver(self.source, default_clock(), not probing, now)
        self.events: list[dict[str, Any]] = []

    def read(self, chunks: list[tuple[str, bytes]], now: float) -> None:
        """Each has its peer."""
        for peer, data in chunks:
            self.events += self.driver.feed(data, now, peer)
        self.events += self.driver.advance(now)

    def rank(self, size: int) -> tuple[bool, float, bool, int, int]:
        """First comes whether it is credible. Text has no checksum, so a printer must understand a record."""
        is_text = load_driver(self.source.driver).upload == "printer"
        unknown = sum(event["kind"] == "unknown" for event in self.events)
        understood = len(self.events) > unknown and self.driver.frames > 0
        corrupt = self.driver.corrupt_bytes / max(size, 1)
        credible = understood if is_text else self.driver.frames > unknown and corrupt < 0.8
        return (
            credible and self.driver.is_recognised,
            -round(corrupt, 1) - is_text,
            understood,
            -unknown,
            self.driver.frames,
        )


class Detector:
    def __init__(self, port: str, seconds: float, progress: Callable[[str], None]) -> None:
        self.heard: dict[Line, bytes] = {}
        self._seconds = seconds
        self._progress = progress
        self._candidates = candidates(port)
        on_can = [each for each in self._candidates if each.source.transport == "can"]
        self._plain = on_can[0] if on_can else Candidate(adhoc_source("transparent", port), ())

    async def listen(self, first_wait: int = _FIRST_WAIT) -> Finding | None:
        """Transmits nothing. Raises PortError if the port cannot be opened at all."""
        for number, line in enumerate(self._lines()):
            self._progress(f"listening at {line}")
            try:
                # Any traffic makes some bytes at any rate, so only the first wait must outlast a heartbeat.
                finding = await self._try(line, self._seconds * (1 if number else first_wait), self._candidates)
            except PortError:
                if not number:
                    raise
                continue
            if finding or not any(self.heard.values()):
                return finding
        return None

    async def probe(self) -> Finding | None:
        """Sends the opening requests of each driver that makes any. Those that never do listen on meanwhile."""
        probers = [each for each in self._candidates if each.polls]
        polling_drivers = {each.source.driver for each in probers}
        listeners = [each for each in self._candidates if each.source.driver not in polling_drivers]
        for prober in probers:
            kind = load_driver(prober.source.driver)
            for line in (kind.line, *kind.other_lines)[: None if self._is_serial else 1]:
                self._progress(f"probing for {' '.join((prober.source.driver, *prober.settings))} at {line}")
                try:
                    if finding := await self._try(line, _PROBE_TIME, listeners, prober):
                        return finding
                except PortError:
                    continue
        return None

    async def wait_out_silence(self) -> Finding | None:
        """The last resort, since some panels speak only twice a minute."""
        if any(self.heard.values()):
            return None
        self._progress(f"silence so far; waiting up to {self._seconds * _LAST_WAIT:g} s more for a slow heartbeat")
        return await self.listen(first_wait=_LAST_WAIT)

    def advice(self) -> list[str]:
        heard = b"".join(self.heard.values())
        if not heard:
            return [
                "Silence: not one byte came. 线路上没有任何数据。",
                "Check the A and B wires, and that the panel's output is turned on.",
                "A printer port speaks only when something happens: press 复位 or 自检 while listening.",
                "A panel that must be polled answers only with --probe.",
            ]
        line, sample = max(self.heard.items(), key=lambda item: len(item[1]))
        saw = f"Noise: {len(heard)} bytes came, and no driver understood them. 收到数据，但无法识别。"
        counts = Counter(heard)
        if (counts[0] + counts[0xFF]) * 2 > len(heard):
            cause = "Mostly 00 and FF, which suggests that A and B are swapped, or that the line is not biased."
        else:
            cause = "Try swapping A and B. If that changes nothing, the baud rate or the protocol is one not tried."
        return [
            saw,
            f"At {line}: {sample[:32].hex(' ')}",
            cause,
            "'firegate capture' records the line for a closer look.",
        ]

    @property
    def _is_serial(self) -> bool:
        return self._plain.source.sets_line

    def _lines(self) -> list[Line]:
        """A receiver does not count stop bits, so those need no trial."""
        kinds = [load_driver(each.source.driver) for each in self._candidates]
        lines = [*map(Line, _COMMON_RATES), *(line for kind in kinds for line in (kind.line, *kind.other_lines))]
        return list(dict.fromkeys(line._replace(stop_bits=1) for line in lines))[: None if self._is_serial else 1]

    async def _try(
        self, line: Line, seconds: float, listeners: list[Candidate], prober: Candidate | None = None
    ) -> Finding | None:
        heard, fresh = bytearray(), list[tuple[str, bytes]]()
        port = await open_port(self._plain.on(line).source, Receiver(lambda peer, data: fresh.append((peer, data))))
        start = time.monotonic()
        findings = [Finding(each.on(line), each is prober, start) for each in filter(None, (prober, *listeners))]
        try:
            while time.monotonic() < start + seconds and len(heard) < _MAX_HEARD and not port.lost.done():
                while prober and findings[0].driver.sends:
                    data, peer, after_commit = findings[0].driver.sends.pop(0)
                    if not after_commit:  # nothing is stored here, so the panel must keep its event
                        port.write(data, peer)
                await asyncio.sleep(_STEP)
                now = time.monotonic()
                for finding in findings:
                    finding.read(fresh, now)
                heard += b"".join(data for _, data in fresh)
                fresh.clear()
                if any(it.driver.frames >= _ENOUGH and it.rank(len(heard))[:2] == (True, 0) for it in findings):
                    break
        finally:
            await port.close()
        self.heard[line] = self.heard.get(line, b"") + heard
        for finding in findings:
            finding.events += finding.driver.finish(time.monotonic())
        best = max(findings, key=lambda finding: finding.rank(len(heard)))
        return best if best.rank(len(heard))[0] else None


def candidates(port: str) -> list[Candidate]:
    """The drivers that can run on this port, with no settings but those of their variants."""
    found = []
    for name in driver_names():
        with contextlib.suppress(UnknownDriverError):
            for settings in () if load_driver(name).tunnels else load_driver(name).variants:
                with contextlib.suppress(ConfigError):
                    found.append(Candidate(adhoc_source(name, port, settings), settings))
    return found
