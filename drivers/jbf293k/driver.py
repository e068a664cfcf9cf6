"""Polls the card, or only listens. A frame is taken whenever it comes, so the card may be in either mode."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Annotated, Literal

from drivers.jbf293k import codes, frames
from drivers.jbf293k.frames import Frame
from drivers.jbf293k.report import Report
from gateway.driver import Action, Alive, Context, Corrupt, FramedDriver, Line, Range, Send, Simulator
from gateway.events import Kind


@dataclass(frozen=True)
class Jbf293kOptions:
    mode: Literal["poll", "push"] = "poll"
    poll_interval: Annotated[float, Range(0.1, 2.5)] = 1
    """After about 3 s without a poll, the card starts to push."""
    device_types: dict[Annotated[int, Range(0, 255)], str] = field(default_factory=dict)
    """Names for the values of D5, for which the vendor gives no table."""


class Jbf293kDriver(FramedDriver):
    Options = Jbf293kOptions
    other_lines = (Line(4800), Line(2400), Line(115200))
    silence_timeout = 30
    lossy = True  # it polls, but the card never says anything twice

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._options: Jbf293kOptions = context.options
        self._device_types = codes.DEVICE_TYPES | self._options.device_types
        self._poll_due: float | None = None

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.jbf293k.simulator import Jbf293kCard

        return Jbf293kCard(context)

    def opened(self, now: float) -> Iterable[Action]:
        return self.expired(now)

    @property
    def deadline(self) -> float | None:
        return self._poll_due

    def expired(self, now: float) -> Iterable[Action]:
        if self._options.mode == "push" or self.context.offline:
            return ()
        self._poll_due = now + self._options.poll_interval
        return (Send(frames.POLL),)

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        if frame == frames.POLL:  # the adapter's echo, which would pass for a heartbeat of panel 0
            return
        told = Frame.decode(frame)
        if told.code in frames.SIGNS_OF_LIFE:
            yield _sign_of_life(told)
            return
        events = Report(told, frame, self._device_types).events()
        if frames.crc_fits(frame):
            yield Alive(host=told.panel)
            yield from events
        else:
            # The sum fits, and the CRC's rule is a guess from two examples: too little to lose an alarm for.
            yield Corrupt(frame)
            yield from (event for event in events if event.kind is Kind.FIRE)


def _sign_of_life(frame: Frame) -> Alive:
    if frame.code == frames.HEARTBEAT:
        return Alive("心跳", frame.time, frame.panel)
    return Alive(f"空闲，接口卡版本{frame.panel}.{frame.loop}" if frame.code == frames.IDLE else "状态")
