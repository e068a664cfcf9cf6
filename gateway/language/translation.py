"""Loads a language's catalogues when they are first needed, and remembers recent translations."""

from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from gateway.language.contexts import MESSAGE
from gateway.language.environment import CHINESE

if TYPE_CHECKING:
    from gateway.language.templates import Template

MAX_LENGTH = 4000
"""A longer text is left in English."""
_REMEMBERED = 1024


def translate(text: str, language: str, context: str = MESSAGE) -> str:
    """What is not known passes unchanged, and so do the names, paths and values inside a message.

    A bare word is translated only under its `context`, such as "state" or "kind".
    """
    if language != CHINESE or not 0 < len(text) <= MAX_LENGTH:
        return text
    return _translate(text, language, context)


def catalogues(language: str) -> list[Path]:
    return sorted(Path(__file__).with_name(language).glob("*.po"))


@lru_cache(_REMEMBERED)
def _translate(text: str, language: str, context: str) -> str:
    from gateway.language.matching import translate_with  # the running gateway translates nothing

    return translate_with(_templates(language), text, context)


@cache
def _templates(language: str) -> "tuple[Template, ...]":
    """A damaged catalogue costs translations, and never the message itself."""
    from gateway.language.po import read_entries
    from gateway.language.templates import Template

    templates: list[Template] = []
    for path in catalogues(language):
        try:
            templates += [Template.of(entry) for entry in read_entries(path) if entry.translation]
        except (OSError, ValueError):
            continue
    return tuple(templates)
