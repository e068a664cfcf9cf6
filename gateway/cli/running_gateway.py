"""Finds the gateway that runs on this box, for the tools that would otherwise contend with it for a port."""

import os

from gateway.boot.launcher import default_config
from gateway.config.settings import Settings, Source
from gateway.config.site import site_in_use
from gateway.runtime.control import ControlError, ask
from gateway.schema.document import ConfigError


def running_settings() -> Settings | None:
    """None if no gateway runs on the default settings, or if this user may not ask it."""
    try:
        settings = site_in_use(default_config()).settings
        ask(settings.data_dir, "status")
    except (ConfigError, ControlError, OSError):
        return None
    return settings


def source_on(port: str, settings: Settings) -> Source | None:
    """A serial device is found under any of its names."""

    def is_on_it(source: Source) -> bool:
        if isinstance(source.port, str):
            return os.path.realpath(source.port) == os.path.realpath(port)
        return str(source.port) == port

    return next(filter(is_on_it, settings.sources), None)
