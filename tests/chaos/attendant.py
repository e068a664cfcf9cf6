"""The person who resets a panel now and then, and who watches the journal so that no reset excuses a loss."""

import time

from tests.chaos.evidence import Memory

RESET_PERIOD = 12
PRESS_AGAIN = 2


class Attendant:
    def __init__(self, panel, journal):
        self.on_duty = False
        """The panel raises events, except during a reset."""
        self._panel, self._journal = panel, journal
        self._due = time.monotonic() + RESET_PERIOD
        self._resetting = None

    @property
    def is_busy(self):
        return self._resetting is not None

    def reset_soon(self):
        self._resetting = self._resetting or self._reset()

    def attend(self):
        if self.on_duty and time.monotonic() > self._due:
            self.reset_soon()
        with self._panel.lock:
            if self._resetting and next(self._resetting, None) is None:
                self._resetting, self._due = None, time.monotonic() + RESET_PERIOD
            self._panel.raising = self.on_duty and not self._resetting

    def _reset(self):
        """Yields for as long as it has to wait."""
        panel, memory = self._panel, self._panel.make.habits.memory
        if memory in (Memory.RESENDS, Memory.LISTS):  # the panel is about to forget
            while not self._journal.has(self._since_the_last_reset(fires_only=memory is Memory.LISTS)):
                yield True
            panel.happen("reset")
            return
        before = self._journal.resets[panel.name]
        while self._journal.resets[panel.name] == before:  # a reset can fall like any other event
            panel.happen("reset")
            again = time.monotonic() + PRESS_AGAIN + panel.make.habits.keeps_back
            while self._journal.resets[panel.name] == before and time.monotonic() < again:
                yield True

    def _since_the_last_reset(self, fires_only):
        events = []
        for event in reversed(self._panel.raised):
            if event.what == "reset":
                break
            events += [event] if event.what == "fire" or not fires_only else []
        return events
