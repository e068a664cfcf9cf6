"""The card's registers and codes (V1.0a). A device's number is the end of its six-digit user code."""

from dataclasses import replace
from typing import NamedTuple

from drivers.modbus.registermap import Point, State
from gateway.events import BATTERY, BUS, MAINS, Kind
from gateway.wire.codes import CONTROLLER_COMPONENT

MAX_READ = 100

_FAULT = 2
_RESTORED = 9
_STATES = {
    1: State(kind=Kind.FIRE),
    _FAULT: State(kind=Kind.FAULT),
    3: State(kind=Kind.FEEDBACK, text="动作", keeps=(Kind.START,)),
    5: State(kind=Kind.START),
    6: State(kind=Kind.START, active=False),
    7: State(kind=Kind.SHIELD),
    8: State(kind=Kind.SHIELD, active=False),
    _RESTORED: State(kind=Kind.FAULT, active=False),
}
_PART_NAMES = {MAINS: "主电", BATTERY: "备电", BUS: "总线"}


class Model(NamedTuple):
    zones: int
    per_zone: int
    parts: dict[str, int]
    """The protocol addresses of the panel's own faults: 40001 less than the document's numbers."""
    numbering: str

    def numbers(self) -> list[int]:
        """In the order of their registers."""
        return [zone * 1000 + n for zone in range(self.zones) for n in range(1, self.per_zone + 1)]

    def device(self, number: int) -> Point:
        zone, n = divmod(number, 1000)
        code = f"{number:0{3 if self.zones == 1 else 4}d}"
        return Point(
            register=zone * self.per_zone + n - 1, name=code, device="部件", code=code, address=number, states=_STATES
        )

    def own_points(self, shift: int = 0) -> list[Point]:
        return [_part(condition, register + shift) for condition, register in self.parts.items()]


MODELS = {
    "gst200": Model(1, 242, {MAINS: 242, BATTERY: 243, BUS: 244}, "the last three digits of a user code, 1 to 242"),
    "gst5000": Model(
        10, 240, {MAINS: 4997, BATTERY: 4998}, "the last four digits of a user code, ending in 001 to 240"
    ),
}


def with_code_4(point: Point) -> Point:
    """The document does not list it, and a transmitter's firmware reads it as a fault's restore."""
    return replace(point, states=point.states | {4: point.states[_RESTORED]})


def _part(condition: str, register: int) -> Point:
    name = _PART_NAMES[condition]
    fault = State(kind=Kind.FAULT, text=f"{name}故障", condition=condition)
    states = _STATES | {_FAULT: fault, _RESTORED: replace(fault, text=f"{name}故障恢复", active=False)}
    return Point(register=register, name=condition, device=name, component_type=CONTROLLER_COMPONENT, states=states)
