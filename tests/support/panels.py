"""A tanda panel that talks steadily, in pieces, so that any moment is likely to be the middle of a frame."""

import threading

from tests.support.frames import tanda


class Chatter:
    def __init__(self, line):
        self.raised = 0
        self._line = line
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._talk, daemon=True)
        self._thread.start()

    def stop(self):
        self._stop.set()
        self._thread.join(10)
        return [f"T{number}" for number in range(self.raised)]

    def _talk(self):
        while not self._stop.is_set():
            data = tanda(20, self.raised, place=f"T{self.raised}")
            for at in range(0, len(data), 21):
                self._stop.wait(0.025)
                self._line.write(data[at : at + 21])
            self.raised += 1
