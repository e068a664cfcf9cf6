"""A site that has not been set up: it has never run, and its file says nothing of a device, a panel or a centre."""

import os
from pathlib import Path
from typing import NamedTuple

from gateway.config.data_dir import data_dir_of
from gateway.config.last_good import find_last_good
from gateway.config.settings import Console
from gateway.schema.conversion import Converter
from gateway.schema.document import ConfigError, Node, parse_document, read_text

BOX_SECTIONS = ("console", "data_dir")
"""They describe the box, and not the site that it serves."""


class Blank(NamedTuple):
    text: str
    data_dir: Path
    console: Console
    awaits_set_up: bool
    """Its file has a section for the console, so it is blank on purpose, and `run` waits for the rest."""


def blank_site(path: Path) -> Blank | None:
    """None if the file has settings, or a mistake, or has ever worked."""
    folder = path.absolute().parent
    if find_last_good(path):
        return None
    try:
        text = read_text(path) if os.path.exists(path) else ""
        document = parse_document(text, path) if has_content(text) else Node({}, path, 0)
        if not isinstance(document.value, dict) or document.value.keys() - BOX_SECTIONS:
            return None
        console = Converter(folder).convert(Console, document.value.get("console", Node(None, path, 0)), "console")
        return Blank(text, data_dir_of(document, folder), console, "console" in document.value)
    except ConfigError:
        return None


def has_content(text: str) -> bool:
    return any(line.strip() and not line.lstrip().startswith("#") for line in text.splitlines())
