"""Logging to stderr that can neither fill a disk nor block the event loop."""

import logging
import os
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from gateway.util.text import printable

BURST = 5
WINDOW = 60.0
_MAX_KINDS = 500


class RepeatFilter(logging.Filter):
    """Lets a few alike messages through each minute, and says later how many it held back."""

    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._monotonic = monotonic
        self._seen: dict[object, tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        # The first argument of our messages names the source or uplink.
        kind = record.msg, str(record.args[0]) if isinstance(record.args, tuple) and record.args else ""
        now = self._monotonic()
        since, count = self._seen.get(kind, (now, 0))
        if now - since >= WINDOW:
            if count > BURST:
                record.msg = f"{record.msg} (and {count - BURST} more like it)"
            since, count = now, 0
        if len(self._seen) >= _MAX_KINDS:
            self._seen.clear()
        self._seen[kind] = since, count + 1
        return count < BURST


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return printable(super().formatMessage(record))


class _BackgroundHandler(logging.Handler):
    """A reader of stderr that stalls costs lines, not deadlines."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.Queue[str] = queue.Queue(1000)
        threading.Thread(target=self._write, name="log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(self.format(record))

    def flush(self) -> None:
        with self._lines.all_tasks_done:
            self._lines.all_tasks_done.wait_for(lambda: not self._lines.unfinished_tasks, 1)

    def _write(self) -> None:
        while True:
            with suppress(OSError):
                os.write(2, self._lines.get().encode(errors="replace") + b"\n")
            self._lines.task_done()


def start_logging() -> None:
    handler = _BackgroundHandler()
    handler.setFormatter(_Formatter("%(asctime)s %(levelname)s %(message)s"))
    handler.addFilter(RepeatFilter())
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)
