"""What a catalogue's entry means.

The English has {0}, {1}… where the f-string has its fields. The translation says what each one holds:

    {0}          someone's own text, such as a name or a path, which is copied
    {0:number}   a number, which is copied; it keeps a short template from fitting what it should not
    {0:message}  another message, which is translated in turn
    {0:state}    the same, but entries with `msgctxt "state"` apply too; and so for any other context

A bare word such as "down" always has a context, so that it is translated only where a template asks for it.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple, Self

from gateway.language.contexts import COPIED, MESSAGE, NUMBER
from gateway.language.po import Entry

ENGLISH_FIELD = re.compile(r"\{(\d+)\}")
TRANSLATED_FIELD = re.compile(r"\{(\d+)(?::([\w-]+))?\}")


class Template(NamedTuple):
    context: str
    literals: tuple[str, ...]
    """The English around the fields."""
    fields: tuple[str, ...]
    """Their numbers, in the English order."""
    holds: tuple[str, ...]
    translation: str
    landmark: str
    """The longest literal. A text without it need not be looked at."""

    @classmethod
    def of(cls, entry: Entry) -> Self:
        parts = ENGLISH_FIELD.split(entry.english)
        literals, fields = tuple(parts[::2]), tuple(parts[1::2])
        marks = dict(TRANSLATED_FIELD.findall(entry.translation))
        holds = tuple(marks.get(field, COPIED) for field in fields)
        return cls(entry.context or MESSAGE, literals, fields, holds, entry.translation, max(literals, key=len))

    @property
    def takes_the_rest(self) -> bool:
        """It ends, in both languages, with a field for messages, which may as well hold all that follows."""
        if self.literals[-1] or not self.fields or self.holds[-1] == NUMBER:
            return False
        return self.translation.endswith(f"{{{self.fields[-1]}:{self.holds[-1]}}}")

    def fill(self, values: Sequence[str]) -> str:
        by_field = dict(zip(self.fields, values, strict=True))
        return TRANSLATED_FIELD.sub(lambda field: by_field.get(field[1], field[0]), self.translation)
