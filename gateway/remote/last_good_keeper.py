"""Keeps the copy of the last good settings equal to those that are running."""

import asyncio
import logging

from gateway.boot import handover
from gateway.config.last_good import LastGood, carry_over_restart, find_last_good, store_last_good
from gateway.util.tasks import Tasks, wait_for_event
from gateway.util.text import describe_error
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

_PATIENCE = 2.0
_RETRY_DELAY = 5.0
_CHECK_INTERVAL = 3600.0


class LastGoodKeeper:
    def __init__(self, running: LastGood) -> None:
        self._running = running
        self._stored = False
        self._due = asyncio.Event()
        self._tried = asyncio.Event()
        self._tasks = Tasks()

    async def start(self) -> None:
        self._tasks.start(self._keep_forever())
        await self.keep(self._running)

    async def stop(self) -> None:
        await self.keep(self._running)
        await self._tasks.stop()
        carry_over_restart(None if self._stored else self._running)

    async def keep(self, running: LastGood) -> None:
        """Waits for the disk, but not for one that has stalled."""
        self._running, self._stored = running, False
        self._tried.clear()
        self._due.set()
        await wait_for_event(self._tried, _PATIENCE)

    async def _keep_forever(self) -> None:
        while True:
            self._due.clear()
            stored = await in_thread(_store, self._running)
            if not self._due.is_set():
                self._stored = stored
                self._tried.set()
                await wait_for_event(self._due, _CHECK_INTERVAL if stored else _RETRY_DELAY)


def _store(running: LastGood) -> bool:
    if handover.guarded() and find_last_good(running.config):
        return True  # if this version fails its trial, the old one needs a copy that it understands
    try:
        store_last_good(running)
    except OSError as error:
        log.warning("no copy of the settings could be kept: %s", describe_error(error))
        return False
    return True
