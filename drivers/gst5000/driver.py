"""Listens to the panel, which says everything three times."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any

from drivers.common.repeats import Repeats
from drivers.gst5000 import frames, text
from gateway.driver import Action, Alive, Context, FramedDriver, Line, Range, Simulator
from gateway.events import Event, Kind
from gateway.wire.codes import CONTROLLER_COMPONENT, component_type_for

REPEAT_WINDOW = 5.0
"""A copy that comes later than this after the last is a new event."""

MEANINGS = {
    frames.FIRE: (Kind.FIRE, "火警"),
    frames.FAULT: (Kind.FAULT, "故障"),
    frames.ACTION: (Kind.FEEDBACK, "动作"),
}
DEVICE_TYPES = {
    0x03: "感烟探测器",
    0x0B: "手动按钮",
    0x1B: "卷帘门下",
    0x1E: "水流指示器",
    0x1F: "电梯",
    0x28: "火灾显示盘",
}


@dataclass(frozen=True)
class Gst5000Options:
    device_types: dict[Annotated[int, Range(0, 255)], str] = field(default_factory=dict)
    """Names for the device types that no capture shows."""


class Gst5000Driver(FramedDriver):
    Options = Gst5000Options
    line = Line(2400)
    silence_timeout = 60
    lossy = True

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._device_types = DEVICE_TYPES | context.options.device_types
        self._repeats = Repeats(REPEAT_WINDOW, frames.COPIES)
        self._unsummed = 0

    @classmethod
    def warnings(cls, options: Any, line: Line) -> Iterable[str]:
        return ("gst5000 is partial: restores, isolations and power faults are not understood; prefer gst-modbus",)

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.gst5000.simulator import Gst5000Panel

        return Gst5000Panel(context)

    @property
    def counters(self) -> dict[str, int]:
        return {"repeats": self._repeats.count, "unsummed": self._unsummed}

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        if frames.UNSUMMED.fullmatch(frame):
            self._unsummed += 1
        elif frame[1] == frames.IDLE:
            yield Alive("空闲")
        else:
            if frame == frames.RESET or len(frame) == frames.LONG:  # a short stranger may be noise with a lucky sum
                yield Alive()
            if not self._repeats.is_repeat(frame, now):
                yield self._event(frame)

    def _event(self, frame: bytes) -> Event:
        kind, word = MEANINGS.get(frame[1], (Kind.UNKNOWN, f"未知代码{frame[1]:02X}"))
        if frame == frames.RESET:
            kind, word = Kind.RESET, "复位"
        if len(frame) == frames.SHORT:
            return Event(kind, "panel", text=word, device="控制器", raw=frame, component_type=CONTROLLER_COMPONENT)
        code, number = frame[frames.CODE].hex(), frame[frames.DEVICE_TYPE]
        device = self._device_types.get(number, f"部件(类型{number})")
        return Event(
            kind,
            code,
            text=word,
            device=device,
            location=text.decode(frame[frames.TEXT]),
            code=code,
            raw=frame,
            component_type=component_type_for(device),
        )
