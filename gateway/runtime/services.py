"""Puts together all that the gateway does beside reading its panels: uplinks, remote control, upgrades and status."""

import asyncio
import contextlib
import signal
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from gateway.boot import handover, systemd
from gateway.boot.handover import Handed
from gateway.config.paths import flatten
from gateway.config.site import Site
from gateway.core.core import Core
from gateway.journal.disk import Mishap
from gateway.journal.journal import VOLATILE
from gateway.links import Handlers, Links
from gateway.modem.service import ModemService
from gateway.ota.errors import UpgradeError
from gateway.ota.upgrader import Upgrader
from gateway.remote.at import AtCommands, Origin
from gateway.remote.at.control_room import ControlRoomCommands
from gateway.remote.at.reports import ReportCommands
from gateway.remote.at.service import ServiceCommands
from gateway.remote.at.settings import SettingCommands
from gateway.remote.changes import LocalChanges
from gateway.remote.controls import ComponentControls, SiteControls
from gateway.remote.downlinks import Downlinks
from gateway.remote.exchanges import Exchanges
from gateway.remote.queries import Queries
from gateway.remote.relays import Relays
from gateway.remote.settings import RemoteSettings
from gateway.runtime.control import PORT_LOAN, ControlError
from gateway.runtime.control_server import ControlServer
from gateway.runtime.lock import AlreadyRunningError, lock_data_dir
from gateway.runtime.status import Status
from gateway.sources.runner import SourceRunner
from gateway.sources.running import RunningSources
from gateway.util.mounts import lies_in_ram
from gateway.util.tasks import Tasks
from gateway.util.threads import in_thread, preload

if TYPE_CHECKING:
    from gateway.remote.office import OfficeRequests

_GUARD_PING = 0.5


class Services:
    def __init__(self, site: Site, core: Core, sources: RunningSources, end: Callable[[str | None], None]) -> None:
        """`end` stops the gateway or, given a reason, starts it again."""
        self._end = end
        self._tasks = Tasks()
        self._core = core
        in_force, journal, clock, recorder = core.in_force, core.journal, core.clock, core.recorder
        self._links = links = Links(core, sources)
        self._settings = RemoteSettings(site, links, in_force, journal, clock, recorder)
        self._modem = ModemService(in_force, journal, clock, recorder, lambda: links.uplinks)
        self._changes = LocalChanges(
            links, self._settings, in_force, clock, recorder, core.proven, self._modem.is_switching
        )
        self._upgrader = Upgrader(site.path, links, in_force, journal, clock, recorder, self._end, self._changes.follow)
        self._status = Status(core, links, self._settings, self._changes, self._upgrader, self._modem)
        self._at = self._new_at_commands()
        self._relays = Relays(links)
        self._downlinks = self._new_downlinks()
        self._office: OfficeRequests | None = None
        self._control = ControlServer(
            {
                "status": self._status.report,
                "at": self._local_command,
                "traffic": self._traffic,
                "reload_points": self._links.reload_points,  # for a console that still runs an earlier release
                "reload": self._changes.reload,
                "follow_changes": self._changes.follow,
                "lend_port": self._lend_port,
                "settings": self._settings_in_force,
                "install": self._install,
            }
        )

    async def start(self) -> None:
        handlers = Handlers(
            self._downlinks.obey, self._relays.relayed, self._mqtt_command, self._center_reached,
            self._office_request, self._status.outline,
        )  # fmt: skip
        await self._upgrader.load()
        self._links.start(handlers)
        self._modem.start()
        await self._settings.start()
        await self._changes.start()
        await self._upgrader.start()
        await self._control.start(self._core.settings.data_dir)
        self._core.journal.on_mishap.append(self._journal_mishap)
        self._tasks.start(self._check_data_dir_lasts())
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, lambda: self._tasks.start(self._changes.reload()))
        self._tasks.start(self._feed_watchdogs())

    async def stop(self, hand_over: bool) -> dict[str, Handed]:
        """The sources too. Returns their open ports, if they are to be handed over."""
        await self._control.stop()
        await self._tasks.stop()
        if self._office:
            await self._office.stop()
        await self._upgrader.stop()
        await self._changes.stop()
        await self._settings.stop()
        await self._modem.stop()
        return await self._links.stop(hand_over)

    def _new_at_commands(self) -> AtCommands:
        core = self._core
        return AtCommands(
            ReportCommands(self._status.report, core.journal).by_name
            | SettingCommands(self._settings, core.in_force).by_name
            | ControlRoomCommands(core.journal, core.recorder, core.duty, core.maintenance).by_name
            | ServiceCommands(self._links, self._upgrader, self._end, core.journal, core.clock, core.recorder).by_name
        )

    def _new_downlinks(self) -> Downlinks:
        core, exchanges = self._core, Exchanges(self._core.journal, self._core.clock)
        queries = partial(Queries, core.in_force, core.journal, core.clock, self._links)
        controls = (
            SiteControls(self._links, core.clock, core.recorder, core.duty).by_type
            | ComponentControls(self._at, self._settings, self._relays, exchanges, core.in_force, core.clock).by_type
        )
        return Downlinks(queries, controls, self._upgrader, self._relays, exchanges, core.in_force)

    def _center_reached(self, center: str, by_new_settings: bool) -> None:
        self._settings.center_reached(center, by_new_settings)
        self._changes.center_reached(center, by_new_settings)

    async def _settings_in_force(self) -> dict[str, str]:
        return await in_thread(flatten, self._core.settings)

    async def _check_data_dir_lasts(self) -> None:
        data_dir = self._core.settings.data_dir
        in_ram = await in_thread(lies_in_ram, data_dir)
        text = f"数据目录在内存中，重启后将丢失: {data_dir} lies in RAM" if in_ram else "数据目录故障恢复"
        self._core.recorder.own_fault("journal", VOLATILE, in_ram, text)

    def _journal_mishap(self, mishap: Mishap, detail: str) -> None:
        if mishap is Mishap.DELETED:
            self._tasks.start(self._refurnish_data_dir())

    async def _refurnish_data_dir(self) -> None:
        """Whatever took the journal has probably taken the rest."""
        with contextlib.suppress(AlreadyRunningError):  # the folder itself has survived, with our lock
            await in_thread(lock_data_dir, self._core.settings.data_dir)
        await self._settings.store_again()
        await self._control.stop()
        await self._control.start(self._core.settings.data_dir)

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

    async def _office_request(self, request: dict[str, Any], room: int) -> dict[str, Any]:
        await preload("gateway.remote.office")
        if self._office is None:
            from gateway.remote.errands import Errands
            from gateway.remote.office import OfficeRequests  # it costs memory, and most days none comes

            errands, core, changes = Errands(self._settings.site.path), self._core, self._changes
            self._office = OfficeRequests(lambda: core.settings, self._upgrader, errands, lambda: changes.package)
        return await self._office.answer(request, room)

    async def _install(self) -> str:
        try:
            return await self._upgrader.install()
        except UpgradeError as error:
            raise ControlError(str(error)) from None

    async def _traffic(self, source: str, after: int = 0) -> dict[str, Any]:
        return {"now": self._core.clock.monotonic(), "chunks": self._source(source).traffic.since(after)}

    async def _lend_port(self, source: str, only_if_deaf: bool = False) -> None:
        runner = self._source(source)
        is_deaf = runner.is_unreadable and runner.health.state == "fault"
        if (only_if_deaf and not is_deaf) or not runner.lend_port(PORT_LOAN):
            raise ControlError("the gateway already hears a panel on this port, so there is nothing to detect")

    def _source(self, name: str) -> SourceRunner:
        if name not in self._links.sources:
            raise ControlError(f"there is no source '{name}'; choose from: {', '.join(self._links.sources)}")
        return self._links.sources[name]
