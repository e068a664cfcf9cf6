"""Converts a document into dataclasses by their type hints, and back into plain data."""

import dataclasses
import math
import os
import re
import unicodedata
from collections.abc import Callable
from enum import Enum
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NamedTuple,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

from gateway.schema.document import Node, Texts, parse_document, read_document, read_text
from gateway.util.text import printable, suggestion

T = TypeVar("T")

HIDDEN = "********"
_BOOLEANS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


class Range(NamedTuple):
    """Annotates a number with its inclusive limits."""

    low: float
    high: float


class Parsed(NamedTuple):
    """Annotates a value that `parse` makes from text, raising ValueError with advice."""

    parse: Callable[[str], Any]


class Included(NamedTuple):
    """Annotates a dataclass that is written in place, or named: a YAML file, or one shipped in `folder`."""

    folder: Path | None = None


class Secret(str):
    """Text that is never shown."""

    def __repr__(self) -> str:
        return HIDDEN


class SettingError(ValueError):
    """Raised by a dataclass's `__post_init__` when its fields do not make sense together."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def load_yaml(kind: type[T], path: Path) -> T:
    """Read a file into a dataclass. Raises ConfigError with the line and key of any mistake."""
    return Converter(path.parent).convert(kind, read_document(path), "")


_type_hints: Callable[..., dict[str, Any]] = cache(get_type_hints)


def hints_of(kind: Any) -> dict[str, Any]:
    hints = _type_hints(kind, include_extras=True)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind) if field.init}


class Converter:
    def __init__(self, folder: Path, texts: Texts | None = None) -> None:
        """An included file of the user's is taken from `texts`, or else read and added to them."""
        self._folder = folder
        self._texts = {} if texts is None else texts

    def include(self, name: str, node: Node, key: str, shipped_in: Path | None) -> Node:
        """The shipped YAML file of this name, or else the user's own. Raises ConfigError at `node`."""
        shipped = {path.stem: path for path in sorted(shipped_in.glob("*.yaml"))} if shipped_in else {}
        if name in shipped:
            return read_document(shipped[name])
        path = self._folder / name
        if path not in self._texts:
            if not os.path.isfile(path):
                advice = f"name a file, or {suggestion(name, shipped)}" if shipped else "check its name"
                raise node.error(key, f"there is no file {path}; {advice}")
            self._texts[path] = read_text(path)
        return parse_document(self._texts[path], path)

    def convert(self, kind: type[T], node: Node, key: str, **given: Any) -> T:
        """Build a dataclass. `given` are fields that the caller has worked out itself."""
        hints = hints_of(kind)
        entries = self.mapping(node, key)
        values = dict(given)
        for name, entry in entries.items():
            if name not in hints:
                raise entry.error(_join(key, printable(name)), f"unknown key; {suggestion(name, hints)}")
            if name not in given and entry.value is not None:
                values[name] = self.value(hints[name], entry, _join(key, name))
        for field in dataclasses.fields(cast(Any, kind)):
            optional = field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING
            if field.init and not optional and field.name not in values:
                raise entries.get(field.name, node).error(_join(key, field.name), "is required; add it")
        try:
            return kind(**values)
        except SettingError as error:
            raise entries.get(error.key, node).error(_join(key, error.key), str(error)) from None

    def mapping(self, node: Node, key: str) -> dict[str, Node]:
        if node.value is not None and not isinstance(node.value, dict):
            raise node.error(key, "expected 'key: value' lines, with a space after each colon")
        return node.value or {}

    def value(self, hint: Any, node: Node, key: str) -> Any:
        origin, arguments = get_origin(hint), get_args(hint)
        if origin is Annotated:
            return self._annotated(arguments[0], arguments[1], node, key)
        if origin in (Union, UnionType):
            (inner,) = (argument for argument in arguments if argument is not NoneType)
            return None if node.value is None else self.value(inner, node, key)
        if origin is tuple:
            items = node.value if isinstance(node.value, list) else [node]
            return tuple(self.value(arguments[0], item, f"{key}[{n}]") for n, item in enumerate(items))
        if origin is dict:
            return {
                self.value(arguments[0], entry._replace(value=name), key): self.value(
                    arguments[1], entry, _join(key, name)
                )
                for name, entry in self.mapping(node, key).items()
            }
        if isinstance(hint, type) and dataclasses.is_dataclass(hint):
            return self.convert(hint, node, key)
        return self._parse(lambda text: self._scalar(hint, text), node, key)

    def _annotated(self, hint: Any, note: Range | Parsed | Included, node: Node, key: str) -> Any:
        if isinstance(note, Parsed):
            return self._parse(note.parse, node, key)
        if isinstance(note, Included):
            return self._included(hint, note, node, key)
        value = self.value(hint, node, key)
        if value is not None and not note.low <= value <= note.high:
            raise node.error(key, f"{value} is out of range; use {note.low} to {note.high}")
        return value

    def _included(self, hint: Any, note: Included, node: Node, key: str) -> Any:
        if not isinstance(node.value, str):
            return self.value(hint, node, key)
        document = self.include(node.value, node, key, note.folder)
        return Converter(Path(document.file).parent, self._texts).value(hint, document, "")

    @staticmethod
    def _parse(parse: Callable[[str], Any], node: Node, key: str) -> Any:
        if not isinstance(node.value, str):
            raise node.error(key, "expected a single value; quote it if it starts with '{' or '['")
        try:
            return parse(node.value)
        except ValueError as error:
            raise node.error(key, printable(str(error))) from None

    def _scalar(self, hint: Any, text: str) -> Any:
        if hint in (str, Secret):
            return hint(text)
        if hint is Path:
            if "\0" in text:
                raise ValueError("not the name of a file")
            return self._folder / text
        word = unicodedata.normalize("NFKC", text).strip().lower()
        if hint in (int, float):
            return _number(hint, word)
        if hint is bool:
            choices: dict[str, Any] = _BOOLEANS
        elif get_origin(hint) is Literal:
            choices = {str(choice).lower(): choice for choice in get_args(hint)}
        else:
            choices = {str(member.value).lower(): member for member in hint}
        if word not in choices:
            advice = "use true or false" if hint is bool else suggestion(word, choices)
            raise ValueError(f"'{text[:40]}' is not allowed; {advice}")
        return choices[word]


def _number(kind: type, word: str) -> float:
    if re.fullmatch(r"[+-]?\d{1,20}", word):
        return int(word)
    if re.fullmatch(r"0x[0-9a-f]{1,16}", word):
        return int(word, 16)
    if kind is float and re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", word) and math.isfinite(float(word)):
        return float(word)
    if kind is int:
        raise ValueError(f"'{word[:40]}' is not a whole number; write digits only, with no unit")
    raise ValueError(f"'{word[:40]}' is not a number; write digits only, with no unit")


def _join(key: str, name: str) -> str:
    return f"{key}.{name}" if key and name else key or name


def plain(value: Any) -> Any:
    """Settings as JSON-ready data, with secrets hidden."""
    if isinstance(value, Secret):
        return HIDDEN
    if isinstance(value, Enum):
        return value.value
    if dataclasses.is_dataclass(value):
        return {name: plain(getattr(value, name)) for name in hints_of(type(value))}
    if isinstance(value, dict):
        return {str(plain(name)): plain(item) for name, item in value.items()}
    if type(value) in (tuple, list):
        return [plain(item) for item in value]
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)
