"""Which alarms stand on which points, and the status words that follow from them."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from gateway.events.model import BATTERY, BUS, COUNTDOWN, GATEWAY, MAINS, MANUAL, RECONFIGURED, Event, Kind
from gateway.wire.bits import ComponentStatus, SystemStatus
from gateway.wire.codes import CONTROLLER_COMPONENT

MAX_STANDING_POINTS = 100_000
"""For each source. Beyond it, only fires are tracked; every event is still journalled and sent."""

KIND_BITS = {
    Kind.FIRE: ComponentStatus.FIRE.value,
    Kind.PREALARM: ComponentStatus.PREALARM.value,
    Kind.FAULT: ComponentStatus.FAULT.value,
    Kind.SUPERVISORY: ComponentStatus.SUPERVISORY.value,
    Kind.START: ComponentStatus.STARTED.value,
    Kind.FEEDBACK: ComponentStatus.FEEDBACK.value,
    Kind.DELAY: ComponentStatus.DELAY.value,
    Kind.SHIELD: ComponentStatus.SHIELDED.value,
}
KINDS_BY_BIT = {bit: kind for kind, bit in KIND_BITS.items()}
_SYSTEM_BITS = {
    (Kind.FAULT, MAINS): SystemStatus.MAINS_FAULT,
    (Kind.FAULT, BATTERY): SystemStatus.BATTERY_FAULT,
    (Kind.FAULT, BUS): SystemStatus.BUS_FAULT,
    (Kind.OPERATION, MANUAL): SystemStatus.MANUAL,
    (Kind.OPERATION, RECONFIGURED): SystemStatus.CONFIGURATION_CHANGED,
}
_OTHER_CONTROLLERS = (10, 16, 81, 118, 133)  # table 5; each is also the type of some device on a loop or a radio
_OUTLAST_A_RESET = (Kind.SHIELD, Kind.OPERATION)
_SHARED_BITS = 0xFE  # bits 1 to 7 mean the same for a component and a system


class Slot(NamedTuple):
    """One of the things that can stand on a point."""

    kind: Kind
    condition: str

    @classmethod
    def of(cls, event: Event) -> "Slot":
        return cls(event.kind, event.quantity if event.kind is Kind.READING else event.condition)

    @property
    def cause(self) -> str:
        """The condition, without the `@` and the channel or other detail that may follow it."""
        return self.condition.partition("@")[0]

    @property
    def component_bits(self) -> int:
        power = self.kind is Kind.FAULT and self.cause in (MAINS, BATTERY)
        return KIND_BITS.get(self.kind, 0) | ComponentStatus.POWER_FAULT.value * power

    @property
    def system_bits(self) -> int:
        return self.component_bits & _SHARED_BITS | int(_SYSTEM_BITS.get((self.kind, self.cause), 0))


def is_controller(component_type: int, loop: int | None, address: int | None, code: str) -> bool:
    """Whether a point is the panel itself, so that its power supply is the whole system's."""
    if component_type == CONTROLLER_COMPONENT:
        return True
    return not (loop or address) and (component_type in _OTHER_CONTROLLERS or not (component_type or code.strip("0")))


class System(NamedTuple):
    source: str
    system_type: int
    host: int | None


class Effect(NamedTuple):
    """What one event did."""

    status: int
    system_status: int
    ended: list[tuple[str, Slot]]
    cleared_hosts: tuple[int, ...]


class _Standing(NamedTuple):
    panel: str
    system: System
    controller: bool
    slots: frozenset[Slot]


# Thousands of points share a handful of these, so a standing point costs only its name.
_standing = lru_cache(maxsize=1024)(_Standing)


@lru_cache(maxsize=1024)
def _component_word(slots: frozenset[Slot]) -> int:
    word = 0
    for slot in slots:
        word |= slot.component_bits
    return word


@lru_cache(maxsize=1024)
def _system_bits(slot: Slot, controller: bool) -> int:
    own_supply = not controller and slot.cause in (MAINS, BATTERY)
    return slot.system_bits & _SHARED_BITS if own_supply else slot.system_bits


def _restored(slots: frozenset[Slot], restore: Slot) -> frozenset[Slot]:
    """What a restore ends. A panel that speaks in words may end a specific fault with a general one, and the reverse.

    So a restore with a condition ends that, or else the alarm that has none. A restore without one ends all of its
    kind, and the power faults only if nothing else stands. Where a protocol pairs each fault with its restore, the
    driver gives every one a condition, and neither guess is made.
    """
    alike = frozenset(slot for slot in slots if slot.kind is restore.kind)
    if restore.condition:
        return alike & {restore} or alike & {Slot(restore.kind, "")}
    return frozenset(slot for slot in alike if slot.condition not in (MAINS, BATTERY)) or alike


def _countdowns_to(start: Event) -> set[Slot]:
    """On a point with several outputs, `countdown@zone` waits for the start or stop whose condition is `zone`."""
    return {Slot(Kind.DELAY, COUNTDOWN), Slot(Kind.DELAY, f"{COUNTDOWN}@{start.condition}")}


class PointStates:
    def __init__(self) -> None:
        self._points: dict[str, dict[str, _Standing]] = {}
        self._systems: dict[System, dict[int, int]] = {}
        """For each panel, how many of the things that stand ask for these status bits."""
        self.totals: Counter[Kind] = Counter()

    def apply(self, source: str, event: Event) -> Effect:
        system = System(source, event.system_type, event.host)
        ended: list[tuple[str, Slot]] = []
        hosts: tuple[int, ...] = ()
        if event.kind is Kind.RESET:
            ended, hosts = self._reset(source, event.panel)
        elif event.is_state and event.active:
            controller = is_controller(event.component_type, event.loop, event.address, event.code)
            self.begin(system, event.panel, event.point, Slot.of(event), controller)
        elif event.is_state:
            slots = _restored(self.slots(source, event.point), Slot.of(event))
            ended = self._end(source, event.point, slots)
        if event.kind is Kind.START:
            ended += self._end(source, event.point, self.slots(source, event.point) & _countdowns_to(event))
        return Effect(self.status(source, event.point), self.system_status(system), ended, hosts)

    def begin(self, system: System, panel: str, point: str, slot: Slot, controller: bool = True) -> None:
        points = self._points.setdefault(system.source, {})
        now = points.get(point) or _Standing(panel, system, controller, frozenset())
        full = not now.slots and len(points) >= MAX_STANDING_POINTS
        if slot in now.slots or (full and slot.kind is not Kind.FIRE):
            return
        points[point] = _standing(now.panel, now.system, now.controller, now.slots | {slot})
        self._count(now, slot, +1)

    def slots(self, source: str, point: str) -> frozenset[Slot]:
        standing = self._points.get(source, {}).get(point)
        return standing.slots if standing else frozenset()

    def status(self, source: str, point: str) -> int:
        return _component_word(self.slots(source, point))

    def system_status(self, system: System) -> int:
        word = 0
        for bits, count in self._systems.get(system, {}).items():
            if count:
                word |= bits
        return word

    def systems(self) -> Iterator[System]:
        """The panels on which something stands, or has stood since the start."""
        return iter(self._systems)

    def forget(self, source: str) -> list[tuple[str, Slot]]:
        """End everything on a source that is no longer configured."""
        points = list(self._points.get(source, {}).items())
        ended = [end for point, standing in points for end in self._end(source, point, standing.slots)]
        self._points.pop(source, None)
        self._systems = {system: counts for system, counts in self._systems.items() if system.source != source}
        return ended

    def sources(self) -> list[str]:
        return list(self._points)

    def _reset(self, source: str, panel: str) -> tuple[list[tuple[str, Slot]], tuple[int, ...]]:
        ended = []
        hosts = set()
        for point, standing in list(self._points.get(source, {}).items()):
            if standing.panel == GATEWAY or (panel and standing.panel not in ("", panel)):
                continue
            slots = frozenset(slot for slot in standing.slots if slot.kind not in _OUTLAST_A_RESET)
            ended += self._end(source, point, slots)
            if slots and standing.system.host is not None:
                hosts.add(standing.system.host)
        return ended, tuple(sorted(hosts))

    def _end(self, source: str, point: str, slots: frozenset[Slot]) -> list[tuple[str, Slot]]:
        if not slots:
            return []
        points = self._points[source]
        now = points[point]
        if left := now.slots - slots:
            points[point] = _standing(now.panel, now.system, now.controller, left)
        else:
            del points[point]
        for slot in slots:
            self._count(now, slot, -1)
        return [(point, slot) for slot in slots]

    def _count(self, standing: _Standing, slot: Slot, change: int) -> None:
        self.totals[slot.kind] += change
        if standing.panel != GATEWAY:
            counts, bits = self._systems.setdefault(standing.system, {}), _system_bits(slot, standing.controller)
            counts[bits] = counts.get(bits, 0) + change
