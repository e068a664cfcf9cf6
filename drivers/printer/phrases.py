"""Finds the words that could name a record's event, and says how sure each find is."""

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import groupby, takewhile
from typing import NamedTuple

from drivers.printer import vocabulary
from drivers.printer.vocabulary import PARTS, Role
from gateway.events import ALARM_KINDS, Kind


class Rank(IntEnum):
    """A place can contain any word, so the less that surrounds a phrase, the likelier it is the event."""

    INSIDE = 0
    EDGE = 1
    WITH_DEVICE = 2
    ALONE = 3
    LABELLED = 4


class Meaning(NamedTuple):
    kind: Kind
    active: bool = True
    vague: bool = False
    """A restore that does not say what it ends, or an action that does not say of what."""
    history: bool = False


FIRE = Meaning(Kind.FIRE)


class Word(NamedTuple):
    text: str
    part: Kind | Role | None
    start: int
    end: int


class Phrase(NamedTuple):
    text: str
    meaning: Meaning
    rank: Rank
    of_detector: bool = False
    """It is a fire that directly follows what reported it, as in 感烟探测器火警, which is no place's name."""

    @property
    def is_plain(self) -> bool:
        return self.rank >= Rank.ALONE or self.of_detector


_CHINESE, _ENGLISH = (
    "|".join(re.escape(word) for word in sorted(PARTS, key=len, reverse=True) if word.isascii() is english)
    for english in (False, True)
)
_WORD = re.compile(rf"(?=[^\0-\x7f])(?:{_CHINESE})|(?<![A-Z])(?=[A-Z])(?:{_ENGLISH})(?![A-Z])|[A-Z]+|\w")
_BEFORE_ROOM = re.compile(vocabulary.ROOM)
_ASCII_UPPER = str.maketrans("abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
_ENDERS = (Role.RESTORE, Role.CANCEL)
_FIRES = (Kind.FIRE, Role.ALARM)


@lru_cache(maxsize=256)
def words_of(segment: str) -> tuple[Word, ...]:
    """A word that names a room, as in 恢复室, plays no part."""
    upper = segment.translate(_ASCII_UPPER)
    return tuple(
        Word(word[0], None if _BEFORE_ROOM.match(upper, word.end()) else PARTS.get(word[0]), *word.span())
        for word in _WORD.finditer(upper)
    )


@lru_cache(maxsize=256)
def phrases_in(segment: str) -> tuple[Phrase, ...]:
    return tuple(_phrases(segment))


def _phrases(segment: str) -> Iterator[Phrase]:
    words = words_of(segment)
    others = [word for word in words if word.part is not Role.DEVICE and not word.text.isdigit()]
    for spoken, group in groupby(words, lambda word: word.part not in (None, Role.DEVICE, Role.NAME)):
        if not spoken:
            continue
        run = list(group)
        first, last = run[0] == others[0], run[-1] == others[-1]
        if first and last:
            bare = len(run) == len(words) and not any(word.text in vocabulary.HEADINGS for word in run)
            rank = Rank.ALONE if bare and run[0].text != "火警输出" else Rank.WITH_DEVICE
        else:
            run, rank = _apart_from_place(run, first, last), Rank.EDGE if first or last else Rank.INSIDE
        meaning = _meaning(run)
        if len(run) == 1 and run[0].text == vocabulary.PAST and rank < Rank.ALONE:
            continue
        if meaning and (rank > Rank.INSIDE or not (meaning.vague or meaning.kind is Kind.OPERATION)):
            device = _device_before(words, run[0])
            phrase = as_done_by(device, Phrase(segment[run[0].start : run[-1].end], meaning, rank))
            reported = last and bool(vocabulary.DETECTORS.search(device) or device.endswith("模块"))
            yield phrase._replace(of_detector=reported and phrase.meaning == FIRE)


def _device_before(words: Sequence[Word], word: Word) -> str:
    names = takewhile(lambda each: each.part is Role.DEVICE, reversed(words[: words.index(word)]))
    return " ".join(each.text for each in reversed(list(names)))


def as_done_by(device: str, phrase: Phrase) -> Phrase:
    """A detector that acts, or a call point that starts, reports a fire."""
    device = device.upper()
    acts = phrase.meaning.vague and phrase.meaning.active and vocabulary.DETECTORS.search(device)
    starts = phrase.text in ("启动", "起动") and vocabulary.CALL_POINTS.search(device)
    return phrase._replace(meaning=FIRE) if acts or starts else phrase


def as_said_of_a_point(phrase: Phrase) -> Phrase:
    """火警已消音 and 火警未复位 are operations on the panel, but of a point they say that it is on fire."""
    if phrase.meaning != Meaning(Kind.OPERATION) or phrase.text.isascii() or "查询" in phrase.text:
        return phrase
    return phrase._replace(meaning=FIRE) if any(word.part in _FIRES for word in words_of(phrase.text)[:1]) else phrase


def _apart_from_place(run: list[Word], first: bool, last: bool) -> list[Word]:
    """Gives up the words that may belong to the place, where they would turn an alarm into something else."""
    while not first and len(run) > 1 and (run[0].part in (Role.RESTORE, Role.DENIAL) or run[0].text == "OFF"):
        run = run[1:]
    if not last:
        heads = [at for at, word in enumerate(run) if word.part not in (Role.QUALIFIER, Role.HISTORY, Role.DENIAL)]
        if not heads:
            return []
        head, tail = run[heads[0]], run[heads[0] + 1 : heads[0] + 2]
        if head.part in _FIRES and not (tail and tail[0].text in vocabulary.FIRM):
            return run[: heads[0] + 1]
        return run[: heads[-1] + 1]
    return run


def _meaning(run: Sequence[Word]) -> Meaning | None:
    parts = [word.part for word in run]
    kinds = [part for part in parts if isinstance(part, Kind)]
    if Role.HISTORY in parts:
        return Meaning(Kind.OPERATION, history=True)
    if Kind.OPERATION in kinds and kinds[-1] is not Kind.FIRE:
        return Meaning(Kind.FAULT if Role.FAILURE in parts else Kind.OPERATION)
    if Kind.RESET in kinds and kinds[-1] is not Kind.FIRE:
        return _reset(parts, kinds)
    if Role.FAILURE in parts and Kind.FIRE not in kinds:
        return Meaning(Kind.FAULT, parts[0] not in _ENDERS and parts[-1] not in _ENDERS)
    ended = any(part in _ENDERS for part in parts) and not {Role.DENIAL, Role.FAILURE} & set(parts)
    if kinds or Role.ALARM in parts:
        # Chinese puts the word that counts last, and English first: TROUBLE FIRE ALARM, but also FIRE TROUBLE.
        named = [kind for kind in kinds if kind is not Kind.FIRE] if run[0].text.isascii() else kinds
        kind = named[-1] if named else Kind.FIRE
        if _is_denied(run, kind):
            return Meaning(Kind.FAULT if kind is Kind.FEEDBACK else Kind.OPERATION)
        return Meaning(kind, not ended)
    if Role.ACTION in parts:
        return Meaning(Kind.OPERATION) if parts[0] is Role.DENIAL else Meaning(Kind.START, not ended, vague=not ended)
    if not ended:
        return None
    if kind_ended := next(filter(None, (vocabulary.STANDALONE_CANCELS.get(word.text) for word in run)), None):
        return Meaning(kind_ended, False)
    return Meaning(Kind.FAULT, False, vague=True)


def _is_denied(run: Sequence[Word], kind: Kind) -> bool:
    """无火警 and 启动禁止 are denied; 未确认火警 and 故障未恢复 are not."""
    if kind is Kind.FIRE:
        return len(run) == 2 and run[0].text in vocabulary.NONE_OF
    return Role.DENIAL in (run[0].part, run[-1].part) and not any(word.part in _ENDERS for word in run)


def _reset(parts: Sequence[Kind | Role | None], kinds: Sequence[Kind]) -> Meaning:
    if {Role.DENIAL, Role.FAILURE, Role.CANCEL} & set(parts):
        return Meaning(Kind.OPERATION)
    # 故障复位 ends a fault, and must not take the fires with it.
    ended = [kind for kind in kinds if kind in ALARM_KINDS and kind is not Kind.FIRE]
    return Meaning(ended[-1], False) if ended else Meaning(Kind.RESET)


def device_in(segment: str) -> tuple[int, int] | None:
    """The span of a device's name at either end of the segment."""
    words = words_of(segment)
    runs = [list(run) for named, run in groupby(words, lambda word: word.part is Role.DEVICE) if named]
    run = next((run for run in reversed(runs) if words[0] in run or words[-1] in run), None)
    if run is None:
        return None
    return run[0].start, run[-1].end + (segment[run[-1].end :] == ")")
