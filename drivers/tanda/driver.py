"""Listens to the panel. Nothing can be asked of it, so nothing is ever sent."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

from drivers.common.meaning import Meaning
from drivers.tanda import codes, frames
from gateway.driver import Action, Alive, Context, FramedDriver, Range, Simulator
from gateway.events import Event, Kind
from gateway.wire import frame as envelope
from gateway.wire.codes import FIRE_ALARM_SYSTEM, component_type_for
from gateway.wire.scanner import Scanner
from gateway.wire.text import decode_padded
from gateway.wire.timetag import decode_time

Byte = Annotated[int, Range(0, 255)]
_FILLER = "0" * 8


@dataclass(frozen=True)
class Component:
    name: str
    type: Byte | None = None
    """GB/T 26875.3 table 5; by default found from the name."""


@dataclass(frozen=True)
class TandaOptions:
    components: dict[Byte, Component] = field(default_factory=dict)
    """For firmware that numbers component types otherwise than the document."""


class TandaDriver(FramedDriver):
    Options = TandaOptions
    silence_timeout = 10
    lossy = True

    def __init__(self, context: Context) -> None:
        super().__init__(context, Scanner(envelope.START, envelope.measure_frame))
        self._components = codes.COMPONENTS | {
            number: (own.name, component_type_for(own.name) if own.type is None else own.type)
            for number, own in context.options.components.items()
        }
        self._serial: int | None = None
        self._gaps = 0

    @property
    def counters(self) -> dict[str, int]:
        # Heartbeats may not share the events' serial numbers, so a gap alone raises no alarm.
        return {"serial_gaps": self._gaps}

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.tanda.simulator import TandaPanel

        return TandaPanel(context)

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        parsed = envelope.Frame.decode(frame)
        self._gaps += self._serial is not None and parsed.serial != (self._serial + 1) & 0xFFFF
        self._serial = parsed.serial
        body = parsed.unit[2:]
        if parsed.type == frames.HEARTBEAT:
            clock = decode_time(body[2:]) if len(body) == 8 else parsed.time
            yield Alive("心跳", clock, body[1] if len(body) > 1 else None)
            return
        layout = frames.LAYOUTS.get(parsed.type or 0)
        events = list(self._events(parsed.type or 0, body, frame)) if layout else []
        yield Alive(panel_time=parsed.time or (events[-1].time if events else None))
        yield from events
        if not events or (layout and len(body) > len(events) * layout.size):
            yield Event(Kind.UNKNOWN, "panel", text=f"未知数据(类型{parsed.type})", time=parsed.time, raw=frame)

    def _events(self, flag: int, body: bytes, frame: bytes) -> Iterator[Event]:
        """By the bytes that are there, whatever the count says. An object may lack its time tag."""
        layout = frames.LAYOUTS[flag]
        for at in range(0, len(body) - layout.size + 7, layout.size):
            item = body[at : at + layout.size]
            fields = layout.unpack(item.ljust(layout.size, b"\0"))
            # Each event keeps the whole frame only if it has the frame to itself.
            raw = frame if len(body) <= layout.size else item
            yield self._state(raw, *fields) if flag == frames.COMPONENT_STATE else _operation(raw, *fields)

    def _state(
        self,
        raw: bytes,
        system: int,
        host: int,
        component: int,
        number: bytes,
        state: int,
        place: bytes,
        tag: bytes,
    ) -> Event:
        meaning = codes.STATES.get(state) or Meaning(f"未知状态{state}", Kind.UNKNOWN)
        device, component_type = self._components.get(component, (f"未知部件{component}", 0))
        code = number.decode("ascii") if number.isalnum() else number.hex()
        location = decode_padded(place)
        return Event(
            meaning.kind,
            f"{system}.{host}/{code}",
            active=meaning.active,
            text=meaning.text,
            device=device,
            location="" if location.startswith(_FILLER) and not location.strip("0") else location,
            code=code,
            time=decode_time(tag),
            raw=raw,
            panel=f"{system}.{host}",
            host=host,
            condition=meaning.condition,
            system_type=codes.SYSTEM_TYPES.get(system, FIRE_ALARM_SYSTEM),
            component_type=component_type,
            operation=int(meaning.operation),
        )


def _operation(raw: bytes, system: int, host: int, operation: int, operator: int, tag: bytes) -> Event:
    meaning = codes.OPERATIONS.get(operation) or Meaning(f"未知操作{operation}", Kind.UNKNOWN)
    return Event(
        meaning.kind,
        f"{system}.{host}",
        text=meaning.text,
        device=codes.COMPONENTS.get(system, ("控制器",))[0],
        time=decode_time(tag),
        raw=raw,
        panel=f"{system}.{host}",
        host=host,
        system_type=codes.SYSTEM_TYPES.get(system, FIRE_ALARM_SYSTEM),
        operation=int(meaning.operation),
        operator=operator,
    )
