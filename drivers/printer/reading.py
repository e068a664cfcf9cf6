"""Reads one record's text: by a layout's pattern where one fits, and by the general rules for the rest."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from drivers.printer import vocabulary
from drivers.printer.addresses import Address, cut_address
from drivers.printer.choice import Find, contenders, joined, likeliest
from drivers.printer.phrases import (
    FIRE,
    Meaning,
    Phrase,
    Rank,
    as_done_by,
    as_said_of_a_point,
    device_in,
    phrases_in,
    words_of,
)
from drivers.printer.profile import Profile
from drivers.printer.segments import Label, Segment, Status, segments_of
from drivers.printer.stamps import Stamp, cut_stamp
from drivers.printer.vocabulary import Role
from gateway.events import Kind

_FIRE_ANYWHERE = re.compile(
    r"火警(?!输出|传输|按钮|电话|总?数)|\b(?:FIRE|ALARM|WATERFLOW)\b(?! PRESENT)", re.IGNORECASE
)
_SUPPLIES = {word for words in vocabulary.CONDITIONS.values() for word in words}


class Reading(NamedTuple):
    phrase: Phrase | None
    stamp: Stamp
    address: Address
    device: str
    location: str
    mentions_fire: bool = False
    """Some part of it says fire, even if that was taken for the place."""
    listing: bool = False
    """It carries the heading of a history printout."""

    @property
    def is_fire(self) -> bool:
        return self.phrase is not None and self.phrase.meaning == FIRE

    @property
    def rank(self) -> Rank:
        return self.phrase.rank if self.phrase else Rank.INSIDE


class Reader:
    def __init__(self, profile: Profile) -> None:
        self._patterns = [re.compile(pattern) for pattern in profile.patterns]
        self._words = {
            _key(word): Meaning(kind, active)
            for active, table in ((True, profile.words), (False, profile.restores))
            for kind, words in table.items()
            for word in words
        }
        known = "|".join(re.escape(word).replace(r"\ ", " +") for word in sorted(self._words, key=len, reverse=True))
        self._own_word = re.compile(rf"(?<![A-Z])(?:{known or '(?!)'})(?![A-Z])", re.IGNORECASE)

    def by_pattern(self, text: str) -> Reading | None:
        """The event field alone says what happened."""
        found = next(filter(None, (pattern.fullmatch(text) for pattern in self._patterns)), None)
        if found is None:
            return None
        fields = {name: value.strip() for name, value in found.groupdict().items() if value and value.strip()}
        event = fields.get("event", "")
        stamp, rest = cut_stamp(fields.get("rest", ""))
        numbers, rest = cut_address(rest)
        device, location = _describe(list(segments_of(rest)))
        address = Address.of(numbers | cut_address(fields.get("point", ""))[0] | fields)
        device = fields.get("device", device)
        if meaning := self._words.get(_key(event)):
            phrase = Phrase(event, meaning, Rank.LABELLED)
        else:
            segments = list(segments_of(event))
            chosen = _event(self._finds(segments, address), segments, guess=True)[0]
            phrase = as_done_by(device, chosen or Phrase(event, Meaning(Kind.UNKNOWN), Rank.INSIDE))
        return Reading(
            phrase._replace(text=event),
            cut_stamp(fields["time"])[0] if "time" in fields else stamp,
            address,
            device,
            " ".join(fields.get("location", location).split()),
        )

    def by_rules(self, text: str, guess: bool = True) -> Reading:
        """With `guess`, a record that names no event is a fire if it mentions one at all."""
        stamp, text = cut_stamp(text)
        numbers, text = cut_address(text)
        address = Address.of(numbers)
        # A tally with no time or point is the foot of another record.
        segments = [each for each in segments_of(text) if each.label is not Status.TALLY or stamp.clock or numbers]
        finds = self._finds(segments, address)
        phrase, rest = _event(finds, segments, guess)
        device, location = _describe(rest)
        listing = any(_is_heading(find.phrase) for find in finds)
        fire = any(find.phrase.meaning == FIRE for find in finds)
        return Reading(phrase and as_done_by(device, phrase), stamp, address, device, location, fire, listing)

    def _finds(self, segments: Sequence[Segment], address: Address) -> list[Find]:
        finds = []
        for at, segment in enumerate(segments):
            before = segments[at - 1].text if at and segments[at - 1].line == segment.line else ""
            device = before if device_in(before) == (0, len(before)) else ""
            for phrase in self._phrases(segment):
                meant = as_done_by(device, phrase) if phrase.rank >= Rank.ALONE else phrase
                finds.append(Find(as_said_of_a_point(meant) if address.is_device else meant, segment, at))
        return contenders(finds, segments)

    def _phrases(self, segment: Segment) -> Iterator[Phrase]:
        if segment.label is Label.PLACE:
            return
        if segment.is_status:
            rank = Rank.INSIDE if segment.label is Status.TALLY else Rank.EDGE
            yield from (phrase._replace(rank=rank) for phrase in phrases_in(segment.text))
            return
        if meaning := self._words.get(_key(segment.text)):
            yield Phrase(segment.text, meaning, Rank.LABELLED if segment.label is Label.EVENT else Rank.ALONE)
            return
        if own := self._own_word.search(segment.text):
            yield Phrase(own[0], self._words.get(_key(own[0]), Meaning(Kind.UNKNOWN)), Rank.EDGE)
        for phrase in phrases_in(segment.text):
            # A field labelled 状态 may say no more than 正常 or 动作, beside a field that says 火警.
            labelled = segment.label is Label.EVENT and phrase.rank >= Rank.EDGE and not phrase.meaning.vague
            yield phrase._replace(rank=Rank.LABELLED) if labelled else phrase


def _key(word: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", word).upper().split()).rstrip(":!")


def _event(finds: Sequence[Find], segments: Sequence[Segment], guess: bool) -> tuple[Phrase | None, list[Segment]]:
    """The event, and the segments without it."""
    best, rest = likeliest(finds), list(segments)
    weak = best is None or (best.phrase.rank is Rank.INSIDE and not best.phrase.meaning.history)
    suspected = _suspected_fire(segments) if guess and weak else None
    if suspected and not (best and best.phrase == suspected):
        return suspected, rest
    if best is None:
        return None, rest
    rest[best.at] = _without(best.segment, best.phrase.text)
    for other in finds:
        if other.phrase != best.phrase and (both := joined(best.phrase, other)):
            rest[other.at] = _without(rest[other.at], other.phrase.text)
            return both, rest
    return best.phrase, rest


def _is_heading(phrase: Phrase) -> bool:
    if not phrase.meaning.history or phrase.rank < Rank.WITH_DEVICE or phrase.text == vocabulary.PAST:
        return False
    return not any(isinstance(word.part, Kind) or word.part is Role.ALARM for word in words_of(phrase.text))


def _suspected_fire(segments: Sequence[Segment]) -> Phrase | None:
    for segment in segments:
        names = [range(word.start, word.end) for word in words_of(segment.text) if word.part is Role.NAME]
        for found in _FIRE_ANYWHERE.finditer(segment.text):
            if not any(found.start() in name for name in names):
                return Phrase(found[0], FIRE, Rank.INSIDE)
    return None


def _without(segment: Segment, words: str) -> Segment:
    before, _, after = segment.text.rpartition(words) if segment.text.endswith(words) else segment.text.partition(words)
    return segment._replace(text=f"{before.strip()} {after.strip()}".strip(" -_/()"))


def _describe(segments: Sequence[Segment]) -> tuple[str, str]:
    """The device and the place. A bare number is a serial number, which a restore would not repeat."""
    kept = [each for each in segments if each.text and not each.is_status]
    kept = [each for each in kept if each.label is Label.PLACE or not _is_serial(each.text)]
    texts = [segment.text for segment in kept]
    choices = []
    for at, (text, label, *_) in enumerate(kept):
        span = (0, len(text)) if label is Label.DEVICE or text.upper() in _SUPPLIES else device_in(text)
        if span:
            choices.append((label is Label.DEVICE, label is not Label.PLACE, span == (0, len(text)), -at, span))
    device = ""
    if choices:
        _, unplaced, _, at, (start, end) = max(choices)
        text = texts[-at]
        device = text[start:end]
        if unplaced:
            texts[-at] = (text[:start] + text[end:]).strip(" -_/")
    return device, " ".join(filter(None, texts))


def _is_serial(text: str) -> bool:
    return bool(re.fullmatch(r"(?:NO\.? ?|#|第)?\d+[条次]?", text, re.IGNORECASE))
