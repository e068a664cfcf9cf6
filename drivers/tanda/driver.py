"""Listens to the panel. Nothing can be asked of it, so nothing is ever sent."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import starmap
from struct import Struct
from typing import Annotated, Any

from drivers.common.meaning import Meaning, or_else_ending
from drivers.common.panels import PanelOptions, PanelWatch, panel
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
_MANUAL_BUTTON = 23


@dataclass(frozen=True)
class Component:
    name: str
    type: Byte | None = None
    """GB/T 26875.3 table 5; by default found from the name."""


@dataclass(frozen=True)
class TandaOptions(PanelOptions):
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
        self._panels = PanelWatch(context, "tanda")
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

    def opened(self, now: float) -> Iterable[Action]:
        return self._panels.opened(now)

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        parsed = envelope.Frame.decode(frame)
        self._gaps += self._serial is not None and parsed.serial != (self._serial + 1) & 0xFFFF
        self._serial = parsed.serial
        body = parsed.unit[2:]
        if parsed.type == frames.HEARTBEAT:
            yield from self._heartbeat(body, parsed.time, now)
            return
        layout = frames.LAYOUTS.get(parsed.type or 0)
        items = list(_items(layout, body, frame)) if layout else []
        yield Alive(panel_time=parsed.time or (decode_time(items[-1][-1]) if items else None))
        for _, system, host, *_ in items:
            yield from self._panels.event_from(_panel_name(system, host))
        # Lazily, since what a restore ends depends on the events before it.
        events = starmap(self._state if parsed.type == frames.COMPONENT_STATE else _operation, items)
        yield from events
        if not items or (layout and len(body) > len(items) * layout.size):
            yield Event(Kind.UNKNOWN, "panel", text=f"未知数据(类型{parsed.type})", time=parsed.time, raw=frame)

    def _heartbeat(self, body: bytes, sent: datetime | None, now: float) -> Iterator[Action]:
        if len(body) < 2:
            yield Alive("心跳", sent)
            return
        system, host = body[:2]
        yield Alive("心跳", decode_time(body[2:]) if len(body) == 8 else sent, host)
        system_type = codes.SYSTEM_TYPES.get(system, FIRE_ALARM_SYSTEM)
        yield from self._panels.heartbeat(panel(_panel_name(system, host), host, system_type), now)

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
        event = meaning.event(
            f"{system}.{host}/{code}",
            device=device,
            location="" if location.startswith(_FILLER) and not location.strip("0") else location,
            code=code,
            time=decode_time(tag),
            raw=raw,
            panel=_panel_name(system, host),
            host=host,
            system_type=codes.SYSTEM_TYPES.get(system, FIRE_ALARM_SYSTEM),
            component_type=component_type,
        )
        return or_else_ending(event, codes.OR_ELSE_ENDS.get(state, ()), self.context.standing)


def _panel_name(system: int, host: int) -> str:
    return f"{system}.{host}"


def _items(layout: Struct, body: bytes, frame: bytes) -> Iterator[tuple[Any, ...]]:
    """Each object's bytes and fields, as many as are there, whatever the count says. One may lack its time tag."""
    for at in range(0, len(body) - layout.size + 7, layout.size):
        item = body[at : at + layout.size]
        # Each event keeps the whole frame only if it has the frame to itself.
        raw = frame if len(body) <= layout.size else item
        yield raw, *layout.unpack(item.ljust(layout.size, b"\0"))


def _operation(raw: bytes, system: int, host: int, operation: int, operator: int, tag: bytes) -> Event:
    meaning = codes.OPERATIONS.get(operation) or Meaning(f"未知操作{operation}", Kind.UNKNOWN)
    event = Event(
        meaning.kind,
        f"{system}.{host}",
        text=meaning.text,
        device=codes.COMPONENTS.get(system, ("控制器",))[0],
        time=decode_time(tag),
        raw=raw,
        panel=_panel_name(system, host),
        host=host,
        system_type=codes.SYSTEM_TYPES.get(system, FIRE_ALARM_SYSTEM),
        operation=int(meaning.operation),
        operator=operator,
    )
    if meaning.kind is not Kind.FIRE:
        return event
    # Centres find a fire by its numbers, and know loop 0, address 0 as the panel itself.
    return replace(event, point=f"{event.panel}/manual", loop=0, address=0, component_type=_MANUAL_BUTTON)
