"""Takes each action of a driver to the part that carries it out."""

import logging
from collections.abc import Callable

from gateway.core.clock import Clock
from gateway.driver import (
    Action,
    Alive,
    Answer,
    Corrupt,
    Disconnect,
    LineFault,
    Notice,
    Remember,
    Send,
    Verdict,
)
from gateway.events import Event
from gateway.sources.health import DRIVER, LineHealth
from gateway.sources.intake import Intake
from gateway.sources.outflow import Outflow
from gateway.sources.port_keeper import PortKeeper
from gateway.sources.traffic import Traffic
from gateway.sources.unreadable import UnreadableWatch

log = logging.getLogger(__name__)

Relayed = Callable[[Verdict | Answer | Notice], None]
"""Takes what a driver says about a centre's downlink."""


class Actions:
    def __init__(
        self, intake: Intake, outflow: Outflow, keeper: PortKeeper, health: LineHealth, traffic: Traffic,
        unreadable: UnreadableWatch, relayed: Relayed, clock: Clock,
    ) -> None:  # fmt: skip
        self.drift: float | None = None
        """The panel's clock less the gateway's, in seconds."""
        self.answering_since: float | None = None
        """While the driver parses bytes, when they arrived."""
        self._intake = intake
        self._outflow = outflow
        self._keeper = keeper
        self._health = health
        self._traffic = traffic
        self._unreadable = unreadable
        self._relayed = relayed
        self._clock = clock
        self._now = clock.monotonic

    def carry_out(self, action: Action) -> None:
        self._unreadable.observe(action)
        match action:
            case Send():
                self._outflow.send(action)
                if self.answering_since is not None and not action.after_commit:
                    self._traffic.replied(self._now() - self.answering_since)
            case Alive(meaning, panel_time, host):
                self._health.heard(self._now())
                self._traffic.explain(meaning)
                if host is not None:
                    self._intake.host = host
                if panel_time:
                    clock = self._clock
                    self.drift = round(clock.localise(panel_time).timestamp() - clock.now().timestamp())
            case Corrupt(data):
                log.warning("%s: bytes that fit no frame: %s", self._intake.name, data[:32].hex(" "))
                self._traffic.explain("校验错误", understood=False)
                self._health.corrupted(data, self._now())
            case LineFault(reason):
                self._health.set_trouble(DRIVER, reason)
            case Disconnect(peer):
                if self._keeper.port:
                    self._keeper.port.disconnect(peer)
            case Verdict() | Answer() | Notice():
                self._relayed(action)
            case Event() | Remember():
                if isinstance(action, Event):
                    self._traffic.explain(f"{action.point} {action.text}")
                self._intake.take(action)
