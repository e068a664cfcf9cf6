"""Chooses a record's event among the phrases found in it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from drivers.printer import vocabulary
from drivers.printer.phrases import FIRE, Phrase, Rank, device_in, words_of
from drivers.printer.segments import Label, Segment
from gateway.events import ALARM_KINDS, Kind

_AFTERMATH = re.compile("启动|延时|消音|[自手]动(?:允许|禁止|状态|方式)|START|DELAY|SILENC", re.IGNORECASE)
"""What a panel adds below a fire: the outputs that it set off, the silencing, its own mode."""


class Find(NamedTuple):
    phrase: Phrase
    segment: Segment
    at: int
    """The segment's index."""

    @property
    def is_stated(self) -> bool:
        """It stands as an event would: apart, or after its place."""
        if self.segment.is_status:
            return False
        return self.phrase.rank > Rank.EDGE or self.segment.text.endswith(self.phrase.text)


def contenders(finds: Sequence[Find], segments: Sequence[Segment]) -> list[Find]:
    """Without the panel's status where an event is stated, and without what merely accompanies a fire."""
    stated = [find for find in finds if find.is_stated]
    if stated:
        finds = [find for find in finds if not find.segment.is_status]
    fire = next((find for find in stated if find.phrase.meaning == FIRE), None)
    return [find for find in finds if not (fire and _accompanies(find, fire, segments))]


def _accompanies(find: Find, fire: Find, segments: Sequence[Segment]) -> bool:
    (text, meaning, *_), segment = find.phrase, find.segment
    if meaning == FIRE:
        return False
    if segment.label is Label.EVENT:
        return text.upper() in vocabulary.VAGUE
    if segment.line == fire.segment.line or segment.keyed:
        return False
    beside = [each.text for each in segments if each.line == segment.line and each is not segment]
    if len(words_of(text)) == 1 and any(not (device_in(each) or each.isdigit()) for each in beside):
        return text == vocabulary.PAST or not (meaning.history or text.upper() in vocabulary.FIRM)  # as in 故障 检修间
    aftermath = bool(_AFTERMATH.search(text)) and meaning.active and meaning.kind is not Kind.FAULT
    return segment.line > fire.segment.line and (aftermath or text.upper() in vocabulary.VAGUE)


def likeliest(finds: Sequence[Find]) -> Find | None:
    """Among equals a fire wins, and whatever would end an alarm loses."""

    def weight(find: Find) -> tuple[int, bool, bool, bool]:
        kind, active, vague, history = find.phrase.meaning
        rank, fire = find.phrase.rank, find.phrase.meaning == FIRE
        # A fire's record may also show the panel's mode, even under the label 状态.
        if fire and find.phrase.is_plain:
            rank = Rank.LABELLED
        elif (kind is Kind.OPERATION and not history) or vague:
            rank = min(rank, Rank.WITH_DEVICE)
        return rank, fire, active and kind in ALARM_KINDS, not vague

    return max(finds, key=weight, default=None)


def joined(event: Phrase, other: Find) -> Phrase | None:
    """An event printed as two fields, such as 故障 and 恢复."""
    text, meaning, rank, _ = other.phrase
    if rank < Rank.WITH_DEVICE or event.meaning.history:
        return None
    if meaning.history:
        return Phrase(f"{text} {event.text}", meaning, event.rank)
    kind, active, vague, _ = event.meaning
    if meaning.active or not meaning.vague or kind not in ALARM_KINDS or not active or vague:
        return None
    word = text.upper()
    sure = word in vocabulary.FIRM or (other.segment.label is Label.EVENT and word not in vocabulary.VAGUE)
    if kind is Kind.FIRE and not sure:
        return None
    return Phrase(f"{event.text} {text}", meaning._replace(kind=kind, vague=False), event.rank)
