"""Finds the messages in the source: every literal and f-string that can reach a person.

A string is a message if it has an English word beside a space, or is a Chinese text with a field in brackets, where
the gateway names an origin in English. The rules below leave out what is meant for a machine or for the log, and
`not_messages.txt` lists the rest.
"""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

from tests.support import ROOT

_ARGPARSE_FIELD = re.compile(r"%\(default\)s")
_WORD_BESIDE_A_SPACE = re.compile(r"(?<![\w./=%-])[A-Za-z][a-z]+[,:;.?)']* | [('-]*[A-Za-z][a-z]+(?![\w/=])", re.ASCII)
_UNIT_OF_TIME = re.compile(r"\} s\b")
_CHINESE_WITH_AN_ORIGIN = re.compile(r"^[一-鿿].* \(\{\d\}\)$")
_SQL = re.compile(r"\b(SELECT|INSERT|REPLACE|UPDATE|DELETE|CREATE|DROP|ALTER|PRAGMA|WHERE|FROM|AND|NULL)\b|[=<>] \?")
_MEMBER = re.compile(r"^    ([A-Z_]+) = ", re.MULTILINE)
_LOGGERS = {"log", "_log", "logger", "logging", "re"}
_CALLS_FOR_MACHINES = {"execute", "executemany", "executescript", "strftime", "strptime", "fromhex", "startswith"}
_CALLS_FOR_MACHINES |= {"endswith", "removeprefix", "removesuffix", "partition", "rpartition", "AssertionError"}


class Message(NamedTuple):
    text: str
    """With {0}, {1}… for an f-string's fields."""
    path: str
    line: int
    fields: tuple[str, ...] = ()
    """The expressions in those fields."""


def strings_in_source() -> list[Message]:
    """Messages or not."""
    return [found for path, source in _sources() for found in strings_in(source, path)]


def words_of_constants() -> set[str]:
    """The code shows some enums' members by name: READ_ANALOG as "read analog"."""
    return {name.lower().replace("_", " ") for _, source in _sources() for name in _MEMBER.findall(source)}


def _sources() -> Iterator[tuple[str, str]]:
    for path in sorted(path for package in ("gateway", "drivers") for path in (ROOT / package).rglob("*.py")):
        yield str(path.relative_to(ROOT)), path.read_text(encoding="utf-8")


def strings_in(source: str, path: str) -> Iterator[Message]:
    pending: list[ast.AST] = [ast.parse(source)]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.JoinedStr):
            fields = [part.value for part in node.values if isinstance(part, ast.FormattedValue)]
            yield Message(_template(node), path, node.lineno, tuple(map(ast.unparse, fields)))
            pending += reversed(fields)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield Message(_ARGPARSE_FIELD.sub("{0}", node.value), path, node.lineno)
        elif not _is_for_no_reader(node):
            hints = getattr(node, "annotation", None), getattr(node, "returns", None)
            pending += reversed([child for child in ast.iter_child_nodes(node) if child not in hints])


def reads_as_a_message(text: str) -> bool:
    signs = (_WORD_BESIDE_A_SPACE, _UNIT_OF_TIME, _CHINESE_WITH_AN_ORIGIN)
    return any(sign.search(text) for sign in signs) and not _SQL.search(text)


def _template(node: ast.JoinedStr) -> str:
    numbers = iter(range(len(node.values)))
    return "".join(part.value if isinstance(part, ast.Constant) else f"{{{next(numbers)}}}" for part in node.values)


def _is_for_no_reader(node: ast.AST) -> bool:
    """A docstring, a comparison, an assertion, a log line, a pattern, or an argument that is only searched for."""
    match node:
        case ast.Expr(ast.Constant()) | ast.Compare() | ast.Assert():
            return True
        case ast.Call(ast.Attribute(ast.Name(owner) | ast.Attribute(attr=owner))) if owner in _LOGGERS:
            return True
        case ast.Call(ast.Attribute(ast.Call(ast.Attribute(attr="getLogger")))):
            return True
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name)):
            return name in _CALLS_FOR_MACHINES
    return False
