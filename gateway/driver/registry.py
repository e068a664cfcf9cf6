"""Finds drivers by entry point, and imports only those that are asked for."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from gateway.driver.interface import Driver
from gateway.util.text import printable, suggestion

GROUP = "firegate.drivers"


class UnknownDriverError(ValueError):
    pass


@cache
def _entry_points() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=GROUP)}


def driver_names() -> list[str]:
    return sorted(_entry_points())


def load_driver(name: str) -> type[Driver]:
    if name not in _entry_points():
        raise UnknownDriverError(f"unknown driver '{printable(name[:40])}'; {suggestion(name, driver_names())}")
    try:
        driver: type[Driver] = _entry_points()[name].load()
    except (ImportError, AttributeError) as error:
        raise UnknownDriverError(f"the driver '{name}' is installed and cannot be loaded: {error}") from error
    return driver
