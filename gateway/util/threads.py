"""Blocking work beside the event loop, on threads that can never hold up the process's exit."""

import asyncio
import contextlib
import importlib
import os
import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")


class Worker:
    """Runs calls one at a time, in order, on a thread of its own."""

    def __init__(self, name: str, niceness: int = 0) -> None:
        """With a `niceness`, it leaves a scarce processor to the event loop."""
        self._calls: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        threading.Thread(target=self._work, args=(niceness,), name=name, daemon=True).start()

    def run(self, function: Callable[..., T], *arguments: Any) -> "asyncio.Future[T]":
        loop = asyncio.get_running_loop()
        future: asyncio.Future[T] = loop.create_future()

        def settle(setter: Callable[[Any], None], outcome: Any) -> None:
            if not future.cancelled():
                setter(outcome)

        def call() -> None:
            outcome: tuple[Callable[[Any], None], Any]
            try:
                outcome = future.set_result, function(*arguments)
            except Exception as error:  # noqa: BLE001 - raised again in whoever awaits it
                outcome = future.set_exception, error
            with contextlib.suppress(RuntimeError):  # the loop closed meanwhile
                loop.call_soon_threadsafe(settle, *outcome)

        self._calls.put(call)
        return future

    def close(self) -> None:
        self._calls.put(None)

    def _work(self, niceness: int) -> None:
        os.nice(niceness)  # on Linux, of this thread alone
        while call := self._calls.get():
            call()
            del call


_MOST_IDLE = 2
_idle: list[Worker] = []
"""Kept for the next call, since the loop would have to wait for a new thread to start."""


def in_thread(function: Callable[..., T], *arguments: Any) -> "asyncio.Future[T]":
    """A call never waits for another, which may be stuck on a wedged adapter."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker("helper")

    def call() -> T:
        try:
            return function(*arguments)
        finally:
            if len(_idle) < _MOST_IDLE:
                _idle.append(worker)
            else:
                worker.close()

    return worker.run(call)


async def preload(module: str) -> None:
    """Before an import inside a function, which on a slow board would hold the loop up for a tenth of a second."""
    if module not in sys.modules:
        await in_thread(importlib.import_module, module)
