"""A source for a tool: one of a configuration's, or a driver's name with settings from the command line."""

from collections.abc import Sequence
from pathlib import Path

from gateway.config.loader import build_source
from gateway.config.settings import Device, Source
from gateway.config.site import load_site
from gateway.core.clock import Clock
from gateway.driver.registry import UnknownDriverError, load_driver
from gateway.schema.document import ConfigError, Node, parse_document

_ORIGIN = "command line"
_PLACEHOLDERS = {"serial": "/dev/null", "tcp": "tcp://127.0.0.1:1", "mqtt": "mqtt://127.0.0.1"}


def adhoc_source(driver: str, port: str | None = None, settings: Sequence[str] = ()) -> Source:
    """`settings` are `key=value`, with the value in YAML."""
    try:
        transport = load_driver(driver).transports[0]
    except UnknownDriverError as error:
        raise ConfigError(str(error)) from None
    port = port or _PLACEHOLDERS.get(transport, f"{transport}://127.0.0.1:1")
    entries = {key: Node(text, _ORIGIN, 0) for key, text in {"name": driver, "driver": driver, "port": port}.items()}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not text.strip():
            raise ConfigError("write it like baud=4800", _ORIGIN, key=setting)
        entries[key] = parse_document(text, _ORIGIN)._replace(line=0)
    return build_source(Node(entries, _ORIGIN, 0), Path.cwd())


def chosen_source(
    name: str, config: Path | None, settings: Sequence[str] = (), preferred: str | None = None
) -> tuple[Source, Clock]:
    """With a configuration, `name` may be one of its sources or their drivers, and lends its settings."""
    if config:
        site = load_site(config, read_secrets=False).settings
        alike = [source for source in site.sources if source.driver == name]
        source = site.source(name) or min(alike, key=lambda source: source.name != preferred, default=None)
        return source or adhoc_source(name, None, settings), Clock(site.device.timezone)
    return adhoc_source(name, None, settings), default_clock()


def default_clock() -> Clock:
    return Clock(Device(address="").timezone)
