"""Looks at the modem every few seconds. A box without one loads next to nothing, and says nothing."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.core.recorder import Recorder
from gateway.journal.journal import Journal
from gateway.modem.dbus.address import system_bus_path
from gateway.uplinks.uplink import Uplink
from gateway.util.tasks import Tasks, wait_for_event
from gateway.util.threads import in_thread

if TYPE_CHECKING:
    from gateway.modem.supervisor import Supervisor

log = logging.getLogger(__name__)

LOOK_INTERVAL = 10.0
SEARCH_INTERVAL = 30.0


class ModemService:
    def __init__(
        self, in_force: SettingsInForce, journal: Journal, clock: Clock, recorder: Recorder,
        uplinks: Callable[[], Sequence[Uplink]],
    ) -> None:  # fmt: skip
        self._in_force = in_force
        self._journal = journal
        self._clock = clock
        self._recorder = recorder
        self._uplinks = uplinks
        self._supervisor: Supervisor | None = None
        self._has_looked = False
        self._look_now = asyncio.Event()
        self._tasks = Tasks()

    def start(self) -> None:
        self._in_force.on_change.append(self._look_now.set)
        self._tasks.start(self._watch())

    async def stop(self) -> None:
        await self._tasks.stop()
        if self._supervisor:
            self._supervisor.save_usage()

    def describe(self) -> dict[str, Any] | None:
        """None unless a modem has been seen since the start, or the settings have an APN for one."""
        return self._supervisor.described if self._supervisor else None

    def is_switching(self) -> bool:
        """Whether a link may still run over an APN that the settings no longer have."""
        return not self._has_looked or (self._supervisor is not None and self._supervisor.is_switching)

    async def _watch(self) -> None:
        while True:
            self._look_now.clear()
            try:
                await self._look()
            except Exception:  # one odd answer must not end the recovery for good
                log.exception("modem: a look at it failed")
            self._has_looked = True
            await wait_for_event(self._look_now, LOOK_INTERVAL if self._supervisor else SEARCH_INTERVAL)

    async def _look(self) -> None:
        if self._supervisor is None:
            if not self._in_force.settings.modem.apn and not await in_thread(_is_modem_there):
                return
            kind, owner = await in_thread(_load_supervisor)
            notes = await self._journal.queries.memory(owner)
            self._supervisor = kind(self._in_force, self._journal, self._clock, self._recorder, self._uplinks, notes)
        await self._supervisor.look()


def _is_modem_there() -> bool:
    """It blocks."""
    if not system_bus_path():
        return False
    from gateway.modem.modem_manager import read_modem

    return bool(read_modem().path)


def _load_supervisor() -> "tuple[type[Supervisor], str]":
    """With the owner of its notes. An import reads the disk."""
    from gateway.modem.supervisor import NOTES, Supervisor

    return Supervisor, NOTES
