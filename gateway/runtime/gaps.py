"""Tells from when to when the gateway was not listening, after a stop, a crash or a power cut.

A crash gives no warning, so a gap begins at the last sign of life: the latest event, or a mark that is renewed often
in RAM and seldom on disk. It can so be told as longer than it was, and never as shorter.
"""

import asyncio
import contextlib
import json
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import count

from gateway.boot import systemd
from gateway.core.clock import Clock, boot_id
from gateway.events import GATEWAY
from gateway.journal.journal import Journal
from gateway.journal.reader import Filter
from gateway.util.tasks import Tasks

RAM_MARK_INTERVAL = 2
DISK_MARK_INTERVAL = 600
CLOCK_WAIT = 60
"""After a reboot a box with no clock battery has the wrong time, until NTP or a centre sets it."""

_NOTE = "listening"


class Gaps:
    def __init__(self, journal: Journal, clock: Clock, note: Callable[[str, str], object]) -> None:
        self._journal = journal
        self._clock = clock
        self._note = note
        self._ram_mark = systemd.runtime_file("alive")
        self._tasks = Tasks()
        self._ended_at = clock.monotonic()
        self._untold: list[str] | None = None
        """When the gap began, and why."""

    async def start(self, ports_stayed_open: bool) -> None:
        mark = json.loads((await self._journal.queries.memory(GATEWAY)).get(_NOTE, "{}"))
        rebooted = mark.get("boot", boot_id()) != boot_id()
        if not ports_stayed_open and (began := await self._last_sign_of_life(mark.get("at"))):
            cause = "停止运行" if mark.get("stopped") else "断电" if rebooted else "异常退出"
            self._untold = mark.get("untold") or [began.isoformat(), cause if mark else "未运行"]
        if not (rebooted or mark.get("untold")) or self._clock.is_set:
            self._tell()
        self._mark_disk()
        self._tasks.start(self._keep_marking())
        if self._untold:
            self._tasks.start(self._tell_once_the_clock_is_set())

    async def stop(self) -> None:
        await self._tasks.stop()
        self._tell()
        self._mark_disk(stopped=True)

    async def _last_sign_of_life(self, marked: str | None) -> datetime | None:
        earlier = Filter(before=self._journal.last_id_at_start + 1)
        signs = [
            it.received for it in await self._journal.queries.records(lambda reader: reader.page(earlier, 1, True))
        ]
        signs += [datetime.fromisoformat(marked)] if marked else []
        with contextlib.suppress(OSError, ValueError):
            signs += [datetime.fromisoformat(self._ram_mark.read_text())] if self._ram_mark else []
        return max(signs, default=None)

    async def _tell_once_the_clock_is_set(self) -> None:
        while not self._clock.is_set and self._clock.monotonic() < self._ended_at + CLOCK_WAIT:  # noqa: ASYNC110
            await asyncio.sleep(1)
        self._tell("" if self._clock.is_set else "，时钟未校准")
        self._mark_disk()

    def _tell(self, doubt: str = "") -> None:
        if self._untold:
            (began, cause), self._untold = self._untold, None
            since = self._clock.localise(datetime.fromisoformat(began))
            until = self._clock.now() - timedelta(seconds=self._clock.monotonic() - self._ended_at)
            self._note("gap", f"监听中断 {since:%Y-%m-%d %H:%M:%S} 至 {until:%Y-%m-%d %H:%M:%S} ({cause}{doubt})")

    def _mark_disk(self, stopped: bool = False) -> None:
        mark = {"at": self._clock.now().isoformat(), "boot": boot_id(), "stopped": stopped, "untold": self._untold}
        self._journal.remember(GATEWAY, _NOTE, json.dumps(mark))

    async def _keep_marking(self) -> None:
        interval = RAM_MARK_INTERVAL if self._ram_mark else DISK_MARK_INTERVAL
        for seconds in count(interval, interval):
            await asyncio.sleep(interval)
            if self._ram_mark:
                with contextlib.suppress(OSError):
                    self._ram_mark.write_text(self._clock.now().isoformat())
            if seconds % DISK_MARK_INTERVAL == 0:
                self._mark_disk()
