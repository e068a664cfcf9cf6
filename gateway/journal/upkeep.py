"""Looks after the journal's file: that it is still there, that it is sound, and that a salvage is finished."""

import asyncio
import logging
from collections.abc import Callable

from gateway.journal.disk import DISK_ERRORS, Disk, Mishap
from gateway.util.tasks import Tasks
from gateway.util.text import describe_error

log = logging.getLogger(__name__)

FaultReport = Callable[[str, bool, str], None]
"""Takes a condition, whether it holds, and a text. It ignores a report that changes nothing."""

CHECK_INTERVAL = 86_400.0
WATCH_INTERVAL = 3.0
_COPY_PAUSE = 0.005
_COPY_RETRY = 60.0
_WORDS = {Mishap.DAMAGED: "日志损坏", Mishap.DELETED: "日志被删除"}


class Upkeep:
    """A mishap's fault stands until the next check that finds all well, which is at a start and daily."""

    def __init__(self, disk: Disk, report: FaultReport) -> None:
        self._disk = disk
        self._report = report
        self._tasks = Tasks()
        self._mishaps: dict[Mishap, str] = {}
        self._wrecked = asyncio.Event()
        disk.on_mishap.append(self._befell)

    def start(self) -> None:
        for job in (self._check_daily, self._watch, self._finish_salvage):
            self._tasks.start(job())

    async def stop(self) -> None:
        await self._tasks.stop()

    def _befell(self, mishap: Mishap, detail: str) -> None:
        self._mishaps[mishap] = detail
        self._wrecked.set()
        if len(self._tasks):  # while loading, the first check reports it
            self._report_mishaps()

    def _report_mishaps(self) -> None:
        for mishap, detail in self._mishaps.items():
            self._report(mishap.value, True, f"{_WORDS[mishap]}: {detail}")

    async def _check_daily(self) -> None:
        """Damage in pages that nothing reads would otherwise show only when they are needed."""
        while True:
            self._report_mishaps()
            try:
                await self._disk.check()
                for mishap in _WORDS.keys() - self._mishaps.keys():
                    if not self._disk.salvages:
                        self._report(mishap.value, False, f"{_WORDS[mishap]}恢复")
            except DISK_ERRORS as error:
                log.warning("journal: cannot be checked: %s", describe_error(error))
            await asyncio.sleep(CHECK_INTERVAL)
            self._mishaps.clear()

    async def _watch(self) -> None:
        """A quiet site may not commit for days."""
        while True:
            await asyncio.sleep(WATCH_INTERVAL)
            try:
                await self._disk.keep_in_place()
            except DISK_ERRORS as error:
                self._report(Mishap.DELETED.value, True, f"{_WORDS[Mishap.DELETED]}: {describe_error(error)}")

    async def _finish_salvage(self) -> None:
        while True:
            self._wrecked.clear()
            while self._disk.salvages:
                try:
                    await self._disk.salvage_some()
                    await asyncio.sleep(_COPY_PAUSE)
                except DISK_ERRORS as error:
                    log.warning("journal: the salvage must wait: %s", describe_error(error))
                    await asyncio.sleep(_COPY_RETRY)
            await self._wrecked.wait()
