"""The settings that the gateway runs by now. A part that outlives a reload keeps this, and no copy of them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from gateway.config.settings import Settings


@dataclass
class SettingsInForce:
    settings: Settings
    present_names: dict[str, str] = field(default_factory=dict)
    """The present name of each renamed source, by its former names."""
    on_change: list[Callable[[], None]] = field(default_factory=list)
