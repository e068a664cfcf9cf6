"""Listens to the panel, which says everything three times."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any

from drivers.common.meaning import unknown
from drivers.common.repeats import Repeats
from drivers.gst.message import events_in
from drivers.gst5000 import frames
from gateway.driver import Action, Alive, Context, FramedDriver, Line, Range, Simulator
from gateway.events import Event

REPEAT_WINDOW = 5.0
"""A copy that comes later than this after the last is a new event."""


@dataclass(frozen=True)
class Gst5000Options:
    device_types: dict[Annotated[int, Range(0, 255)], str] = field(default_factory=dict)
    """Names that take the place of the built-in ones."""


class Gst5000Driver(FramedDriver):
    Options = Gst5000Options
    line = Line(2400)
    silence_timeout = 60
    lossy = True

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._repeats = Repeats(REPEAT_WINDOW, frames.COPIES)
        self._unsummed = 0

    @classmethod
    def warnings(cls, options: Any, line: Line) -> Iterable[str]:
        return (
            "gst5000 is partial: no capture shows its restores, isolations or power faults; test them on the panel",
        )

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.gst5000.simulator import Gst5000Panel

        return Gst5000Panel(context)

    @property
    def counters(self) -> dict[str, int]:
        return {"repeats": self._repeats.count, "unsummed": self._unsummed}

    def flush(self, now: float) -> Iterable[Action]:
        if frames.is_short_frame(frame := self.pending):
            self._scanner.pending = b""
            return self.frame_received(frame, now)
        return super().flush(now)

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        if frames.UNSUMMED.fullmatch(frame):
            self._unsummed += 1
        elif frame[1] == frames.IDLE:
            yield Alive("空闲")
        else:
            if frame == frames.RESET or len(frame) == frames.LONG:  # a short stranger may be noise with a lucky sum
                yield Alive()
            if not self._repeats.is_repeat(frame, now):
                yield from self._events(frame)

    def _events(self, frame: bytes) -> list[Event]:
        if frame[1] == frames.CONTROL and frame != frames.RESET:
            return [unknown(f"{frames.CONTROL:02X}").on_panel(None, raw=frame)]
        return events_in(frame, None, self.context.options.device_types, self.context.standing, frame)
