"""Debian 12 and Raspberry Pi OS 12 have Python 3.11.2, whose bugs a developer's Python does not show."""

import re

from tests.support import ROOT

POSSESSIVE_GROUP = re.compile(r"(?<!\\)\)(?:[*+?]|\{[\d,]+\})\+")


def test_no_pattern_repeats_a_group_possessively():
    """Before 3.11.5, `(?:ab?c)*+` matches all of "aca". `(?>(?:ab?c)*)` means the same, and is right."""
    sources = [path for package in ("gateway", "drivers") for path in (ROOT / package).rglob("*")]
    texts = {path: path.read_text(encoding="utf-8") for path in sources if path.suffix in (".py", ".yaml")}

    assert POSSESSIVE_GROUP.search("(?:ab?c)*+")
    assert [path for path, text in texts.items() if POSSESSIVE_GROUP.search(text)] == []
