"""Finds drivers by entry point, and imports only those that are asked for."""

import contextlib
import importlib
import os
import re
import sys
from functools import cache, reduce

from gateway.driver.interface import Driver
from gateway.util.text import printable, suggestion

GROUP = "firegate.drivers"

_SECTION = re.compile(rf"^\[{re.escape(GROUP)}\]$(.*?)(?=^\[|\Z)", re.MULTILINE | re.DOTALL)
_ENTRY = re.compile(r"^([\w.-]+)\s*=\s*([\w.]+)\s*:\s*([\w.]+)", re.MULTILINE)


class UnknownDriverError(ValueError):
    pass


@cache
def _entry_points() -> dict[str, tuple[str, str]]:
    """Module and attribute by name. importlib.metadata finds the same, and would slow the start by a sixth."""
    found: dict[str, tuple[str, str]] = {}
    for folder in reversed(sys.path):  # so that the first on the path wins, as an upgrade's slot must
        with contextlib.suppress(OSError):
            for name in sorted(os.listdir(folder or ".")):
                if name.endswith((".dist-info", ".egg-info")):
                    found |= _declared(os.path.join(folder, name, "entry_points.txt"))
    return found


def _declared(path: str) -> dict[str, tuple[str, str]]:
    with contextlib.suppress(OSError), open(path, encoding="utf-8", errors="replace") as file:
        if section := _SECTION.search(file.read()):
            return {name: (module, attribute) for name, module, attribute in _ENTRY.findall(section[1])}
    return {}


def driver_names() -> list[str]:
    return sorted(_entry_points())


def load_driver(name: str) -> type[Driver]:
    if name not in _entry_points():
        raise UnknownDriverError(f"unknown driver '{printable(name[:40])}'; {suggestion(name, driver_names())}")
    module, attribute = _entry_points()[name]
    try:
        driver: object = reduce(getattr, attribute.split("."), importlib.import_module(module))
    except (ImportError, AttributeError) as error:
        raise UnknownDriverError(f"the driver '{name}' is installed and cannot be loaded: {error}") from error
    if not (isinstance(driver, type) and issubclass(driver, Driver)):
        raise UnknownDriverError(f"the entry point '{name}' does not name a subclass of Driver")
    return driver
