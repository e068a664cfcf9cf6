"""Blocking work beside the event loop, on threads that can never hold up the process's exit."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")


class Worker:
    """Runs calls one at a time, in order, on a thread of its own."""

    def __init__(self, name: str) -> None:
        self._calls: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        threading.Thread(target=self._work, name=name, daemon=True).start()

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

    def _work(self) -> None:
        while call := self._calls.get():
            call()
            del call


def in_thread(function: Callable[..., T], *arguments: Any) -> "asyncio.Future[T]":
    """Not a pool: a call stuck on one wedged adapter must not make another wait."""
    worker = Worker(getattr(function, "__name__", "call"))
    future = worker.run(function, *arguments)
    worker.close()
    return future
