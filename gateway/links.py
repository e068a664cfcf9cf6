"""The set of running sources and uplinks, kept in step with the settings."""

import asyncio
from collections import ChainMap
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from gateway.boot.handover import Handed
from gateway.config.settings import Center, Mqtt, Settings
from gateway.core.core import Core
from gateway.driver import Answer, Notice, Verdict
from gateway.sources.running import RunningSources
from gateway.uplinks.center.transmitter import Transmitter
from gateway.uplinks.center.uplink import CenterHandlers, CenterUplink
from gateway.uplinks.uplink import Uplink
from gateway.util.threads import preload
from gateway.wire.frame import Frame

if TYPE_CHECKING:
    from gateway.uplinks.mqtt.uplink import MqttUplink


class Handlers(NamedTuple):
    """Where what comes in from outside goes."""

    downlink: Callable[[CenterUplink, Frame], Awaitable[None]]
    relayed: Callable[[Verdict | Answer | Notice], None]
    mqtt_command: Callable[[str, Callable[[bool, str], None]], Awaitable[None]]
    center_reached: Callable[[str, bool], None]
    office_request: Callable[[dict[str, Any], int], Awaitable[dict[str, Any]]]
    outline: Callable[[], dict[str, Any]]
    """The figures of the retained status that are not about a link."""


async def preload_uplinks(settings: Settings) -> None:
    """Those that are imported only where they are configured."""
    if settings.mqtt:
        await preload("gateway.uplinks.mqtt.uplink")


class Links:
    _handlers: Handlers

    def __init__(self, core: Core, sources: RunningSources) -> None:
        self.sources = sources.by_name
        self.centers: dict[str, CenterUplink] = {}
        self.mqtt: MqttUplink | None = None
        self.fallbacks: dict[str, Center] = {}
        """For each centre with settings on trial, those that last worked."""
        self.site_fallbacks: dict[str, Center] = {}
        """The same, where the trial is of a change to the whole site."""
        self.transmitter = Transmitter(core.in_force, core.journal, core.recorder, core.maintenance, core.duty)
        self._core = core
        self._sources = sources
        self._changing = asyncio.Lock()
        self._backlog, self._backlog_as_of = 0, list[int]()

    @property
    def uplinks(self) -> list[Uplink]:
        return [*self.centers.values(), *([self.mqtt] if self.mqtt else [])]

    @property
    def alive(self) -> bool:
        return all(source.alive for source in self.sources.values()) and all(uplink.alive for uplink in self.uplinks)

    def start(self, handlers: Handlers) -> None:
        """The sources are running already."""
        self._handlers, self._sources.relayed = handlers, handlers.relayed
        self._start_missing_uplinks()

    async def apply(self, settings: Settings) -> None:
        """Touch only what the new settings change."""
        async with self._changing:
            await preload_uplinks(settings)
            core, old = self._core, self._core.settings
            removed = await self._sources.keep_those_of(settings)
            heirs = core.journal.queues.predecessors(settings.uplink_urls)
            for name in [name for name in self.centers if heirs.get(name) != name]:
                await self.centers.pop(name).stop()
            if self.mqtt and settings.mqtt != old.mqtt:
                mqtt, self.mqtt = self.mqtt, None
                await mqtt.stop()
            await core.adopt(settings)
            for center in settings.centers:
                if center.name in self.centers:
                    self.centers[center.name].adopt(center)
            self._sources.start_missing(settings.sources, removed)
            self._start_missing_uplinks()

    async def reload_points(self) -> None:
        for source in list(self.sources.values()):
            await source.adopt(source.source)

    def reinitialise(self) -> None:
        for source in self.sources.values():
            source.reopen()
        for uplink in self.uplinks:
            uplink.reconnect("reinitialising")

    async def stop(self, hand_over: bool) -> dict[str, Handed]:
        async with self._changing:
            handed = await self._sources.stop(hand_over)
            await asyncio.gather(*(uplink.stop() for uplink in self.uplinks))
        return handed

    async def _outline(self) -> dict[str, Any]:
        journal, uplinks = self._core.journal, self.uplinks
        as_of = [journal.last_id, *(sum(journal.queues.position(uplink.name)) for uplink in uplinks)]
        if as_of != self._backlog_as_of:  # a long one is slow to count
            self._backlog = max([await journal.queries.backlog(uplink.name) for uplink in uplinks], default=0)
            self._backlog_as_of = as_of
        return {
            "lines": len(self.sources),
            "lines_up": sum(source.health.state == "ok" for source in self.sources.values()),
            "centers": len(self.centers),
            "centers_up": sum(center.state == "connected" for center in self.centers.values()),
            "backlog": self._backlog,
            **self._handlers.outline(),
        }

    def _start_missing_uplinks(self) -> None:
        settings = self._core.settings
        for center in settings.centers:
            if center.name not in self.centers:
                self.centers[center.name] = self._new_center(center)
                self.centers[center.name].start()
        if settings.mqtt and not self.mqtt:
            self.mqtt = self._new_mqtt(settings.mqtt)
            self.mqtt.start()

    def _new_center(self, center: Center) -> CenterUplink:
        core = self._core
        fallbacks = ChainMap(self.fallbacks, self.site_fallbacks)
        handlers = CenterHandlers(self._handlers.downlink, self._handlers.center_reached, fallbacks.get)
        return CenterUplink(
            center, handlers, self.transmitter, core.journal, core.clock, core.address_book, core.proven
        )

    def _new_mqtt(self, mqtt: Mqtt) -> "MqttUplink":
        from gateway.uplinks.mqtt.uplink import MqttHandlers, MqttUplink  # paho costs 4 MiB

        core = self._core
        handlers = MqttHandlers(self._handlers.mqtt_command, self._handlers.office_request, self._outline)
        return MqttUplink(mqtt, handlers, core.in_force, core.journal, core.clock, core.address_book, core.proven)
