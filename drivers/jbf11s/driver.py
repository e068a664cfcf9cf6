"""Polls the panel, with whichever of the two polls it answers. A frame is taken whenever it comes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from drivers.common.polling import Polling
from drivers.common.repeats import RESET_RUN, ResetRun
from drivers.jbf11s import codes, frames
from gateway.driver import Action, Alive, Context, FramedDriver, Line, Send, Simulator
from gateway.events import Kind

POLL_INTERVAL = 1.0
AFTER_AN_EVENT = 0.2
PATIENCE = 3
"""How many times a poll that has been answered may fail before the other is tried."""


@dataclass(frozen=True)
class Jbf11sOptions:
    poll: Literal["auto", "09", "0a"] = "auto"


class Jbf11sDriver(FramedDriver):
    Options = Jbf11sOptions
    other_lines = (Line(2400),)
    silence_timeout = 15
    lossy = True  # it is polled, but says nothing twice

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._polls = [poll for name, poll in frames.POLLS.items() if context.options.poll in ("auto", name)]
        """The one in use comes first."""
        self._patience = 1
        self._polling = Polling(context, POLL_INTERVAL)
        self._resets = ResetRun()
        self._reset_at = -math.inf

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.jbf11s.simulator import Jbf11sPanel

        return Jbf11sPanel(context)

    def opened(self, now: float) -> Iterable[Action]:
        return self.expired(now)

    @property
    def deadline(self) -> float | None:
        return self._polling.deadline

    def expired(self, now: float) -> Iterable[Action]:
        if self._polling.unanswered >= self._patience:
            self._polls.reverse()
        return self._polling.poll(Send(self._polls[0]), now)

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        if frames.is_poll(frame):
            return
        self._polling.answered()
        self._patience = PATIENCE
        command, data = frames.decode(frame)
        if command == codes.IDLE:
            yield Alive("空闲")
            return
        yield Alive()
        self._polling.hurry(now + AFTER_AN_EVENT)
        event = codes.event_for(command, data, frame)
        if event.kind is Kind.RESET and command == codes.RESET:
            self._reset_at = now
        elif event.kind is Kind.RESET and now - self._reset_at <= RESET_RUN:
            return  # the second half of that reset, even if a detector has alarmed again between the two
        if self._resets.is_news(event, now):
            yield event
