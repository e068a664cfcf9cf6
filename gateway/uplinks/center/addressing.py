"""The numbers and the time by which a centre knows an event. Centres differ, so most of them are settings."""

from binascii import crc32
from collections.abc import Mapping
from datetime import datetime

from gateway.config.settings import Center, Settings
from gateway.driver.registry import load_driver
from gateway.events import Event, Record

_FIRST_OF_A_LINE = 0xFFFF_FFFE
"""A line's `data` and its `link` have the two highest component addresses."""


def component_address(event: Event, packing: str) -> int:
    if event.component_address is not None:
        return event.component_address & 0xFFFF_FFFF
    coded = event.code.isascii() and event.code.isdigit() and len(event.code) <= 9
    if coded and (packing in ("auto", "decimal") or event.address is None):
        return int(event.code)
    loop, address = event.loop or 0, event.address or 0
    if (event.loop, event.address) == (None, None) or not 0 <= loop <= 0xFFFF or not 0 <= address <= 0xFFFF:
        return crc32(event.point.encode())  # no number to give, but a stable one that tells points apart
    if packing == "decimal":
        return loop * 1000 + address
    return address << 16 | loop if packing == "loop_low" else loop << 16 | address


def possible_places(number: int) -> list[tuple[int, int]]:
    """The loops and addresses that any packing could have turned into this number."""
    high, low = divmod(number, 0x10000)
    return [(high, low), (low, high), divmod(number, 1000)]


class Addressing:
    def __init__(self, settings: Settings, center: Center, present_names: Mapping[str, str]) -> None:
        """`present_names` are those of renamed sources, whose older events must keep their numbers."""
        self.center = center
        self.zone = center.timezone or settings.device.timezone
        self._own_component = settings.device.component_id
        self._sources = {source.name: source for source in settings.sources}
        self._sources |= {old: self._sources[name] for old, name in present_names.items() if name in self._sources}
        self._styles = {name: self._style(load_driver(it.driver).upload) for name, it in self._sources.items()}

    def style_of(self, source: str) -> str:
        return self._styles.get(source) or self._style("crt")

    def host(self, source: str, own: int | None) -> int:
        configured = self._sources.get(source)
        return (configured.host(own) if configured else own or 0) & 0xFF

    def channel(self, source: str) -> int:
        return self._sources[source].channel if source in self._sources else 0

    def is_own_component(self, address: int) -> bool:
        """Whether it stands for the gateway, or for one of its lines."""
        return address == self._own_component or address >= _FIRST_OF_A_LINE

    def time(self, record: Record) -> datetime:
        time = record.time if self.center.time == "panel" else record.received
        return time.astimezone(self.zone) if self.center.timezone else time

    def reset_hosts(self, reset: Record) -> list[int | None]:
        """One for each number on the wire. A reset that names no panel goes to those on which it ended something."""
        named = () if reset.event.host is None and reset.cleared_hosts else (reset.event.host,)
        return list({self.host(reset.source, own): own for own in (*named, *reset.cleared_hosts)}.values())

    def _style(self, drivers: str) -> str:
        if self.center.upload != "auto":
            return self.center.upload
        return "status" if self.center.dialect == "standard" else drivers
