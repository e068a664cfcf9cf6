"""Watches the lines and uplinks until a change of the settings has met its terms, or has failed them."""

import asyncio
from collections.abc import Callable, Iterator
from typing import Any

from gateway.links import Links
from gateway.remote.settings import PROOF_INTERVAL
from gateway.remote.terms import Terms

FIRE_PATIENCE = 4.0
"""How long a fire, or bytes that may be one, wait for settings on trial. The old ones get six of its ten seconds."""
LINE_PATIENCE = 10.0
"""How long a line on trial may be at fault. What its panel says meanwhile may never be said again."""
_POLL = 0.1


class ChangeTrial:
    def __init__(
        self, links: Links, terms: Terms, timeout: float, now: Callable[[], float], is_switching_apn: Callable[[], bool]
    ) -> None:
        self._links = links
        self._deaf, self._unreached, self._lenient, self._quiet = map(set, terms)
        self._now = now
        self._is_switching_apn = is_switching_apn
        """While the modem switches, a link that works proves only the old APN."""
        self._deadline = now() + timeout
        self._cross_off()

    async def run(self) -> list[str]:
        """Returns the sources and uplinks that did not work."""
        prove_at, ends_at = self._now(), dict[tuple[str, float], float]()
        while (self._deaf or self._unreached) and (now := self._now()) < min([self._deadline, *ends_at.values()]):
            ends_at = {(name, wait): ends_at.get((name, wait), now + wait) for name, wait in self._troubles()}
            if now >= prove_at and not self._is_switching_apn():
                prove_at = now + PROOF_INTERVAL
                for name in self._links.centers.keys() & self._unreached:
                    self._links.centers[name].prove()
            await asyncio.sleep(_POLL)
            self._cross_off()
        self._deaf -= self._quiet - {name for name, _ in self._troubles()}
        return [*sorted(self._deaf), *sorted(self._unreached)]

    def center_reached(self, name: str, by_new_settings: bool) -> None:
        """A fire that only the old settings could deliver ends the trial."""
        if not by_new_settings and name in self._unreached:
            self._deadline = self._now()
        elif not self._cannot_prove(name) and not self._is_switching_apn():
            self._unreached.discard(name)
            self._links.site_fallbacks.pop(name, None)

    def describe(self) -> dict[str, Any] | None:
        missing = {"sources": sorted(self._deaf), "uplinks": sorted(self._unreached)}
        left = max(round(self._deadline - self._now()), 0)
        return {**missing, "seconds_left": left} if self._deaf or self._unreached else None

    def _troubles(self) -> Iterator[tuple[str, float]]:
        """The links whose trouble ends the trial early, each with how long it may last."""
        for uplink in self._links.uplinks:
            if uplink.name in self._unreached and (uplink.outbox.fire_undelivered or self._cannot_prove(uplink.name)):
                yield uplink.name, FIRE_PATIENCE
        for name, source in self._links.sources.items():
            if name in self._deaf and source.is_unreadable:
                yield name, FIRE_PATIENCE
            if name in self._deaf and source.health.state == "fault":
                yield name, LINE_PATIENCE

    def _cannot_prove(self, name: str) -> bool:
        """With no ACK, a fire that went nowhere would count as delivered."""
        uplink = self._links.centers.get(name)
        return uplink is not None and uplink.center.ack == "none" and name not in self._lenient

    def _cross_off(self) -> None:
        mqtt = self._links.mqtt
        awaits_mqtt = mqtt and (not mqtt.takes_messages or self._is_switching_apn())
        self._unreached &= {*self._links.centers, *(["mqtt"] if awaits_mqtt else [])}
        self._deaf &= {
            name
            for name, source in self._links.sources.items()
            if not source.is_understood and not (source.passes_bytes and name in self._lenient)
        }
