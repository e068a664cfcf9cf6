"""SIGTERM and Ctrl-C as a flag, for a command that has threads and no event loop.

An exception would strike anywhere. In the start of a thread, it can crash Debian 12's Python as that exits.
"""

import contextlib
import signal
from queue import Empty, SimpleQueue


class StopSignal:
    def __init__(self) -> None:
        self.has_come = False
        self._wakeups: SimpleQueue[None] = SimpleQueue()  # unlike an Event, it may be used in a signal's handler
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._came)

    def wait(self, seconds: float) -> bool:
        """Whether it has come."""
        with contextlib.suppress(Empty):
            self._wakeups.get(block=not self.has_come, timeout=seconds)
        return self.has_come

    def _came(self, *_: object) -> None:
        self.has_come = True
        self._wakeups.put(None)
