"""The settings as a page needs them: a field for each key, from the very dataclasses that validate it."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cache
from inspect import get_annotations
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from gateway.config.center_profiles import SHIPPED, shipped_profiles
from gateway.config.paths import by_path, flatten
from gateway.config.settings import Settings
from gateway.config.site import Site
from gateway.config.values import PARITIES
from gateway.config.yaml_text import Tree, tree_of
from gateway.driver.registry import UnknownDriverError, driver_names, load_driver
from gateway.schema.conversion import HIDDEN, Included, Secret, hints_of
from gateway.schema.document import ConfigError, read_text

_SIMPLE_TYPES = {bool: "flag", int: "number", float: "number", Secret: "secret", Path: "file"}


@cache
def describe_fields() -> dict[str, Any]:
    """By section, and for each driver its own. A field has a `key`, a `type`, and perhaps `choices` or `many`."""
    drivers = {}
    for name in driver_names():
        with contextlib.suppress(UnknownDriverError):
            drivers[name] = list(_fields(load_driver(name).Options))
    choices = {"driver": list(drivers), "parity": list(PARITIES), "profile": shipped_profiles()}
    kinds = {section: _unwrapped(hint)[0] for section, hint in hints_of(Settings).items()}
    sections = {
        section: [field | _one_of(choices.get(field["key"])) for field in _fields(kind) if field["key"] != "options"]
        for section, kind in kinds.items()
        if dataclasses.is_dataclass(kind)
    }
    return {"sections": sections, "drivers": drivers}


def _one_of(choices: list[str] | None) -> dict[str, Any]:
    return {"type": "choice", "choices": choices} if choices else {}


def _fields(kind: Any, prefix: str = "") -> Iterator[dict[str, Any]]:
    """A class's own come before those that it inherits, such as the certificates."""
    for name, hint in sorted(hints_of(kind).items(), key=lambda item: item[0] not in get_annotations(kind)):
        inner, many, note = _unwrapped(hint)
        field = {"key": prefix + name, "type": _SIMPLE_TYPES.get(inner, "text"), "many": many}
        if isinstance(note, Included):
            shipped = sorted(path.stem for path in note.folder.glob("*.yaml")) if note.folder else []
            yield field | {"type": "file", "choices": shipped}
        elif get_origin(inner) is dict:
            yield field | {"type": "table"}
        elif get_origin(inner) is Literal:
            yield field | _one_of([str(choice) for choice in get_args(inner)])
        elif isinstance(inner, type) and issubclass(inner, Enum):
            yield field | _one_of([str(member.value) for member in inner])
        elif dataclasses.is_dataclass(inner) and not note:
            yield from _fields(inner, f"{prefix}{name}.")
        else:
            yield field


def _unwrapped(hint: Any) -> tuple[Any, bool, Any]:
    """The type inside, whether there is a list of them, and its annotation."""
    many, note = False, None
    while (origin := get_origin(hint)) in (Annotated, Union, UnionType, tuple):
        many |= origin is tuple
        note = get_args(hint)[1] if origin is Annotated else note
        hint = next(argument for argument in get_args(hint) if argument is not NoneType)
    return hint, many, note


def values_in_force(site: Site, running: Mapping[str, str] | None) -> dict[str, dict[str, str]]:
    """By path, each `value` with its `origin`. `running` is what the gateway says that it uses, if it is up."""
    stored, written = flatten(site.settings), by_path(tree_of(site.texts[site.path]))
    origins = dict.fromkeys(_set_by_profiles(site), "profile")
    origins |= {path: "file" for path, text in written.items() if text}
    origins |= dict.fromkeys(site.overrides.values, "remote")
    return {
        path: {"value": value, "origin": origins.get(path, "default") if stored.get(path) == value else "earlier"}
        for path, value in (running or stored).items()
    }


def _set_by_profiles(site: Site) -> Iterator[str]:
    for center in site.settings.centers:
        if center.profile:
            own = site.texts.get(site.path.parent / center.profile)
            keys = by_path(tree_of(own or read_text(SHIPPED / f"{center.profile}.yaml")))
            yield from (f"centers.{center.name}.{key}" for key in keys)


def without_secrets(tree: Any) -> Any:
    if isinstance(tree, dict):
        return {key: HIDDEN if key == "password" and item else without_secrets(item) for key, item in tree.items()}
    return [without_secrets(item) for item in tree] if isinstance(tree, list) else tree


def with_secrets(tree: Any, old: Any) -> Any:
    """A password that is still hidden is the one that stood there. Raises ConfigError if none did."""
    if isinstance(tree, list):
        return [with_secrets(item, _same_entry(item, old if isinstance(old, list) else [])) for item in tree]
    if not isinstance(tree, dict):
        return tree
    old = old if isinstance(old, dict) else {}
    restored = {key: with_secrets(item, old.get(key)) for key, item in tree.items()}
    if tree.get("password") == HIDDEN and not old.get("password"):
        raise ConfigError("type the password again", key="password")
    return restored | ({"password": old["password"]} if tree.get("password") == HIDDEN else {})


def _same_entry(entry: Any, candidates: list[Any]) -> Tree | None:
    entries = [each for each in candidates if isinstance(each, dict) and isinstance(entry, dict)]
    return next((each for key in ("name", "port") for each in entries if each.get(key, 0) == entry.get(key)), None)
