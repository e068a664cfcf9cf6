"""Work that takes longer than a request, such as listening to a port. The page starts it, and asks how it stands."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable, Coroutine
from typing import Any

from gateway.ports import PortError
from gateway.runtime.control import ControlError
from gateway.schema.document import ConfigError

log = logging.getLogger(__name__)

TIME_LIMIT = 600
_STOP_PATIENCE = 5


class Job:
    """One at a time: a new one ends the last."""

    def __init__(self) -> None:
        self.step = ""
        """What it is doing, for a person."""
        self.error = ""
        self.result: Any = None
        self._thread: threading.Thread | None = None
        self._stopping = threading.Event()
        self._lock = threading.RLock()

    @property
    def is_running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def tell(self, step: str) -> None:
        self.step = step

    def start(self, work: Callable[[], Coroutine[Any, Any, Any]]) -> None:
        with self._lock:
            self.stop()
            self.step, self.error, self.result, self._stopping = "", "", None, threading.Event()
            self._thread = threading.Thread(target=asyncio.run, args=(self._run(work, self._stopping),), daemon=True)
            self._thread.start()

    def stop(self) -> None:
        """When it returns, the job's port is free."""
        with self._lock:
            self._stopping.set()
            if self._thread:
                self._thread.join(_STOP_PATIENCE)

    async def _run(self, work: Callable[[], Coroutine[Any, Any, Any]], stopping: threading.Event) -> None:
        task = asyncio.create_task(asyncio.wait_for(work(), TIME_LIMIT))
        while not task.done() and not stopping.is_set():
            await asyncio.wait([task], timeout=0.1)
        task.cancel()
        try:
            with contextlib.suppress(asyncio.CancelledError):
                self.result = await task
        except (ConfigError, ControlError, PortError) as error:
            self.error = str(error)
        except Exception:
            log.exception("a job failed")
            self.error = "it failed unexpectedly; the console's log says why"
