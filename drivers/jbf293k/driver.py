"""Polls the card, or only listens. A frame is taken whenever it comes, so the card may be in either mode."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal

from drivers.common.meaning import Meaning
from drivers.common.panels import PanelOptions, PanelWatch, panel
from drivers.common.polling import Polling
from drivers.jbf293k import codes, frames
from drivers.jbf293k.frames import Frame
from drivers.jbf293k.report import Report
from gateway.driver import Action, Alive, Context, Corrupt, FramedDriver, Line, Range, Send, Simulator
from gateway.events import Kind
from gateway.wire.codes import FIRE_ALARM_SYSTEM


@dataclass(frozen=True)
class Jbf293kOptions(PanelOptions):
    mode: Literal["poll", "push"] = "poll"
    poll_interval: Annotated[float, Range(0.1, 2.5)] = 1
    """After about 3 s without a poll, the card starts to push."""
    device_types: dict[Annotated[int, Range(0, 255)], str] = field(default_factory=dict)
    """Names for the values of D5, for which the vendor gives no table."""
    isolate_code: Literal["98", "97"] = "98"
    """The other of the two releases. The card's documents disagree, and no capture decides it."""

    @cached_property
    def device_events(self) -> dict[int, Meaning]:
        return codes.DEVICE_EVENTS | (codes.ISOLATING_WITH_97 if self.isolate_code == "97" else {})


class Jbf293kDriver(FramedDriver):
    Options = Jbf293kOptions
    other_lines = (Line(4800), Line(2400), Line(115200))
    silence_timeout = 30
    lossy = True  # it polls, but the card never says anything twice

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._options: Jbf293kOptions = context.options
        self._device_types = codes.DEVICE_TYPES | self._options.device_types
        self._panels = PanelWatch(context, "jbf293k")
        self._polling = Polling(context, self._options.poll_interval, self._options.mode == "poll")

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.jbf293k.simulator import Jbf293kCard

        return Jbf293kCard(context)

    def opened(self, now: float) -> Iterable[Action]:
        return [*self.expired(now), *self._panels.opened(now)]

    @property
    def deadline(self) -> float | None:
        return self._polling.deadline

    def expired(self, now: float) -> Iterable[Action]:
        return self._polling.poll(Send(frames.POLL), now)

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        if frame == frames.POLL:  # the adapter's echo, which would pass for a heartbeat of panel 0
            return
        told = Frame.decode(frame)
        if told.code in frames.SIGNS_OF_LIFE:
            yield from self._sign_of_life(told, now)
            return
        events = Report(told, frame, self._device_types, self._options.device_events, self.context.standing).events()
        if frames.crc_fits(frame):
            yield Alive(host=None if told.code == codes.AFTER_RESET else told.panel)
            for event in events:
                if event.kind is not Kind.UNKNOWN:  # in an unknown frame, D2 may be no panel's number
                    yield from self._panels.event_from(event.panel)
                yield event
        else:
            # The sum fits, and the CRC's rule is a guess from two examples: too little to lose an alarm for.
            yield Corrupt(frame)
            yield from (event for event in events if event.kind is Kind.FIRE)

    def _sign_of_life(self, frame: Frame, now: float) -> Iterator[Action]:
        if frame.code == frames.IDLE:
            yield Alive(f"空闲，接口卡版本{frame.panel}.{frame.loop}")
            yield from self._panels.card_is_idle(now)
        else:
            yield Alive("心跳", frame.time, frame.panel) if frame.code == frames.HEARTBEAT else Alive("状态")
            yield from self._panels.heartbeat(panel(str(frame.panel), frame.panel, FIRE_ALARM_SYSTEM), now)
