"""Turns status words and analog values into events.

`origin` is an event that says where and when; its kind and text are replaced.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from drivers.common.bounded import keep_newest
from drivers.common.tables import BitTable, Meaning
from gateway.driver import Context
from gateway.events import Event, Kind
from gateway.wire.analog import analog_type, decode_analog
from gateway.wire.codes import COMPONENT_NAMES

MAX_POINTS = 10_000


class StatusWords:
    """A word is a whole state, so its events are its differences from what stands in the journal."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._remarks: dict[tuple[str, str], int] = {}
        self._own_words: dict[str, int] = {}

    def events(
        self, origin: Event, word: int, table: BitTable, *, announced: bool = False, channel: str = ""
    ) -> list[Event]:
        """`announced`: the device sent the word as news, not as a periodic report or an answer.

        Channels share their point, so that at a centre without channels one's normal word hides no other's fire.
        """
        origin = with_word(origin, word, table)
        if table.own:
            keep_newest(self._own_words, origin.point, word, MAX_POINTS)
        bits, standing = table.significant(word), self._context.standing(origin.point)
        changes, known = [], 0
        for bit, meaning in table.meanings.items():
            known |= int(bit)
            active = bool(bits & int(bit))
            if active != ((meaning.kind, _condition(bit, meaning, channel)) in standing):
                changes.append(_event(origin, bit, meaning, active, channel))
        changes.sort(key=lambda event: not event.active)
        changes += self._remark(origin, bits & ~known, channel)
        if announced and not changes:  # the reset between two fires may have been lost
            changes = fires_in(origin, word, table, channel)
        if self._context.offline and not changes and not bits:
            return [replace(origin, kind=Kind.FAULT, active=False, text="状态正常")]
        return changes

    def with_last_word(self, origin: Event, table: BitTable) -> Event:
        """For a reading that came without a word. Types 140 and 142 carry one, in the device's own bits."""
        if not table.own:
            return origin
        standing = self._context.standing(origin.point)
        word = sum(bit for bit, it in table.meanings.items() if (it.kind, _condition(bit, it, "")) in standing)
        return with_word(origin, self._own_words.get(origin.point, word), table)

    def _remark(self, origin: Event, bits: int, channel: str) -> Iterator[Event]:
        """Bits that have no known meaning make an event when they change."""
        changed = bits ^ self._remarks.pop((origin.point, channel), 0)
        if bits:
            keep_newest(self._remarks, (origin.point, channel), bits, MAX_POINTS)
        for number in range(changed.bit_length()):
            if bit := changed & 1 << number:
                yield _event(origin, bit, Meaning(Kind.UNKNOWN, f"未知状态位{number}"), bool(bits & bit), channel)


def fires_in(origin: Event, word: int, table: BitTable, channel: str = "") -> list[Event]:
    return [
        _event(origin, bit, meaning, True, channel)
        for bit, meaning in table.meanings.items()
        if meaning.kind is Kind.FIRE and word & bit
    ]


def with_word(origin: Event, word: int, table: BitTable) -> Event:
    return replace(origin, status_word=word) if table.own else origin


def readings(origin: Event, analogs: Iterable[tuple[int, int]], channel: str = "") -> Iterator[Event]:
    for number, raw in analogs:
        kind, value = analog_type(number), decode_analog(number, raw)
        yield replace(
            origin,
            kind=Kind.READING,
            text=f"{value:g}{kind.unit}",
            value=value,
            unit=kind.unit,
            quantity=f"{kind.quantity}@{channel}" if channel else kind.quantity,
            analog_type=number,
        )


def component_name(component_type: int) -> str:
    return COMPONENT_NAMES.get(component_type, f"未知部件{component_type}")


def _condition(bit: int, meaning: Meaning, channel: str) -> str:
    """Never empty: a restore without a condition would also end the other bits of its kind."""
    condition = meaning.condition or f"bit{bit.bit_length() - 1}"
    return f"{condition}@{channel}" if channel else condition


def _event(origin: Event, bit: int, meaning: Meaning, active: bool, channel: str) -> Event:
    text = meaning.text + "恢复" * (not active) + (f" 通道{channel}" if channel else "")
    return replace(origin, kind=meaning.kind, active=active, text=text, condition=_condition(bit, meaning, channel))
