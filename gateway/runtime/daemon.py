"""Puts the gateway together, and runs it until it is told to stop or to start again."""

import asyncio
import gc
import logging
import signal
from collections.abc import Callable
from typing import Any

from gateway.boot import handover, systemd
from gateway.boot.handover import Handed
from gateway.config.site import Site
from gateway.core import Core
from gateway.ota.upgrader import Upgrader
from gateway.remote.at import AtCommands, Origin
from gateway.remote.downlinks import Downlinks
from gateway.remote.settings import RemoteSettings
from gateway.remote.status import Status
from gateway.runtime.control import ControlError
from gateway.runtime.control_server import ControlServer
from gateway.runtime.links import Handlers, Links
from gateway.util.tasks import Tasks
from gateway.version import __version__

log = logging.getLogger(__name__)

_GUARD_PING = 0.5


class Daemon:
    def __init__(self, site: Site) -> None:
        self._ending: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()
        self._tasks = Tasks()
        self._core = core = Core(site.settings)
        self._links = links = Links(core)
        self._settings = RemoteSettings(core, links, site)
        self._upgrader = Upgrader(core, links, site.path, self._end)
        self._status = Status(core, links, self._settings, self._upgrader)
        self._at = AtCommands(core, links, self._settings, self._status, self._upgrader, self._end)
        self._downlinks = Downlinks(core, links, self._at, self._settings, self._upgrader)

    async def run(self, handed: dict[str, Handed]) -> tuple[str, dict[str, Handed]] | None:
        """Returns why it must start again, with the open ports; or None if it has stopped for good."""
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, self._end, None)
        await self._core.open()
        self._links.start(
            Handlers(self._downlinks.obey, self._downlinks.relayed, self._mqtt_command, self._settings.center_reached),
            handed,
        )
        await self._settings.start()
        await self._upgrader.start()
        control = ControlServer(
            {
                "status": self._status.report,
                "at": self._local_command,
                "traffic": self._traffic,
                "reload_points": self._reload_points,
                "install": self._upgrader.install,
            }
        )
        await control.start(self._core.settings.data_dir)
        loop.add_signal_handler(signal.SIGHUP, lambda: self._tasks.start(self._settings.reload()))
        self._tasks.start(self._feed_watchdogs())
        gc.freeze()  # what exists now lasts, and scanning it again would only lengthen collections
        systemd.notify("READY=1")
        log.info("firegate %s is running as %s", __version__, self._core.settings.device.address)

        reason = await self._ending
        log.info("stopping" if reason is None else f"starting again: {reason}")
        if reason is None:
            systemd.notify("STOPPING=1")
        await control.stop()
        await self._tasks.stop()
        await self._upgrader.stop()
        await self._settings.stop()
        handed = await self._links.stop(hand_over=reason is not None)
        await self._core.journal.close()
        return None if reason is None else (reason, handed)

    def _end(self, reason: str | None) -> None:
        if not self._ending.done():
            self._ending.set_result(reason)

    async def _feed_watchdogs(self) -> None:
        interval = _GUARD_PING if handover.guarded() else systemd.watchdog_interval()
        while interval:
            if self._links.alive:
                systemd.notify("WATCHDOG=1")
                handover.ping_guard()
            await asyncio.sleep(interval)

    async def _local_command(self, command: str, origin: str = "local") -> dict[str, Any]:
        reply = await self._at.execute(command, Origin(origin))
        if reply.afterwards:
            self._tasks.start(reply.follow_up())
        return {"ok": reply.ok, "text": reply.text}

    async def _mqtt_command(self, command: str, answer: Callable[[bool, str], None]) -> None:
        reply = await self._at.execute(command, Origin("mqtt", "mqtt"))
        answer(reply.ok, reply.text)
        if reply.afterwards:
            self._tasks.start(reply.follow_up())

    async def _traffic(self, source: str, after: int = 0) -> dict[str, Any]:
        if source not in self._links.sources:
            raise ControlError(f"there is no source '{source}'; choose from: {', '.join(self._links.sources)}")
        return {
            "now": self._core.clock.monotonic(),
            "chunks": self._links.sources[source].traffic.since(after),
        }

    async def _reload_points(self) -> None:
        for source in list(self._links.sources.values()):
            await source.adopt(source.source)
