"""Which device reported which system or component, so that the centre's downlinks find their way back."""

from collections.abc import Iterable
from typing import Any

from drivers.common.bounded import keep_newest
from drivers.common.roster import Device
from drivers.common.targets import Target

MAX_ADDRESSES = 10_000
_MAX_CLAIMS = 16


class Routes:
    def __init__(self) -> None:
        self._components: dict[int, dict[tuple[str, Target], None]] = {}
        self._systems: dict[tuple[str, Target], None] = {}

    def learn(self, device: str, items: Iterable[Any]) -> None:
        for item in items:
            if hasattr(item, "system_address") and item.system_type:
                system = Target(None, item.system_type, 0, item.system_address)
                keep_newest(self._systems, (device, system), None, MAX_ADDRESSES)
            if hasattr(item, "system_address") and hasattr(item, "component_type"):
                target = Target(item.component_address, item.system_type, item.component_type, item.system_address)
                claims = self._components.get(item.component_address, {})
                keep_newest(claims, (device, target), None, _MAX_CLAIMS)
                keep_newest(self._components, item.component_address, claims, MAX_ADDRESSES)

    def find(self, wanted: Target, devices: Iterable[Device]) -> list[str]:
        if wanted.address is None:
            return [
                name for name, it in self._systems if it.system_address == wanted.system_address and wanted.fits(it)
            ]
        claims = [(name, it) for name, it in self._components.get(wanted.address, {}) if wanted.fits(it)]
        # Remote commands always have system address 0, so it only breaks a tie.
        exact = [name for name, it in claims if it.system_address == wanted.system_address]
        return exact or [name for name, _ in claims] or [it.name for it in devices if it.address == wanted.address]
