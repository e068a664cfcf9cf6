"""Works out which templates a finished text was made from.

A text is a chain of parts, joined by ": ", "; ", ", " or line ends. A run of parts is one message if a template fits
it, and the template's fields may hold chains in turn. Of all the ways to read a text, the one that explains the most
characters wins, so the most specific template does. A part that nothing explains is copied.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gateway.language.contexts import COPIED, MESSAGE, NUMBER
from gateway.language.templates import Template

MAX_STEPS = 20_000
MAX_DEPTH = 40
"""Both are far beyond what a real message takes. A text that reaches either is left in English."""

# A quoted value, and the key in "file:7: key: problem", are the user's own, so no message can begin there.
_QUOTATION = r"(?<!\w)'[^'\n]{0,200}'(?!\w)"
_LINE_AND_KEY = r":\d{1,9}: \w{1,64}(?=: )"
_JOINT = re.compile(rf"{_QUOTATION}|{_LINE_AND_KEY}|([:;,] |\n)")
_FULL_WIDTH = {": ": "：", "; ": "；", ", ": "，"}
_NUMBER = re.compile(r"[-+]?\d[\d.]*(?:e[-+]\d+)?")
_CUTS_A_FIELD, _LINKS_A_CHAIN = -0.1, 0.0001
"""What a joint adds to the characters explained: only enough to settle a tie."""


_Span = tuple[int, int]


class _Reading(NamedTuple):
    explained: float
    text: str
    opens_translated: bool = False


class _TooHardError(Exception):
    pass


def translate_with(templates: Iterable[Template], text: str, context: str) -> str:
    likely = [each for each in templates if each.landmark in text and all(part in text for part in each.literals)]
    try:
        return _Search(likely).chain(text, context, 0).text if likely else text
    except _TooHardError:
        return text


class _Search:
    """The same stretch of text turns up in many readings, so each is read once."""

    def __init__(self, templates: list[Template]) -> None:
        self._templates = templates
        self._steps = 0
        self._chains: dict[tuple[str, str], _Reading] = {}
        self._messages: dict[tuple[str, str], _Reading] = {}

    def chain(self, text: str, context: str, depth: int) -> _Reading:
        """From the right, so that the best reading of all that follows a run of parts is known."""
        if depth > MAX_DEPTH:
            raise _TooHardError
        if (text, context) in self._chains:
            return self._chains[text, context]
        joints = [found.span() for found in _JOINT.finditer(text) if found[1]]
        self._spend(1 + len(joints) // 8)
        starts = [0, *(after for _, after in joints)]
        for first, start in reversed(list(enumerate(starts))):
            if (text[start:], context) not in self._chains:
                readings = self._readings(text, start, joints[first:], context, depth)
                self._chains[text[start:], context] = _best(readings)
        return self._chains[text, context]

    def _readings(self, text: str, start: int, joints: list[_Span], context: str, depth: int) -> Iterator[_Reading]:
        """Of the text from `start`: with its first part copied, or with any run of parts as one message."""
        self._spend(1 + len(self._templates) // 8)
        opening = [
            template
            for template in self._templates
            if template.context in (MESSAGE, context) and text.startswith(template.literals[0], start)
        ]
        yield from self._as_one_message(text[start:], opening, depth)
        if not joints:
            yield _Reading(0, text[start:])
        closing = [template for template in opening if not template.takes_the_rest]
        for end, after in joints if closing else joints[:1]:
            self._spend(1)
            run, joint, tail = text[start:end], text[end:after], self._chains[text[after:], context]
            if (run, context) not in self._messages:
                self._messages[run, context] = _best([_Reading(0, run), *self._as_one_message(run, closing, depth)])
            if (head := self._messages[run, context]).opens_translated or end == joints[0][0]:
                yield _joined(head, joint, tail)

    def _as_one_message(self, text: str, templates: list[Template], depth: int) -> Iterator[_Reading]:
        self._spend(len(templates) // 4)
        for template in templates:
            if text.endswith(template.literals[-1]) and text.startswith(template.literals[0]):
                for values in self._field_values(text, len(template.literals[0]), template, 0):
                    fields = [self._field(*field, depth) for field in zip(values, template.holds, strict=True)]
                    explained = sum(map(len, template.literals)) + sum(field.explained for field in fields)
                    explained += template.context != MESSAGE  # a context's own word beats a general one
                    yield _Reading(explained, template.fill([field.text for field in fields]), True)

    def _field_values(self, text: str, start: int, template: Template, field: int) -> Iterator[tuple[str, ...]]:
        """Every way to share out the text from `start` among this field and those after it."""
        if field == len(template.fields):
            if start == len(text):
                yield ()
            return
        literal = template.literals[field + 1]
        is_last = field == len(template.fields) - 1
        earliest = start + (template.holds[field] == NUMBER)
        end = text.find(literal, max(earliest, len(text) - len(literal)) if is_last else earliest)
        while end >= 0:
            self._spend(1)
            value = text[start:end]
            if not _can_hold(template, field, value):
                return
            for others in self._field_values(text, end + len(literal), template, field + 1):
                yield value, *others
            end = text.find(literal, end + 1)

    def _field(self, value: str, holds: str, depth: int) -> _Reading:
        self._spend(1 + len(value) // 100)
        return _Reading(0, value) if holds in (COPIED, NUMBER) else self.chain(value, holds, depth + 1)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise _TooHardError


def _can_hold(template: Template, field: int, value: str) -> bool:
    if template.holds[field] == NUMBER:
        return bool(_NUMBER.fullmatch(value))
    has_run_into_the_next = "; " in value and template.landmark in value
    return template.holds[field] != COPIED or not has_run_into_the_next


def _best(readings: Iterable[_Reading]) -> _Reading:
    return max(readings, key=lambda reading: reading.explained)


def _joined(head: _Reading, joint: str, tail: _Reading) -> _Reading:
    """A joint stays as it is within text that is not ours, and so does the colon after a file's name or a key."""
    is_ours = head.opens_translated or (tail.opens_translated and joint != ": ")
    explained = head.explained + _worth_of_joint(head, joint, tail) + tail.explained
    text = head.text + (_FULL_WIDTH.get(joint, joint) if is_ours else joint) + tail.text
    return _Reading(explained, text, head.opens_translated)


def _worth_of_joint(head: _Reading, joint: str, tail: _Reading) -> float:
    """Where nothing else decides, a field takes in commas and unknown text after it, but no "file: key: " before it."""
    if not joint:
        return 0
    is_inside_field = joint == ", " or (head.opens_translated and not tail.opens_translated)
    return _CUTS_A_FIELD if is_inside_field else _LINKS_A_CHAIN
