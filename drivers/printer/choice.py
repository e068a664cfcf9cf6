"""Chooses a record's event among the phrases found in it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from drivers.printer import vocabulary
from drivers.printer.phrases import FIRE, Phrase, Rank, device_in, words_of
from drivers.printer.segments import Label, Segment
from drivers.printer.stamps import GAP
from gateway.events import ALARM_KINDS, Kind

_AFTERMATH = re.compile("启动|延时|消音|[自手]动(?:允许|禁止|状态|方式)|START|DELAY|SILENC", re.IGNORECASE)
"""What a panel adds below a fire: the outputs that it set off, the silencing, its own mode."""
_ROOM_NEXT = re.compile(r"[ /][一-鿿]{1,3}[室间房厅](?!\S)")


class Find(NamedTuple):
    phrase: Phrase
    segment: Segment
    at: int
    """The segment's index."""

    @property
    def is_stated(self) -> bool:
        """It stands as an event would: apart, or after its place."""
        if self.segment.is_status:  # but a record that opens with 火警:12 is the twelfth fire
            return self.at == 0 and self.phrase.meaning == FIRE and self.phrase.rank is Rank.EDGE
        return self.phrase.rank > Rank.EDGE or self.segment.text.endswith(self.phrase.text)


def contenders(finds: Sequence[Find], segments: Sequence[Segment]) -> list[Find]:
    """Without the panel's status where an event is stated, and without what merely accompanies a fire."""
    finds = [find for at, find in enumerate(finds) if not _is_state_column(find, finds[:at])]
    stated = [find for find in finds if find.is_stated]
    if stated:
        finds = [find for find in finds if find in stated or not find.segment.is_status]
    fire = next((find for find in stated if find.phrase.meaning == FIRE), None)
    return [find for find in finds if not (fire and _accompanies(find, fire, segments))]


def _is_state_column(find: Find, earlier: Sequence[Find]) -> bool:
    """In TROUBLE SMOKE DETECTOR ACTIVE, it is the trouble that is active."""
    named = any(each.phrase.rank >= Rank.ALONE or each.at == find.at for each in earlier)
    return named and find.phrase.meaning == FIRE and find.phrase.text.upper() == "ACTIVE"


def _accompanies(find: Find, fire: Find, segments: Sequence[Segment]) -> bool:
    (text, meaning, *_), segment = find.phrase, find.segment
    is_vague = text.upper() in vocabulary.VAGUE
    if meaning == FIRE or segment.label is Label.EVENT:
        return is_vague
    apart = segment.line != fire.segment.line and GAP not in segment.source
    if _is_part_of_a_place(find, segments, apart):
        return True
    aftermath = bool(_AFTERMATH.search(text)) and meaning.active and meaning.kind is not Kind.FAULT
    return apart and segment.line > fire.segment.line and (aftermath or is_vague)


def _is_part_of_a_place(find: Find, segments: Sequence[Segment], apart: bool) -> bool:
    """A single word before a room, as in 故障 检修间, or among other words on a line `apart` from the other fields."""
    text, segment = find.phrase.text, find.segment
    if len(words_of(text)) > 1 or text.upper() in vocabulary.FIRM:
        return False
    if find.phrase.meaning.history and text != vocabulary.PAST:
        return False
    beside = [each.text for each in segments if each.line == segment.line and each is not segment]
    if apart and any(not (device_in(each) or each.isdigit()) for each in beside):
        return True
    return bool(_ROOM_NEXT.match(segment.source.partition(text)[2]))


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
