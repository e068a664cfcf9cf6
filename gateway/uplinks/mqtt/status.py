"""The retained topic `status`: the site in a few figures, on change and within a budget.

The last will replaces it, and was written when the link was made. So each status also goes to `last-status`, which
then still tells when the site was last heard, and how it stood.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable
from typing import Any

from gateway.config.settings import Mqtt
from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.events import Kind
from gateway.journal.journal import Journal
from gateway.ports.mqtt import BrokerPort, Message
from gateway.ports.mqtt.terms import packet_size
from gateway.uplinks.mqtt.budget import Budget
from gateway.uplinks.mqtt.retained import RetainedTopics
from gateway.uplinks.mqtt.size import SizeLimit, encode
from gateway.util.tasks import wait_for_event
from gateway.version import __version__

PERIOD = 900
"""An unchanged status is sent again this often, so that its time shows that the site is alive."""
_LOOK_INTERVAL = 5.0
"""For the changes that make no event."""
_PAUSE = 0.5
"""Most events have been delivered by then, and need not show as a backlog."""
_FULL_SIZE = 2048
_SIGNAL_JITTER = 2
_DAY = 86_400

Outline = Callable[[], Awaitable[dict[str, Any]]]
"""The figures of the lines, the uplinks, the modem and the upgrades."""


class StatusTopic:
    """It lasts across links."""

    def __init__(
        self, settings: Mqtt, in_force: SettingsInForce, journal: Journal, clock: Clock, retained: RetainedTopics,
        limit: SizeLimit, outline: Outline, fire_under_way: Callable[[], bool],
    ) -> None:  # fmt: skip
        self._in_force = in_force
        self._journal = journal
        self._clock = clock
        self._settings = settings
        self._retained = retained
        self._limit = limit
        self._outline = outline
        self._fire_under_way = fire_under_way
        self._now = clock.monotonic
        self._topic, self._last_topic = f"{settings.topic}/status", f"{settings.topic}/last-status"
        # A change among the fires has half of it, so that a chattering fault cannot make that wait.
        self._daily_bytes = settings.status_bytes_per_day // 2
        self._budgets = {fires: Budget(self._daily_bytes, _FULL_SIZE) for fires in (True, False)}
        self._changed, self._uncopied = asyncio.Event(), asyncio.Event()
        self._payload = b""

    @property
    def will(self) -> Message:
        return Message(self._topic, encode(self._identity(online=False) | self._labels()), retained=True)

    def appended(self, record: object) -> None:
        self._changed.set()

    async def keep(self, port: BrokerPort) -> None:
        """The first one on a link waits for no budget, since it has the will to replace."""
        shown: dict[str, Any] = {}
        again_at = 0.0
        while True:
            await self._retained.rest(self._topic)
            self._changed.clear()
            budget = self._budgets[bool(shown) and shown["fires"] != self._count(Kind.FIRE)]
            if not shown or (self._now() >= budget.allows_at(self._cost) and not self._fire_under_way()):
                figures = await self._figures()
                if self._now() >= again_at or _differs(figures, shown):
                    period = max(PERIOD, math.ceil(self._cost * _DAY / self._daily_bytes))
                    self._payload = self._encoded(port, figures, period)
                    budget.spend(self._cost, self._now())
                    if await self._retained.publish(port, self._topic, self._payload):
                        shown, again_at = figures, self._now() + period
                        self._uncopied.set()
                        self._changed.set()  # one change often brings the next, as a backlog drains
            await wait_for_event(self._changed, _LOOK_INTERVAL)
            await asyncio.sleep(_PAUSE)

    async def keep_copy(self, port: BrokerPort) -> None:
        while port.terms.retain and port.terms.will:
            await self._uncopied.wait()
            await self._retained.rest(self._last_topic)
            self._uncopied.clear()
            if not await self._retained.publish(port, self._last_topic, self._payload):
                self._uncopied.set()

    @property
    def _cost(self) -> int:
        return packet_size(self._topic, self._payload) + packet_size(self._last_topic, self._payload)

    def _identity(self, online: bool) -> dict[str, Any]:
        body = {"state": "online" if online else "offline", "online": online, "version": __version__}
        return body | {"address": self._in_force.settings.device.address}

    def _labels(self) -> dict[str, Any]:
        return {"name": self._in_force.settings.device.name, "tags": self._in_force.settings.device.tags}

    def _count(self, kind: Kind) -> int:
        return self._journal.states.totals[kind]

    async def _figures(self) -> dict[str, Any]:
        outline = await self._outline()
        alarms = {"fires": self._count(Kind.FIRE), "faults": self._count(Kind.FAULT)}
        return self._labels() | alarms | outline | {"commands": self._settings.commands}

    def _encoded(self, port: BrokerPort, figures: dict[str, Any], period: int) -> bytes:
        identity, time = self._identity(online=True), self._clock.now().isoformat(timespec="seconds")
        payload = encode(identity | figures | {"time": time, "period": period})
        fits = len(payload) <= self._limit.room(port.terms, self._last_topic, self._now())
        return payload if fits else encode(identity | {"commands": figures["commands"], "truncated": True})


def _differs(figures: dict[str, Any], shown: dict[str, Any]) -> bool:
    now, before = figures.get("signal"), shown.get("signal")
    only_jitters = now is not None and before is not None and abs(now - before) <= _SIGNAL_JITTER
    return figures | ({"signal": before} if only_jitters else {}) != shown
