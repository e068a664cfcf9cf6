"""The general rules, for a record that fits no layout: the event is the run of event words with the least around it."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import dropwhile, groupby, takewhile
from typing import NamedTuple

from drivers.common.words import (
    DETECTORS,
    DEVICES,
    FIRE,
    HISTORY,
    OPERATION,
    UNKNOWN,
    Meaning,
    Role,
    Vocabulary,
    Word,
    meaning_of,
    tags_of,
)
from drivers.printer.fields import REMEMBERED, Fields, Rank
from drivers.printer.fields.addresses import Address, cut_address
from drivers.printer.fields.pieces import Label, Piece, device_and_place, pieces_of, without
from drivers.printer.fields.stamps import GAP, cut_stamp
from gateway.events import ALARM_KINDS, Kind
from gateway.wire.codes import CONTROLLER_COMPONENT, component_type_for

_SHORT_ROOM = r"[ /][一-鿿]{1,3}[室间房厅](?!\S)"
_FIRE_WORD = re.compile(r"火警$|(?:FIRE|ALARM|WATERFLOW)\b")
# Not any 主机 or 系统: that of the air conditioning can be reset too.
_PANEL_RESET = re.compile(
    r"(?:室|中心|楼|栋|消防|消控|报警|火警)(?:主机|控制器|系统)(?:已|手动)?复位(?:操作|成功|完成)?(?!\w)"
    r"|(?:操作员|管理员|用户)\d+复位(?:主机|控制器|系统)?(?!\w)|\b(?:PANEL|SYSTEM) RESET BY\b"
    r"|\b(?:FIRE|ALARM|MAIN|CONTROL) (?:PANEL|SYSTEM) RESET(?! ?[A-Z])",
    re.IGNORECASE,
)
_AFTERMATH = {Kind.START, Kind.DELAY, Role.SILENCE, Role.MODE}
"""What a panel may add below a fire."""


class _Phrase(NamedTuple):
    """A run of event words, which may be the record's event."""

    text: str
    words: Sequence[Word]
    meaning: Meaning
    rank: Rank
    piece: Piece
    at: int
    """The piece's index."""


@lru_cache(REMEMBERED)
def read(text: str, vocabulary: Vocabulary, guess: bool = True) -> Fields:
    """With `guess`, a record that names no event is a fire if it mentions one at all."""
    stamp, text = cut_stamp(text)
    numbers, text = cut_address(text)
    address = Address.of(numbers)
    # Remarks with no time or point are the foot of another record.
    pieces = [piece for piece in pieces_of(text) if piece.label is not Label.REMARK or stamp.clock or numbers]
    phrases = list(_phrases(pieces, vocabulary, address.is_device))
    event = max(phrases, key=lambda phrase: _weight(phrase, phrases, text.split("\n")), default=None)
    unsure = guess and not (event and (event.rank > Rank.INSIDE or event.meaning == FIRE or event.meaning.history))
    if unsure and (fire := _fire_mentioned(pieces, vocabulary)):
        return Fields(stamp, address, *device_and_place(pieces), fire, FIRE, Rank.INSIDE)
    if event is None:
        return Fields(stamp, address, *device_and_place(pieces))

    halves, meaning = [event], event.meaning
    if other := next((phrase for phrase in phrases if _completes(phrase, event)), None):
        halves.insert(other.at > event.at, other)
        meaning = HISTORY if other.meaning.history else Meaning(meaning.kind, active=False)
    for half in halves:
        pieces[half.at] = half.piece._replace(text=without(half.piece.text, half.text))
    device, place = device_and_place(pieces)
    meaning = _as_done_by(vocabulary.words(device), event.words, meaning)
    if meaning.kind is Kind.RESET:
        on_fire = any(phrase.meaning == FIRE and phrase.piece.label is not Label.REMARK for phrase in phrases)
        meaning = meaning if not on_fire and _resets_the_panel(event, device, text) else OPERATION
    return Fields(stamp, address, device, place, " ".join(half.text for half in halves), meaning, event.rank)


def _phrases(pieces: Sequence[Piece], vocabulary: Vocabulary, of_a_device: bool) -> Iterator[_Phrase]:
    for at, piece in enumerate(pieces):
        words = [] if piece.label is Label.PLACE else piece.words(vocabulary)
        others = [word for word in words if not (word.tags & DEVICES or (word.text.isdigit() and not word.tags))]
        for whole in (list(run) for said, run in groupby(words, lambda word: word.is_of_an_event) if said):
            first, last = whole[0] == others[0], whole[-1] == others[-1]
            if not (run := _apart_from_the_place(whole, first, last)):
                continue
            bare = whole == words and Role.TITLE not in tags_of(whole)
            rank = Rank.ALONE if bare else Rank.WITH_DEVICE if first and last else Rank(Rank.INSIDE + (first or last))
            beside = pieces[at - 1].words(vocabulary) if bare and at and pieces[at - 1].line == piece.line else []
            device = list(takewhile(lambda word: word.tags & DEVICES, reversed(beside + words[: words.index(run[0])])))
            meaning = _as_done_by(device, run, meaning_of(run, of_a_device))
            if of_a_device and Kind.FIRE in run[0].tags and run[-1].text in ("消音", "消声"):
                meaning = FIRE
            reported = meaning == FIRE and last and any(w.tags & DETECTORS or w.text.endswith("模块") for w in device)
            if reported or (piece.label is Label.EVENT and rank > Rank.INSIDE):  # 感烟探测器火警 is no place's name
                rank = Rank.ALONE
            elif piece.label is Label.REMARK:  # but a record that opens with 火警:12 is the twelfth fire
                rank = Rank.WITH_DEVICE if (at, piece.text) == (0, "火警") else Rank.EDGE
            text = piece.text[run[0].start : run[-1].end]
            is_weak = rank is Rank.INSIDE and (meaning.vague or meaning.kind is Kind.OPERATION)
            if not (meaning == UNKNOWN or is_weak or (text == "历史" and not bare)):
                yield _Phrase(text, run, meaning, rank, piece, at)


def _apart_from_the_place(run: list[Word], first: bool, last: bool) -> list[Word]:
    """Gives up the words that may be the place's, as in 术后恢复火警 and ALARM NORMAL POWER CLOSET."""
    if not first and tags_of(run) & {*ALARM_KINDS, Role.ALARM}:
        run = list(dropwhile(lambda word: word.tags & {Role.RESTORE, Role.DENIAL, Kind.RESET}, run))
    if last:
        return run
    heads = [at for at, word in enumerate(run) if meaning_of([word]) != UNKNOWN and Role.HISTORY not in word.tags]
    is_fire = heads and meaning_of([run[heads[0]]]) == FIRE and Role.FIRM not in tags_of(run[heads[0] + 1 :][:1])
    return run[: heads[0 if is_fire else -1] + 1] if heads else []


def _as_done_by(device: Sequence[Word], event: Sequence[Word], meaning: Meaning) -> Meaning:
    """A detector that acts, or a call point that starts, reports a fire."""
    acts = meaning.vague and meaning.kind is Kind.START and tags_of(device) & DETECTORS
    starts = [word.text for word in event] in (["启动"], ["起动"]) and Role.CALL_POINT in tags_of(device)
    return Meaning(Kind.FIRE, meaning.active) if acts or starts else meaning


def _weight(phrase: _Phrase, every: Sequence[_Phrase], lines: Sequence[str]) -> tuple[int, ...]:
    """The barest phrase wins. Among equals a fire does, and whatever would end an alarm loses."""
    text, words, meaning, rank, piece, _ = phrase
    line, earlier, labelled = lines[piece.line], every[: every.index(phrase)], piece.label is Label.EVENT
    if text.upper() == "ACTIVE" and any(other.rank is Rank.ALONE or other.piece == piece for other in earlier):
        return (Rank.NONE,)  # in TROUBLE SMOKE DETECTOR ACTIVE, it is the trouble that is active
    before_a_room = len(words) == 1 and re.search(re.escape(text) + _SHORT_ROOM, line)
    below_a_fire = GAP not in line and any(other.meaning == FIRE and other.piece.line < piece.line for other in earlier)
    yields = before_a_room or (below_a_fire and meaning.active and words[-1].tags & _AFTERMATH)
    is_normal = len(words) == 1 and Role.NORMAL in words[0].tags
    limit = Rank.EDGE if is_normal or (yields and meaning != FIRE and not labelled) else Rank.ALONE - meaning.vague
    begins = meaning.active and meaning.kind in ALARM_KINDS
    return min(rank, limit), piece.label is not Label.REMARK, meaning == FIRE, labelled, rank, begins


def _completes(other: _Phrase, event: _Phrase) -> bool:
    """Whether it is the other half of an event that is printed as two fields, such as 故障 and 恢复."""
    if other.at == event.at or other.rank < Rank.WITH_DEVICE or event.meaning.history:
        return False
    if other.meaning.history:
        return True
    if other.meaning != Meaning(Kind.FAULT, False, vague=True) or event.meaning != Meaning(event.meaning.kind):
        return False
    if event.meaning.kind is not Kind.FIRE:
        return event.meaning.kind in ALARM_KINDS
    follows = event.rank is Rank.ALONE and (other.at, other.piece.line) == (event.at + 1, event.piece.line)
    tags = tags_of(other.words)
    return Role.FIRM in tags or (Role.NORMAL not in tags and (follows or other.piece.label is Label.EVENT))


def _fire_mentioned(pieces: Sequence[Piece], vocabulary: Vocabulary) -> str:
    words = (word for piece in pieces for word in vocabulary.words(piece.text) if Role.NAME not in word.tags)
    return next((found[0] for word in words if (found := _FIRE_WORD.match(word.text))), "")


def _resets_the_panel(reset: _Phrase, device: str, text: str) -> bool:
    """Not if the word may be part of a place, or if it is one device that was reset."""
    if reset.rank < Rank.WITH_DEVICE:
        return bool(_PANEL_RESET.search(text))
    device_type, says_so = component_type_for(device), Role.PANEL in tags_of(reset.words)
    return (
        not device or device_type == CONTROLLER_COMPONENT or (reset.rank is Rank.ALONE and (says_so or not device_type))
    )
