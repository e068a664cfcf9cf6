"""The drivers that might read a line, and how well each of them does."""

import contextlib
from dataclasses import replace
from typing import Any, NamedTuple

from gateway.config.settings import Source
from gateway.driver import Line
from gateway.driver.registry import UnknownDriverError, driver_names, load_driver
from gateway.schema.document import ConfigError
from gateway.tools.adhoc import adhoc_source, default_clock
from gateway.tools.offline import OfflineDriver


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

    def source_keys(self) -> dict[str, object]:
        """The source's entry in gateway.yaml, but for its name."""
        source = self.source
        usual = load_driver(source.driver).line._asdict()
        unusual = {key: value for key, value in source.line._asdict().items() if value != usual[key]}
        line = {} if source.transport == "can" else {"baud": source.baud, **unusual}
        own = dict(setting.split("=", 1) for setting in self.settings)
        return {"driver": source.driver, "port": str(source.port), **line, **own}


def best_of(findings: list[Finding], size: int, now: float) -> Finding | None:
    """Once all `size` bytes have been read. None unless it is credible."""
    for finding in findings:
        finding.events += finding.driver.finish(now)
    best = max(findings, key=lambda finding: finding.rank(size), default=None)
    return best if best and best.rank(size)[0] else None


def candidates(port: str) -> list[Candidate]:
    """The drivers that can run on this port, with no settings but those of their variants."""
    found = []
    for name in driver_names():
        with contextlib.suppress(UnknownDriverError):
            for settings in () if load_driver(name).tunnels else load_driver(name).variants:
                with contextlib.suppress(ConfigError):
                    found.append(Candidate(adhoc_source(name, port, settings), settings))
    return found
