"""Reads gettext's PO files, without plural forms. They are read as they are, so there is nothing to compile."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_KEYWORDS = ("msgctxt", "msgid", "msgstr")


class Entry(NamedTuple):
    context: str
    english: str
    translation: str
    notes: tuple[str, ...] = ()
    """Its `#.` comments."""


def read_entries(path: Path) -> Iterator[Entry]:
    """All but the header. Raises OSError or ValueError."""
    for paragraph in path.read_text(encoding="utf-8").split("\n\n"):
        if (entry := _parse(paragraph)).english:
            yield entry


def _parse(paragraph: str) -> Entry:
    strings: dict[str, str] = {}
    notes, keyword = [], ""
    for line in filter(None, map(str.strip, paragraph.split("\n"))):
        if line.startswith("#."):
            notes.append(line[2:].strip())
        elif line.startswith('"') and keyword:
            strings[keyword] += _unquote(line)
        elif not line.startswith("#"):
            keyword, _, quoted = line.partition(" ")
            if keyword not in _KEYWORDS or keyword in strings:
                raise ValueError(line)
            strings[keyword] = _unquote(quoted)
    return Entry(strings.get("msgctxt", ""), strings.get("msgid", ""), strings.get("msgstr", ""), tuple(notes))


def _unquote(quoted: str) -> str:
    """PO's usual escapes are also JSON's."""
    return str(json.loads(quoted)) if "\\" in quoted else quoted.strip()[1:-1]
