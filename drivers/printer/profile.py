"""What a YAML file can say about one make's records. See docs/panels/printer.md."""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Annotated, AnyStr, Literal

from drivers.dotmatrix.lines import is_cell
from gateway.driver import Parsed, SettingError, load_yaml
from gateway.events import ALARM_KINDS, Kind

FOLDER = Path(__file__).with_name("profiles")
GENERAL = "general"
ANY_BYTE = "xx"
_ADDRESS_FIELDS = ("point", "host", "loop", "address", "code", "node")
FIELDS = ("event", "time", *_ADDRESS_FIELDS, "device", "area", "location", "wrapped", "rest")

Effect = Literal["line", "feed", "start", "end", "space", "ignore", "bitmap", "strip", "repeat", "number"]
DateOrder = Literal["ymd", "mdy", "dmy"]


def _code(text: str) -> str:
    digits = "".join(text.lower().split())
    if not re.fullmatch(r"(?:[0-9a-f]{2}){1,16}(?:xx){0,8}", digits):
        raise ValueError(f"'{text[:40]}' is not a code; write hex bytes, then xx for each argument, like 1B 4A xx")
    return " ".join(re.findall("..", digits))


def _compiled(expression: AnyStr) -> re.Pattern[AnyStr]:
    try:
        return re.compile(expression)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"not a regular expression: {error}") from None


def _signature(text: str) -> str:
    if not text.isascii():
        raise ValueError(r"a signature matches bytes; write them like \x1b")
    _compiled(text.encode())
    return text


def _expression(text: str) -> str:
    _compiled(text)
    return text


def _cell(text: str) -> str:
    if not is_cell(text):
        raise ValueError(f"'{text[:40]}' is not a cell; copy its dots from 'firegate decode --as printer'")
    return text.lower()


def _pattern(text: str) -> str:
    groups = _compiled(text).groupindex
    if unknown := sorted(groups.keys() - FIELDS):
        raise ValueError(f"there is no field '{unknown[0]}'; use {', '.join(FIELDS)}")
    if "event" not in groups:
        raise ValueError("the pattern does not say where the event is; add (?P<event>...)")
    return text


def _word(text: str) -> str:
    if not any(character.isalnum() for character in text):
        raise ValueError("a word needs a letter or a digit")
    return text


Code = Annotated[str, Parsed(_code)]
Words = tuple[Annotated[str, Parsed(_word)], ...]


@dataclass(frozen=True)
class Profile:
    evidence: Literal["capture", "untried"] = "untried"
    signature: Annotated[str, Parsed(_signature)] = ""
    """Bytes by which a record is known to be of this layout. One without any is known by its patterns."""
    codes: dict[Code, Effect] = field(default_factory=dict)
    """Control codes, over those of the general profile."""
    glyphs: dict[Code, str] = field(default_factory=dict)
    """Codes that print a word."""
    cells: dict[Annotated[str, Parsed(_cell)], str] = field(default_factory=dict)
    """Dot-matrix cells that the fonts leave in doubt, and the text of each."""
    chatter: tuple[Annotated[str, Parsed(_expression)], ...] = ()
    """Lines that are no part of a record."""
    reverse: bool = False
    """A long line is wrapped with CR, and its pieces come last first."""
    patterns: tuple[Annotated[str, Parsed(_pattern)], ...] = ()
    ends_at_match: bool = False
    """A record is complete as soon as a pattern matches it."""
    date_order: DateOrder | None = None
    words: dict[Kind, Words] = field(default_factory=dict)
    restores: dict[Kind, Words] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if Kind.READING in self.words:
            raise SettingError("words", "a printer gives no readings; use another kind")
        if lasting := sorted(self.restores.keys() - ALARM_KINDS):
            raise SettingError("restores", f"'{lasting[0]}' has no restore; put its words under 'words'")
        if self.ends_at_match and not self.patterns:
            raise SettingError("ends_at_match", "needs 'patterns'")
        for code, effect in self.codes.items():
            if effect in ("bitmap", "strip", "repeat", "number") and ANY_BYTE not in code:
                raise SettingError("codes", f"'{code}: {effect}' needs an argument; add xx")
        seen: set[str] = set()
        for key, table in (("words", self.words), ("restores", self.restores)):
            for words in table.values():
                if twice := sorted(seen & {word.upper() for word in words}):
                    raise SettingError(key, f"'{twice[0]}' has two meanings; remove one")
                seen |= {word.upper() for word in words}


@cache
def shipped() -> dict[str, Profile]:
    return {path.stem: load_yaml(Profile, path) for path in sorted(FOLDER.glob("*.yaml"))}
