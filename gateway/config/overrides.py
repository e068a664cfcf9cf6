"""Settings changed from afar. They lie in `data_dir` over the installer's file, which is never written."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from gateway.config.loader import default_name
from gateway.schema.document import ConfigError, Node
from gateway.util.files import UnreadableError, read_limited, write_atomically

FORMAT = 1
ORIGIN = "remote settings"
COPIES = ("remote-settings.json", "remote-settings.copy.json")
_MAX_SIZE = 256 * 1024


@dataclass(frozen=True)
class Overrides:
    values: dict[str, str] = field(default_factory=dict)
    """Text by path, such as `centers.city.heartbeat`."""
    fallbacks: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each centre with a change on trial, the values under it that were last known to work."""


def read_overrides(data_dir: Path) -> Overrides:
    """Raises ConfigError if there were remote settings and neither copy is whole."""
    present = [path for name in COPIES if _exists(path := data_dir / name)]
    for path in present:
        try:
            stored = json.loads(read_limited(path, _MAX_SIZE))
            if stored["format"] == FORMAT:
                return Overrides(dict(stored["values"]), dict(stored["fallbacks"]))
        except (UnreadableError, ValueError, KeyError, TypeError):
            continue
    if present:
        raise ConfigError("damaged, so the file's own settings apply; set them again or use AT+FACTORY", present[0])
    return Overrides()


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def write_overrides(data_dir: Path, overrides: Overrides) -> None:
    """Twice, because SD cards can spoil a file in a power cut even after fsync."""
    stored = {"format": FORMAT, "values": overrides.values, "fallbacks": overrides.fallbacks}
    for name in COPIES:
        write_atomically(data_dir / name, json.dumps(stored, ensure_ascii=False, indent=1).encode())


def overlay(document: Node, path: str, text: str) -> Node:
    """The document with one value replaced. Raises KeyError if the path names no source or centre of it."""
    steps = path.split(".")
    listed = steps[-1].endswith("_urls")
    items = [Node(item, ORIGIN, 0) for item in text.replace(",", " ").split()]
    return _replace(document, steps, Node(items if listed else text or None, ORIGIN, 0), "")


def _replace(node: Node, steps: list[str], leaf: Node, section: str) -> Node:
    if not steps:
        return leaf
    step = steps[0]
    if section in ("sources", "centers"):
        items = list(node.value) if isinstance(node.value, list) else []
        for index, item in enumerate(items):
            named = item.value.get("name") if isinstance(item.value, dict) else None
            if step == ((named and named.value) or default_name(section, index)):
                items[index] = _replace(item, steps[1:], leaf, "")
                return node._replace(value=items)
        raise KeyError(step)
    entries = dict(node.value) if isinstance(node.value, dict) else {}
    entries[step] = _replace(entries.get(step, Node(None, ORIGIN, 0)), steps[1:], leaf, step)
    return node._replace(value=entries)
