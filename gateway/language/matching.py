"""Works out which templates a finished text was made from.

A text is a chain of parts, joined by ": ", "; ", ", " or line ends. A run of parts is one message if a template fits
it, and the template's fields may hold chains in turn. Of all the ways to read a text, the one that explains the most
characters wins, so the most specific template does. A part that nothing explains is copied.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gateway.language.templates import COPIED, MESSAGE, NUMBER, Template

MAX_STEPS = 20_000
MAX_DEPTH = 12
"""Both are far beyond what a real message takes. A text that reaches either is left in English."""

_QUOTATION_OR_JOINT = re.compile(r"(?<!\w)'[^'\n]{0,200}'(?!\w)|([:;,] |\n)")
_FULL_WIDTH = {": ": "：", "; ": "；", ", ": "，"}
_NUMBER = re.compile(r"[-+]?\d[\d.]*(?:e[-+]\d+)?")
_CUTS_A_FIELD, _LINKS_A_CHAIN = -0.1, 0.0001
"""What a joint adds to the characters explained: only enough to settle a tie."""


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
    def __init__(self, templates: list[Template]) -> None:
        self._templates = templates
        self._steps = 0
        self._chains: dict[tuple[str, str], _Reading] = {}

    def chain(self, text: str, context: str, depth: int) -> _Reading:
        if depth > MAX_DEPTH:
            raise _TooHardError
        if (text, context) not in self._chains:
            self._chains[text, context] = self._read_chain(text, context, depth)
        return self._chains[text, context]

    def _read_chain(self, text: str, context: str, depth: int) -> _Reading:
        """From the right, so that the best reading of all that follows a run of parts is known."""
        joints = [found.span() for found in _QUOTATION_OR_JOINT.finditer(text) if found[1]]
        starts = [0, *(end for _, end in joints)]
        joints.append((len(text), len(text)))
        usable = [template for template in self._templates if template.context in (MESSAGE, context)]
        best_from = {len(starts): _Reading(0, "")}
        for first, start in reversed(list(enumerate(starts))):
            self._spend(1 + len(usable) // 8)
            opening = [template for template in usable if text.startswith(template.literals[0], start)]
            readings = []
            for last in range(first, len(joints) if opening else first + 1):
                end, after = joints[last]
                run = text[start:end]
                heads = [_Reading(0, run)] if last == first else []
                heads += self._as_one_message(run, opening, depth)
                readings += [_joined(head, text[end:after], best_from[last + 1]) for head in heads]
            best_from[first] = max(readings, key=lambda reading: reading.explained)
        return best_from[0]

    def _as_one_message(self, text: str, templates: list[Template], depth: int) -> Iterator[_Reading]:
        self._spend(len(templates))
        for template in templates:
            if text.startswith(template.literals[0]) and text.endswith(template.literals[-1]):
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
        end = text.find(literal, max(start, len(text) - len(literal)) if is_last else start)
        while end >= 0:
            self._spend(1)
            if template.holds[field] != NUMBER or _NUMBER.fullmatch(text, start, end):
                for others in self._field_values(text, end + len(literal), template, field + 1):
                    yield text[start:end], *others
            end = text.find(literal, end + 1)

    def _field(self, value: str, holds: str, depth: int) -> _Reading:
        self._spend(1 + len(value) // 100)
        return _Reading(0, value) if holds in (COPIED, NUMBER) else self.chain(value, holds, depth + 1)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise _TooHardError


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
