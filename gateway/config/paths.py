"""Settings by path, such as `centers.city.heartbeat`, and which of them may be written from afar."""

from collections.abc import Iterator
from typing import Any

from gateway.config.loader import default_name
from gateway.config.settings import Settings
from gateway.schema.document import ConfigError

CONNECTION_KEYS = (
    "url",
    "backup_urls",
    "profile",
    "address",
    "dialect",
    "heartbeat",
    "heartbeat_timeout",
    "ack_timeout",
    "retries",
)
"""A centre's keys whose change is undone unless the centre is reached again."""

_WRITABLE = {
    "device": ("timezone",),
    "readings": ("period", "dead_band"),
    "sources": ("baud", "data_bits", "parity", "stop_bits", "channel", "host_number", "silence_timeout", "passthrough"),
    "centers": (
        *CONNECTION_KEYS, "upload", "max_objects", "component_address", "time", "timezone", "reading_type",
        "templates.device", "templates.location", "templates.text", "templates.point",
    ),
}  # fmt: skip
NAMED_SECTIONS = ("sources", "centers")


def is_writable(path: str) -> bool:
    section, _, key = path.partition(".")
    return (key.partition(".")[2] if section in NAMED_SECTIONS else key) in _WRITABLE.get(section, ())


def flatten(settings: Settings) -> dict[str, str]:
    """Every setting as text, with secrets hidden."""
    return by_path(settings.to_json())


def by_path(form: dict[str, Any]) -> dict[str, str]:
    """The values of valid settings, which are in the file's own structure."""
    return dict(_leaves("", by_name(form)))


def by_name(form: dict[str, Any]) -> dict[str, Any]:
    """With the lists of sources and centres as mappings. Raises ConfigError if one is no such list."""
    return form | {section: _named(section, form[section] or []) for section in NAMED_SECTIONS if section in form}


def _named(section: str, entries: Any) -> dict[str, Any]:
    def is_entry(entry: Any) -> bool:
        return isinstance(entry, dict) and isinstance(entry.get("name") or "", str)

    if not isinstance(entries, list | tuple) or not all(map(is_entry, entries)):
        raise ConfigError("expected a list; start each entry with '- '", key=section)
    return {entry.get("name") or default_name(section, n): entry for n, entry in enumerate(entries)}


def _leaves(path: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(f"{path}.{key}" if path else key, item)
    else:
        yield path, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
