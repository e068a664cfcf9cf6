"""Makes a YAML text say something else, while its comments and the layout of what stays are left alone."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import yaml

from gateway.config.blank import has_content
from gateway.schema.document import ConfigError, Node, parse_document

Tree = dict[str, Any]
"""A document as plain data. Every scalar is text, as typed, or None."""

_NULL = "tag:yaml.org,2002:null"


class _Edit(NamedTuple):
    start: int
    end: int
    text: str


class _TangledError(Exception):
    """This part cannot be edited in place, so what holds it is written anew."""


class _Dumper(yaml.SafeDumper):
    """Our loader gives a scalar its meaning by the schema, so only what it would take for nothing needs quotes."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {None: [(_NULL, re.compile("(~|null|)$"))]}  # type: ignore[misc]

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, indentless=False)

    def ignore_aliases(self, data: Any) -> bool:
        return True


def tree_of(text: str, file: str = "gateway.yaml") -> Tree:
    """Raises ConfigError."""
    tree = plain_tree(parse_document(text, file)) if has_content(text) else {}
    if not isinstance(tree, dict):
        raise ConfigError("expected 'key: value' lines, with a space after each colon", file, 1)
    return tree


def rewrite(text: str, wanted: Tree) -> str:
    """The result always reads as `wanted`. Only a layout that defies editing, such as anchors, loses its comments."""
    text += "\n" * (text[-1:] not in ("", "\n"))
    with contextlib.suppress(_TangledError, yaml.YAMLError, ConfigError, KeyError):
        edited = _edited(text, wanted) if has_content(text) else text + _dump(wanted)
        if tree_of(edited) == wanted:
            return edited
    return _dump(wanted)


def _edited(text: str, wanted: Tree) -> str:
    root = yaml.compose(text, yaml.BaseLoader)
    assert root
    edits = sorted(_Source(text).edits(root, tree_of(text), wanted), key=lambda edit: edit[:2])
    for edit in reversed(edits):
        text = text[: edit.start] + edit.text + text[edit.end :]
    return text


def plain_tree(node: Node) -> Any:
    if isinstance(node.value, dict):
        return {key: plain_tree(child) for key, child in node.value.items()}
    return [plain_tree(child) for child in node.value] if isinstance(node.value, list) else node.value


def _dump(value: Any, column: int = 0) -> str:
    text = yaml.dump(value, Dumper=_Dumper, allow_unicode=True, sort_keys=False, width=2**20)
    return "".join(f"{' ' * column}{line}\n" for line in text.removesuffix("\n").split("\n"))


class _Source:
    """Finds the edits, by the places that the parser gives its nodes."""

    def __init__(self, text: str) -> None:
        self._text = text

    def edits(self, node: yaml.Node, old: Any, new: Any) -> Iterator[_Edit]:
        if old == new:
            return
        if isinstance(old, str) and isinstance(new, str) and node.start_mark.line == node.end_mark.line:
            yield _Edit(node.start_mark.index, node.end_mark.index, _dump([new])[2:-1])
        elif not new or type(old) is not type(new) or getattr(node, "flow_style", True):
            raise _TangledError
        else:
            yield from (self._in_mapping if isinstance(new, dict) else self._in_list)(node, old, new)

    def _in_mapping(self, node: yaml.Node, old: Tree, new: Tree) -> Iterator[_Edit]:
        for key, value in node.value:
            start, end = key.start_mark, self._end_of(value)
            if key.value not in new:
                yield _Edit(self._own_line(start.index), end, "")
                continue
            try:
                yield from list(self.edits(value, old[key.value], new[key.value]))
            except _TangledError:
                yield _Edit(start.index, end, _dump({key.value: new[key.value]}, start.column).lstrip(" "))
        if added := {key: value for key, value in new.items() if key not in old}:
            yield _Edit(self._end_of(node), self._end_of(node), _dump(added, node.value[0][0].start_mark.column))

    def _in_list(self, node: yaml.Node, old: list[Any], new: list[Any]) -> Iterator[_Edit]:
        column, left = node.start_mark.column, list(new)
        for index, (item, before) in enumerate(zip(node.value, old, strict=True)):
            start, end = self._own_line(self._text.rindex("-", 0, item.start_mark.index)), self._end_of(item)
            if not left or (len(old) - index > len(left) and before != left[0]):
                yield _Edit(start, end, "")
                continue
            after = left.pop(0)
            try:
                yield from list(self.edits(item, before, after))
            except _TangledError:
                yield _Edit(start, end, _dump([after], column))
        if left:
            yield _Edit(self._end_of(node), self._end_of(node), _dump(left, column))

    def _end_of(self, node: yaml.Node) -> int:
        """Past the line of its last value. The parser's own mark lies beyond the comments that follow."""
        while isinstance(node, yaml.CollectionNode) and not node.flow_style:
            node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
        return self._text.index("\n", max(node.end_mark.index - 1, 0)) + 1

    def _own_line(self, index: int) -> int:
        start = self._text.rfind("\n", 0, index) + 1
        if self._text[start:index].strip():
            raise _TangledError
        return start
