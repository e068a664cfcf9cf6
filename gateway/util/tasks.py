"""Owners for asyncio tasks and timers."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Iterable
from typing import Any

log = logging.getLogger(__name__)


class Tasks:
    """Keeps tasks alive, logs the ones that fail, and ends them together."""

    def __init__(self) -> None:
        self._running: set[asyncio.Task[Any]] = set()

    def __len__(self) -> int:
        return len(self._running)

    def start(self, coroutine: Coroutine[Any, Any, Any]) -> "asyncio.Task[Any]":
        task = asyncio.create_task(coroutine)
        self._running.add(task)
        task.add_done_callback(self._ended)
        return task

    def cancel(self) -> None:
        for task in self._running:
            task.cancel()

    async def stop(self) -> None:
        others = self._running - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    def _ended(self, task: "asyncio.Task[Any]") -> None:
        self._running.discard(task)
        if not task.cancelled() and (error := task.exception()):
            log.error("a task failed: %s", error, exc_info=error)


class Timer:
    """Calls back at a monotonic deadline, or sooner: the callback checks what is due.

    A deadline that moves later is not rescheduled, which keeps busy lines cheap.
    """

    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback
        self._handle: asyncio.TimerHandle | None = None

    def by(self, *deadlines: float | None) -> None:
        for deadline in deadlines:
            if deadline is not None and (self._handle is None or deadline < self._handle.when()):
                self.cancel()
                self._handle = asyncio.get_running_loop().call_at(deadline, self._fire)

    def cancel(self) -> None:
        if self._handle:
            self._handle.cancel()
            self._handle = None

    def _fire(self) -> None:
        self._handle = None
        self._callback()


def abandon(attempts: Iterable["asyncio.Task[Any]"]) -> None:
    """Cancel the losers of a race to connect, and close whatever one of them has opened nevertheless."""

    def close_if_made(attempt: "asyncio.Task[Any]") -> None:
        if not attempt.cancelled() and attempt.exception() is None:
            attempt.result().close()

    for attempt in attempts:
        attempt.cancel()
        attempt.add_done_callback(close_if_made)


async def wait_for_event(event: asyncio.Event, seconds: float) -> bool:
    """Whether the event was set in time."""
    try:
        async with asyncio.timeout(seconds):
            return await event.wait()
    except TimeoutError:
        return False
