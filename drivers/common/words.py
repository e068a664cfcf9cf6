"""What the name of an event means, whether a panel printed it or a card uploaded it. The words are in words.yaml."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gateway.driver import load_yaml
from gateway.events import BATTERY, BUS, MAINS, Kind
from gateway.wire.bits import Operation


class Role(StrEnum):
    """The parts that a word can play besides naming a kind. The table explains them."""

    SILENCE, SELF_TEST, CONFIRM, MODE = auto(), auto(), auto(), auto()
    ALARM, ACTION, RESTORE, LIFTING, STOP, RELEASE = auto(), auto(), auto(), auto(), auto(), auto()
    NORMAL, FIRM, DENIAL, NONE_OF, FAILURE, HISTORY, FOOTER = auto(), auto(), auto(), auto(), auto(), auto(), auto()
    QUALIFIER, TITLE, PANEL, MAINS, BATTERY, BUS = auto(), auto(), auto(), auto(), auto(), auto()
    DETECTOR, CALL_POINT, DEVICE, NAME = auto(), auto(), auto(), auto()


Tags = frozenset[Kind | Role]

ENDINGS: Tags = frozenset({Role.RESTORE, Role.LIFTING, Role.STOP, Role.RELEASE})
DETECTORS: Tags = frozenset({Role.DETECTOR, Role.CALL_POINT})
DEVICES: Tags = DETECTORS | {Role.DEVICE}
_NAMING: Tags = DEVICES | {Role.NAME}
CONDITIONS = {Role.MAINS: MAINS, Role.BATTERY: BATTERY, Role.BUS: BUS}
OPERATIONS = {Role.SILENCE: Operation.SILENCE, Role.SELF_TEST: Operation.SELF_TEST, Role.CONFIRM: Operation.CONFIRM}

_ATOM = re.compile(r"[A-Z]+|\S")
_UNBROKEN = re.compile(r"[A-Z]{2}|\d\d")
_ASCII_UPPER = str.maketrans("abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")


class Word(NamedTuple):
    text: str
    tags: Tags
    start: int
    end: int

    @property
    def is_of_an_event(self) -> bool:
        return bool(self.tags) and self.tags.isdisjoint(_NAMING)


class Meaning(NamedTuple):
    kind: Kind
    active: bool = True
    vague: bool = False
    """A restore that does not say what it ends, or an action that does not say of what."""
    history: bool = False
    banner: bool = False
    """The title or the footer of a listing, which names no kind of event."""


FIRE = Meaning(Kind.FIRE)
OPERATION = Meaning(Kind.OPERATION)
HISTORY = Meaning(Kind.OPERATION, history=True)
UNKNOWN = Meaning(Kind.UNKNOWN)


@dataclass(frozen=True)
class Table:
    kinds: dict[Kind, tuple[str, ...]]
    roles: dict[Role, tuple[str, ...]]


class Vocabulary:
    def __init__(self, entries: Iterable[tuple[str, Tags]], base: "Vocabulary | None" = None) -> None:
        """Where a word is also in the `base`, its own entry is the one read."""
        self.tags: dict[str, Tags] = {}
        for text, tags in entries:
            key = " ".join(unicodedata.normalize("NFKC", text).translate(_ASCII_UPPER).split()).strip(":!")
            self.tags[key] = self.tags[key] | tags if key in self.tags else tags
        self._base = base
        self._by_initial: dict[str, list[tuple[str, Tags]]] = {}
        """With the base's words of those initials, the longest first."""
        for key, tags in self.tags.items():
            self._by_initial.setdefault(key[0], []).append((key, tags))
        for initial, own in self._by_initial.items():
            own += base._entries(initial) if base else ()
            own.sort(key=lambda entry: -len(entry[0]))

    def words(self, text: str) -> list[Word]:
        """Every word of the text. One that is not in the table has no tags."""
        upper, words, at = text.translate(_ASCII_UPPER), [], 0
        while atom := _ATOM.search(upper, at):
            start = atom.start()
            word, tags = self._longest_at(upper, start) or (atom[0], frozenset())
            at = start + len(word)
            if tags or word.isalnum():
                words.append(Word(word, tags, start, at))
        return words

    def _longest_at(self, text: str, at: int) -> tuple[str, Tags] | None:
        for word, tags in self._entries(text[at]):
            if text.startswith(word, at) and not _UNBROKEN.match(text, at + len(word) - 1):
                return word, tags
        return None

    def _entries(self, initial: str) -> Sequence[tuple[str, Tags]]:
        return self._by_initial.get(initial) or (self._base._entries(initial) if self._base else ())


@cache
def built_in() -> Vocabulary:
    table = load_yaml(Table, Path(__file__).with_name("words.yaml"))
    lists: list[tuple[Tags, tuple[str, ...]]] = [(frozenset({kind}), words) for kind, words in table.kinds.items()]
    for role, words in table.roles.items():
        lists.append((frozenset({role, Kind.OPERATION} if role in (*OPERATIONS, Role.MODE) else {role}), words))
    return Vocabulary((word, tags) for tags, words in lists for word in words)


def tags_of(words: Iterable[Word]) -> Tags:
    return frozenset(tag for word in words for tag in word.tags)


def meaning_of(words: Sequence[Word], of_a_device: bool = False) -> Meaning:
    """`of_a_device` says that the record names a point, so that it is not about the whole panel."""
    said = [word for word in words if word.is_of_an_event]
    tags = tags_of(words)
    kinds = [tag for word in said for tag in word.tags if isinstance(tag, Kind)]
    alarms = [kind for kind in kinds if kind not in (Kind.RESET, Kind.OPERATION)] or [Kind.FIRE] * (Role.ALARM in tags)
    denied, failed = Role.DENIAL in tags, Role.FAILURE in tags
    ended = bool(tags & ENDINGS) and not (denied or failed)
    # Chinese puts the word that counts last. English can put FIRE ALARM on either side of it.
    english = all(word.text.isascii() for word in said)
    alarm = next((kind for kind in reversed(alarms) if not (english and kind is Kind.FIRE)), Kind.FIRE)
    ends_in_alarm = not english and bool(tags_of(said[-1:]) & {Kind.FIRE, Kind.FAULT, Role.ALARM})

    if tags & {Role.HISTORY, Role.FOOTER}:
        return Meaning(Kind.OPERATION, history=Role.FOOTER not in tags, banner=not alarms)
    if Kind.OPERATION in kinds and not (ends_in_alarm or (alarms and denied and Role.CONFIRM in tags)):
        return Meaning(Kind.FAULT) if failed else OPERATION
    if Kind.RESET in kinds and not ends_in_alarm:
        return _reset(alarm if alarms else None, of_a_device, done=not (denied or failed or Role.LIFTING in tags))
    if failed and Kind.FIRE not in kinds:
        return Meaning(Kind.FAULT, not tags_of((said[0], said[-1])) & (ENDINGS - {Role.STOP}))
    if alarms:
        if _is_denied(said, alarm):
            return Meaning(Kind.FAULT) if alarm is Kind.FEEDBACK else OPERATION
        return Meaning(alarm, not ended)
    if tags & DETECTORS and (Role.ACTION in tags or (english and ended)):
        return OPERATION if denied else Meaning(Kind.FIRE, not ended)
    if Role.ACTION in tags:
        return OPERATION if denied else Meaning(Kind.START, not ended, vague=True)
    if not ended:
        return UNKNOWN
    if tags & {Role.STOP, Role.RELEASE}:
        return Meaning(Kind.START if Role.STOP in tags else Kind.SHIELD, False)
    return Meaning(Kind.FAULT, False, vague=True)


def _reset(alarm: Kind | None, of_a_device: bool, done: bool) -> Meaning:
    """故障复位 ends a fault, and must not take the fires with it. 火警未复位 says that a point is still on fire."""
    if alarm is Kind.FIRE and of_a_device:
        return Meaning(Kind.FIRE, not done)
    if not done:
        return OPERATION
    return Meaning(Kind.RESET) if alarm in (None, Kind.FIRE) else Meaning(alarm, False)


def _is_denied(said: Sequence[Word], alarm: Kind) -> bool:
    """无火警 and 启动禁止 are denied; 未确认火警 and 故障未恢复 are not."""
    if alarm is Kind.FIRE:
        return len(said) == 2 and Role.NONE_OF in said[0].tags
    return Role.DENIAL in said[0].tags | said[-1].tags and not tags_of(said) & ENDINGS


def restored_kind(words: Iterable[Word], standing: Iterable[tuple[Kind, str]]) -> Kind:
    """What a restore that does not say so ends: what stands on its point, and never a fire."""
    order = (Kind.FAULT, Kind.SUPERVISORY, Kind.FEEDBACK, Kind.START, Kind.DELAY, Kind.PREALARM)
    kinds = {kind for kind, _ in standing}
    lifted = (Kind.SHIELD,) if Role.LIFTING in tags_of(words) else ()
    return next((kind for kind in lifted + order if kind in kinds), Kind.FAULT)
