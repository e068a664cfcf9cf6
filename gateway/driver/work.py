"""Work that is too heavy for the event loop, as a driver sees it."""

import importlib
from dataclasses import dataclass
from typing import Any


@dataclass
class Work:
    """A call that `Context.offload` was asked for. Once it is `done`, it has a `result` or an `error`."""

    done: bool = False
    result: Any = None
    error: str = ""


def run_at_once(function: str, *arguments: Any) -> Work:
    """Call "module:function" in this process."""
    module, _, name = function.partition(":")
    try:
        return Work(True, getattr(importlib.import_module(module), name)(*arguments))
    except Exception as error:  # noqa: BLE001 - the driver is told, just as when another process does the work
        return Work(True, error=f"{type(error).__name__}: {error}")
