"""Starts the gateway, and runs it until it is told to stop or to start again.

The panels are answered first. Only then are the `services` loaded, on a thread: they are a third of the code, and the
journal keeps whatever the panels say meanwhile.
"""

import asyncio
import contextlib
import logging
import signal
from typing import TYPE_CHECKING

from gateway.boot import systemd
from gateway.boot.handover import Handed
from gateway.config.settings import Source
from gateway.config.site import Site
from gateway.core.core import Core
from gateway.runtime.gaps import Gaps
from gateway.sources.actions import Relayed
from gateway.sources.intake import Intake
from gateway.sources.runner import SourceRunner
from gateway.sources.running import RunningSources
from gateway.util import lean
from gateway.util.threads import preload
from gateway.version import __version__

if TYPE_CHECKING:
    from gateway.runtime.services import Services

log = logging.getLogger(__name__)

_HEAD_START = 0.2
"""How long the ports may take to open before the services are loaded all the same."""


class Daemon:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._ending: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()
        self._core = core = Core(site.settings)
        self._gaps = Gaps(core.journal, core.clock, core.recorder.note)
        self._sources = RunningSources(self._new_source)

    async def run(self, handed: dict[str, Handed]) -> tuple[str, dict[str, Handed]] | None:
        """Returns why it must start again, with the open ports; or None if it has stopped for good."""
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._end, None)
        await self._core.open()
        await self._gaps.start(ports_stayed_open=any(each.port for each in handed.values()))
        self._sources.start(self._core.settings.sources, handed)
        try:
            services = await self._load_services()
        except BaseException:  # a damaged installation must not lose what has been read
            await self._sources.stop(hand_over=False)
            await self._core.journal.close()
            raise
        await services.start()
        lean.end_start_up()
        systemd.notify("READY=1")
        log.info("firegate %s is running as %s", __version__, self._core.settings.device.address)

        reason = await self._ending
        log.info("stopping" if reason is None else f"starting again: {reason}")
        if reason is None:
            systemd.notify("STOPPING=1")
        handed = await services.stop(hand_over=reason is not None)
        await self._gaps.stop()
        await self._core.journal.close()
        return None if reason is None else (reason, handed)

    async def _load_services(self) -> "Services":
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._sources.ports_tried(), _HEAD_START)
        await preload("gateway.runtime.services")
        from gateway.links import preload_uplinks
        from gateway.runtime.services import Services

        await preload_uplinks(self._core.settings)
        return Services(self._site, self._core, self._sources, self._end)

    def _new_source(self, source: Source, relayed: Relayed) -> SourceRunner:
        core = self._core
        intake = Intake(source.name, core.recorder, core.journal, core.clock, core.in_force)
        return SourceRunner(source, relayed, intake, core.journal, core.clock, core.address_book, core.proven)

    def _end(self, reason: str | None) -> None:
        if not self._ending.done():
            self._ending.set_result(reason)
