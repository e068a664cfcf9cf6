"""What an entry of a panel's code table means to the gateway, and the event that it makes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from gateway.driver import Standing
from gateway.events import BATTERY, MAINS, Event, Kind, Slot
from gateway.wire.bits import Operation
from gateway.wire.codes import CONTROLLER_COMPONENT


class Meaning(NamedTuple):
    text: str
    kind: Kind
    active: bool = True
    condition: str = ""
    operation: int = 0

    def event(self, point: str, **details: Any) -> Event:
        text, kind, active, condition, operation = self
        return Event(kind, point, active, text, condition=condition, operation=int(operation), **details)

    def at(self, host: int | None, key: str, **details: Any) -> Event:
        """On a point of the panel with this number, if the protocol gives one."""
        if host is None:
            return self.event(key, **details)
        return self.event(f"{host}/{key}", host=host, panel=str(host), **details)

    def on_loop(self, host: int | None, loop: int, address: int, device: str = "部件", **details: Any) -> Event:
        return self.at(host, f"{loop}-{address}", device=device, loop=loop, address=address, **details)

    def on_panel(self, host: int | None, **details: Any) -> Event:
        """The mains and the battery are points of their own, so that a centre can show each."""
        key = self.condition if self.condition in _SUPPLIES else "panel"
        return self.at(host, key, device=_SUPPLIES.get(key, "控制器"), component_type=CONTROLLER_COMPONENT, **details)


_SUPPLIES = {MAINS: "主电", BATTERY: "备电"}

ALARM_WORDS = {
    Kind.FIRE: ("火警", "火警恢复"),
    Kind.PREALARM: ("预警", "预警恢复"),
    Kind.FAULT: ("故障", "故障恢复"),
    Kind.SUPERVISORY: ("监管", "监管撤销"),
    Kind.START: ("启动", "停止"),
    Kind.FEEDBACK: ("反馈", "反馈撤销"),
    Kind.DELAY: ("延时", "延时结束"),
    Kind.SHIELD: ("屏蔽", "屏蔽解除"),
}
"""To begin and to end each kind, where the panel has no words of its own."""

FIRE = Meaning("火警", Kind.FIRE)
RESET = Meaning("复位", Kind.RESET)
SILENCE = Meaning("消音", Kind.OPERATION, operation=Operation.SILENCE)


def alike(kind: Kind, active: bool, texts: dict[int, str]) -> dict[int, Meaning]:
    return {code: Meaning(text, kind, active) for code, text in texts.items()}


def pair(kind: Kind, begins: Any, text: str, ends: Any, restore: str, condition: str = "") -> dict[Any, Meaning]:
    return {begins: Meaning(text, kind, True, condition), ends: Meaning(restore, kind, False, condition)}


def supply_faults(mains: tuple[Any, Any], battery: tuple[Any, Any]) -> dict[Any, Meaning]:
    """Each is the code of the fault, and that of its restore."""
    return {
        **pair(Kind.FAULT, mains[0], "主电故障", mains[1], "主电故障恢复", MAINS),
        **pair(Kind.FAULT, battery[0], "备电故障", battery[1], "备电故障恢复", BATTERY),
    }


def unknown(code: str) -> Meaning:
    return Meaning(f"未知代码{code}", Kind.UNKNOWN)


def look_up(table: Mapping[int, Meaning], code: int) -> Meaning:
    return table.get(code) or unknown(f"{code:02X}")


def or_else_ending(restore: Event, others: Iterable[str], standing: Standing) -> Event:
    """The restore as it is or, if its own condition does not stand, for the first of the others that does."""
    slots = standing(restore.point)
    found = (condition for condition in (restore.condition, *others) if (restore.kind, condition) in slots)
    return replace(restore, condition=next(found, restore.condition))


def ending_each(restore: Event, ends: Callable[[Slot], bool], standing: Standing) -> list[Event]:
    """For a code that ends several things: a restore for each of them that stands, or else the one as it is."""
    slots = filter(ends, map(Slot._make, sorted(standing(restore.point))))
    return [replace(restore, kind=kind, condition=condition) for kind, condition in slots] or [restore]
