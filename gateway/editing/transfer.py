"""Files that come and go: a site exported for a replacement box, and the keys and tables that its settings name."""

import dataclasses
import hashlib
import os
import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from gateway.config.blank import BOX_SECTIONS
from gateway.config.paths import NAMED_SECTIONS, by_name
from gateway.config.site import Site
from gateway.config.yaml_text import Tree, rewrite, tree_of
from gateway.editing.snapshot import MAX_UNPACKED, Snapshot, take_snapshot
from gateway.schema.document import ConfigError
from gateway.util.files import link_target, read_limited, write_if_changed

_STORED = re.compile(r"(^|/)files/[0-9a-f]{12}/[^/]+$")


def export_site(site: Site) -> Snapshot:
    """With its passwords and keys, without which another box could not take over. Raises UnreadableError."""
    text, folder = site.texts[site.path], site.path.parent
    named = {*_paths_in(dataclasses.replace(site.settings, console=type(site.settings.console)())), *site.texts}
    files: dict[str, bytes] = {}

    def collect(scalar: str) -> str:
        if folder / scalar in named - {site.path} and os.path.isfile(folder / scalar):
            files[scalar] = read_limited(folder / scalar, MAX_UNPACKED)
        return scalar

    _with_scalars(tree_of(text), collect)
    return take_snapshot(site.path, site.settings.data_dir)._replace(text=text, files=files)


def import_site(exported: Snapshot, config: Path, present_text: str, home: Path | None = None) -> Snapshot:
    """This box keeps its own console and data folder. Raises ConfigError or OSError."""
    names = {name: store_file(config, name, content, home) for name, content in exported.files.items()}
    tree = _with_scalars(tree_of(exported.text), lambda scalar: names.get(scalar, scalar))
    own = {key: value for key, value in tree_of(present_text).items() if key in BOX_SECTIONS}
    wanted = {key: value for key, value in tree.items() if key not in BOX_SECTIONS} | own
    return Snapshot(rewrite(exported.text, wanted), exported.remote, exported.tables)


def store_file(config: Path, name: str, content: bytes, home: Path | None = None) -> str:
    """Returns its name for the settings.

    It goes under `home` or beside the settings, in a folder named after its content, so an undo finds the old one.
    """
    folder, base = config.absolute().parent, Path(name.replace("\\", "/")).name
    if base in ("", "..") or not base.isprintable() or len(base.encode()) > 200:
        raise ConfigError("not the name of a file")
    path = (home or link_target(config.absolute()).parent) / "files" / hashlib.sha256(content).hexdigest()[:12] / base
    path.parent.mkdir(parents=True, exist_ok=True)
    write_if_changed(path, content, 0o600)
    return os.path.relpath(path, folder)


def with_stored_files(tree: Tree, present: Tree, brought: Collection[str]) -> Tree:
    """A file that is named and not brought is the one in use, though `store_file` has since put that elsewhere."""

    def resolved(new: Any, old: Any) -> Any:
        if isinstance(new, dict):
            return {key: resolved(item, old.get(key) if isinstance(old, dict) else None) for key, item in new.items()}
        if isinstance(new, list):
            return [resolved(item, old) for item in new]
        if not new or new in brought or _STORED.search(new):
            return new
        stored = (name for name in (old if isinstance(old, list) else [old]) if _STORED.search(str(name)))
        return next((name for name in stored if str(name).endswith(f"/{Path(new).name}")), new)

    named = resolved(by_name(tree), by_name(present))
    return {key: list(value.values()) if key in NAMED_SECTIONS else value for key, value in named.items()}


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _paths_in(getattr(value, field.name, None))
    elif isinstance(value, tuple):
        for item in value:
            yield from _paths_in(item)


def _with_scalars(tree: Any, replacement: Callable[[str], str]) -> Any:
    if isinstance(tree, dict):
        return {key: _with_scalars(value, replacement) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_with_scalars(item, replacement) for item in tree]
    return replacement(tree) if isinstance(tree, str) else tree
