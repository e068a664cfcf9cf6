"""Finds the gateway that runs on this box, for the tools that would otherwise contend with it for a port."""

from gateway.boot.launcher import default_config
from gateway.config.settings import Settings, Source
from gateway.config.site import site_in_use
from gateway.config.values import is_same_port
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
    return next((source for source in settings.sources if is_same_port(str(source.port), port)), None)
