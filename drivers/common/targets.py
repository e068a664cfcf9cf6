"""Whom a centre's downlink is for."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from gateway.wire.codes import Type
from gateway.wire.units import LayoutError, decode_unit

_SYSTEM_QUERIES = frozenset((Type.READ_SYSTEM_STATUS, Type.READ_SYSTEM_VERSION))
QUERIES = _SYSTEM_QUERIES | {Type.READ_COMPONENT_STATUS, Type.READ_ANALOG}
UPGRADES = frozenset((Type.UPGRADE_OFFER, Type.UPGRADE_PACKET, Type.UPGRADE_END))
DOWNLINKS = QUERIES | UPGRADES | {Type.WRITE_ANALOG, Type.REMOTE_COMMAND}


class Target(NamedTuple):
    """A type of 0 is "general", and stands for any."""

    address: int | None
    """None for a whole system."""
    system_type: int = 0
    component_type: int = 0
    system_address: int | None = None

    def fits(self, other: "Target") -> bool:
        return self.address == other.address and all(
            ours == theirs or not ours or not theirs for ours, theirs in zip(self[1:3], other[1:3], strict=True)
        )


class Downlink(NamedTuple):
    items: list[Any]
    device: str | None
    """None if it names several devices, or one that cannot be told from another."""


def address_downlink(unit: bytes, find: Callable[[Target], Iterable[str]]) -> Downlink | None:
    """None if it is no downlink for a device that `find` knows."""
    try:
        items = decode_unit(unit) if unit and unit[0] in DOWNLINKS else []
    except LayoutError:
        return None
    found = [set(find(target)) for target in {_target(unit[0], item) for item in items}]
    names = set[str]().union(*found)
    return Downlink(items, names.pop() if len(names) == 1 and all(found) else None) if names else None


def _target(flag: int, item: Any) -> Target:
    if flag in UPGRADES:
        return Target(item.component_id, component_type=item.component_type)
    address = None if flag in _SYSTEM_QUERIES else item.component_address
    return Target(address, item.system_type, 0 if flag in QUERIES else item.component_type, item.system_address)
