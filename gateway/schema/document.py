"""YAML as a tree of text with line numbers. The schema, not YAML, decides what a scalar means."""

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import yaml

from gateway.util.files import UnreadableError, decode_saved_text, read_limited

MAX_FILE_SIZE = 256 * 1024
MAX_NODES = 50_000
MAX_DEPTH = 20

Texts = dict[Path, str]
"""What some files held when they were read."""

_FULL_WIDTH_COLON = re.compile(r"^\s*(?:-\s+)?([A-Za-z_]\w*)\s*：")
_MISSING_SPACE = re.compile(r"^\s*(?:-\s+)?([a-z_]+):(?![\s/]|$)")
_INLINE_MISTAKE = re.compile(r"([a-z_]+)\s*[:：=]|(password)\s", re.IGNORECASE)
_SWALLOWED_PASSWORD = re.compile(r"\spassword[\s:：=]", re.IGNORECASE)
_COMMENTED_PASSWORD = re.compile(r"\s*(?:-\s+)?password:\s+(?:#\S|[!&])")
_WIDE_SPACE_INDENT = re.compile("^[ -]*[\u3000\u00a0][\\s]*[^\\s#]|^[ -]*\\w+:[\u3000\u00a0]")
_TAB_OUTSIDE_VALUE = re.compile(r"(?<=:)\t+|\t+(?=#|$)", re.MULTILINE)


class ConfigError(Exception):
    """A mistake in a file that a person wrote."""

    def __init__(self, problem: str, file: Path | str = "", line: int = 0, key: str = "") -> None:
        place = f"{file}:{line}" if line else str(file)
        key = key.lstrip(".")
        super().__init__(": ".join(part for part in (place, key, problem) if part))
        self.problem = problem
        self.key = key


class Node(NamedTuple):
    """A value of None is a key with nothing after it."""

    value: "str | list[Node] | dict[str, Node] | None"
    file: Path | str
    line: int

    def error(self, key: str, problem: str) -> ConfigError:
        return ConfigError(problem, self.file, self.line, key)


def read_text(path: Path) -> str:
    try:
        return decode_saved_text(read_limited(path, MAX_FILE_SIZE))
    except UnreadableError as error:
        raise ConfigError(f"the file {error}", path) from None


def read_document(path: Path) -> Node:
    return parse_document(read_text(path), path)


@lru_cache(maxsize=2)
def parse_document(text: str, file: Path | str) -> Node:
    """A start asks for the same document several times, so it is shared. Nothing may change it."""
    if not text.strip("\0 \n\t"):
        raise ConfigError("the file is empty; start from the example in docs/configuration.md", file, 1)
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if match := _FULL_WIDTH_COLON.match(line):
            raise ConfigError("full-width colon '：'; type ':' and a space", file, number, match[1])
        if _WIDE_SPACE_INDENT.match(line):
            raise ConfigError("full-width or non-breaking space; use ordinary spaces", file, number)
    try:
        root = yaml.compose(_TAB_OUTSIDE_VALUE.sub(" ", text), yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, lines, file) from None
    except yaml.reader.ReaderError as error:
        number = text.count("\n", 0, error.position) + 1
        raise ConfigError("a control character; the file may be damaged", file, number) from None
    except RecursionError:
        raise ConfigError(f"nested more than {MAX_DEPTH} deep", file) from None
    if root is None:
        raise ConfigError("the file is empty but for comments", file, 1)
    return _Builder(file).build(root, root.start_mark.line + 1, 0)


def commented_passwords(text: str) -> list[str]:
    """Only a warning, since a site that has run without such a password must go on running."""
    lines = [number for number, line in enumerate(text.split("\n"), 1) if _COMMENTED_PASSWORD.match(line)]
    return [f"line {n}: '#' starts a comment, and '!' or '&' a label; put this password in quotes" for n in lines]


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str], file: Path | str) -> ConfigError:
    """In our own words, because PyYAML's quote the line, which may hold a password."""
    at = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    if "\t" in lines[at]:
        return ConfigError("a tab; YAML is indented with spaces", file, at + 1)
    for near in (error.context_mark.line if error.context_mark else at, at - 1, at):
        if 0 <= near < len(lines) and (match := _MISSING_SPACE.match(lines[near])):
            return ConfigError("put a space after the colon", file, near + 1, match[1])
    return ConfigError("not valid YAML; check the indentation, colons and quotes here", file, at + 1)


class _Builder:
    def __init__(self, file: Path | str) -> None:
        self._file = file
        self._nodes = 0

    def build(self, node: yaml.Node, line: int, depth: int) -> Node:
        self._nodes += 1
        if self._nodes > MAX_NODES or depth > MAX_DEPTH:
            problem = f"more than {MAX_NODES} values, or nested more than {MAX_DEPTH} deep"
            raise ConfigError(problem, self._file, line)
        if isinstance(node, yaml.MappingNode):
            return Node(self._mapping(node, depth), self._file, line)
        if isinstance(node, yaml.SequenceNode):
            items = [self.build(item, item.start_mark.line + 1, depth + 1) for item in node.value]
            return Node(items, self._file, line)
        quoted = isinstance(node, yaml.ScalarNode) and node.style
        if node.end_mark.line > node.start_mark.line and _SWALLOWED_PASSWORD.search(node.value):
            raise ConfigError(
                "this value runs on into the password; check the indentation and quotes", self._file, line
            )
        return Node(None if not quoted and node.value in ("", "~", "null") else node.value, self._file, line)

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise ConfigError("a key must be plain text; quote a value that starts with '{'", self._file, line)
            if match := _INLINE_MISTAKE.match(key.value):  # the rest of this "key" may be a password
                raise ConfigError("type ':' and a space after the key", self._file, line, match[1] or match[2])
            if node.flow_style and list(entries)[-1:] == ["password"] and key.end_mark.index == value.end_mark.index:
                raise ConfigError("quote a password that has a comma", self._file, line, "password")
            if key.value in entries:
                problem = f"repeated key, first on line {entries[key.value].line}; remove one"
                raise ConfigError(problem, self._file, line, key.value)
            entries[key.value] = self.build(value, line, depth + 1)
        if (merged := entries.get("<<")) and isinstance(merged.value, dict):
            del entries["<<"]
            return merged.value | entries
        return entries


def node_of(value: object) -> Node:
    """Of settings that come from a page, and not from a file. An empty text is a key with nothing after it."""
    if isinstance(value, dict):
        return Node({key: node_of(item) for key, item in value.items()}, "", 0)
    if isinstance(value, list):
        return Node([node_of(item) for item in value], "", 0)
    return Node(None if value in (None, "") else str(value), "", 0)
