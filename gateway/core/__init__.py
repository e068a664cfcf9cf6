"""What sources, uplinks and remote control share: the settings, the clock, and the way into the journal."""

from gateway.core.core import Core

__all__ = ["Core"]
