"""Commits whatever is unwritten, in groups. While the disk fails, it keeps that in bounds and tries again."""

import asyncio
from collections.abc import Callable

from gateway.journal.disk import Disk
from gateway.journal.queues import Queues
from gateway.journal.store import DROP_COUNTERS
from gateway.journal.unwritten import Unwritten
from gateway.journal.upkeep import FaultReport
from gateway.util.tasks import wait_for_event
from gateway.util.text import describe_error

MAX_UNWRITTEN = 10_000
"""Events held in memory once the disk has failed. While it works, sources are made to wait instead."""
RECEIPT_DELAY = 0.05
"""How long confirmations wait to share a commit. Losing them only repeats an upload."""
RETRY_DELAY = 2.0
STALL_LIMIT = 10.0


class Commits:
    def __init__(self, disk: Disk, unwritten: Unwritten, queues: Queues, max_events: int, report: FaultReport) -> None:
        self.max_events = max_events
        self.settled_id = 0
        """Events up to here are on disk, or will not be waited for."""
        self.failure = ""
        self.dropped = dict.fromkeys(DROP_COUNTERS, 0)
        self.on_settled: list[Callable[[], None]] = []
        self._disk = disk
        self._unwritten = unwritten
        self._queues = queues
        self._report = report
        self._waiters: list[asyncio.Future[bool]] = []
        self._retry_now = asyncio.Event()
        self._oversized = True  # until the first commit has looked, since the cap may have been lowered

    @property
    def committed_id(self) -> int:
        return self._unwritten.committed_id

    def committed(self) -> "asyncio.Future[bool]":
        """Whether everything so far reached the disk."""
        waiter: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        if self.failure:
            waiter.set_result(False)
        else:
            self._waiters.append(waiter)
            self._unwritten.changed(now=True)
        return waiter

    async def caught_up(self) -> None:
        """Give a query the chance to see the latest events, without waiting out a slow disk."""
        await asyncio.wait([self.committed()], timeout=1)

    async def finish(self) -> None:
        """What is only in memory gets one more chance."""
        if not await self.committed():
            self._waiters.append(retried := asyncio.get_running_loop().create_future())
            self._retry_now.set()
            await retried

    def set_cap(self, max_events: int) -> None:
        """A lower cap takes effect at once, and not at a quiet site's next event."""
        if max_events < self.max_events:
            self._oversized = True
            self._unwritten.changed()
        self.max_events = max_events

    def hold_in_memory(self) -> None:
        """While the disk fails, nothing waits for it."""
        pending = self._unwritten.pending
        if len(pending.records) > MAX_UNWRITTEN:
            dropped = pending.shed(MAX_UNWRITTEN * 9 // 10, self._queues.lacking)
            asyncio.get_running_loop().call_soon(self._count_dropped, dropped, False)  # its report is an event too
        self.settled_id = self._unwritten.last_id

    async def run(self) -> None:
        unwritten = self._unwritten
        while True:
            if self.failure or self._oversized:
                unwritten.changed()
            await unwritten.wants_commit.wait()
            if not unwritten.wants_it_now.is_set():
                await wait_for_event(unwritten.wants_it_now, RECEIPT_DELAY)
            await asyncio.sleep(0)  # the uplinks send first, or the writer's thread would take turns with them
            unwritten.wants_commit.clear()
            unwritten.wants_it_now.clear()
            waiters, self._waiters = self._waiters, []
            saved = not (unwritten.pending or self._oversized) or await self._commit()
            for waiter in waiters if saved else waiters + self._waiters:
                if not waiter.done():
                    waiter.set_result(saved)
            if not saved:
                await wait_for_event(self._retry_now, RETRY_DELAY)
                self._retry_now.clear()

    async def _commit(self) -> bool:
        changes, last_id = self._unwritten.begin_writing(), self._unwritten.last_id
        self._oversized = False
        stall = asyncio.get_running_loop().call_later(STALL_LIMIT, self._failed, "the disk does not answer")
        try:
            outcome = await self._disk.commit(changes, self._queues.names, last_id, self.max_events)
        except Exception as error:  # noqa: BLE001 - whatever the cause, the events must go on from memory
            self._unwritten.not_written()
            self._failed(describe_error(error))
            return False
        finally:
            stall.cancel()
        self._unwritten.written(last_id)
        self.failure = ""
        self._oversized |= outcome.oversized
        self._settle(last_id)
        self._report("disk", False, "存储故障恢复")
        self._count_dropped(outcome.dropped, outcome.has_room)
        return True

    def _failed(self, reason: str) -> None:
        self.failure = reason
        self._report("disk", True, f"存储故障: {reason}")
        self.hold_in_memory()
        self._settle(self._unwritten.last_id)

    def _settle(self, last_id: int) -> None:
        self.settled_id = max(self.settled_id, last_id)
        for listener in self.on_settled:
            listener()

    def _count_dropped(self, dropped: list[int], has_room: bool) -> None:
        for name, count in zip(DROP_COUNTERS, dropped, strict=True):
            self.dropped[name] += count
        if any(dropped):
            self._report("overflow", True, "日志已满，未送达的事件被丢弃")
        elif has_room:
            self._report("overflow", False, f"日志已满恢复，累计丢弃{sum(self.dropped.values())}条")
