"""Compares what a point's registers say with what stands on the point."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import replace

from drivers.common.meaning import ALARM_WORDS
from drivers.modbus.numbers import value_of
from drivers.modbus.registermap import Alarm, Point, Reading, Slave, State, Threshold
from gateway.driver import Context, Remember
from gateway.events import Event, Kind
from gateway.wire.codes import component_type_for

Slot = tuple[Kind, str]

_SENSOR_FAULT = Alarm(kind=Kind.FAULT, text="传感器故障", condition="sensor")
_SENSOR = _SENSOR_FAULT.kind, _SENSOR_FAULT.condition
_NOTHING = None, frozenset[Slot]()


class Watch:
    """It sees only replies that were read whole, so a failed read can end nothing."""

    __slots__ = ("_context", "_raw", "_slave", "_standing", "_unknown", "_words", "name", "point")

    def __init__(self, slave: Slave, point: Point, context: Context) -> None:
        self.point = point
        self.name = f"{slave.slave}/{point.key}"
        self._slave = slave
        self._context = context
        self._words: tuple[int, ...] | None = None
        self._raw = b""
        self._standing: frozenset[Slot] = frozenset()
        """The journal's at first, and then our own: events may wait for a point table before they reach it."""
        self._unknown = context.memory.get(self.name)
        """A code that the map lacks stands nowhere in the journal, so a note keeps a restart from repeating it."""

    @property
    def has_alarm(self) -> bool:
        return bool(self._standing)

    def is_news(self, words: tuple[int, ...]) -> bool:
        """Whether seeing these might begin or end something."""
        if self._words is None:
            return bool(self._unknown or self._context.standing(self.name)) or self._meaning(words) != _NOTHING
        return not self.agree((self._words, words))

    def agree(self, samples: Iterable[tuple[int, ...]]) -> bool:
        """Whether they all mean the same alarms."""
        distinct = set(samples)
        return len(distinct) == 1 or len({self._meaning(words) for words in distinct}) == 1

    def _meaning(self, words: tuple[int, ...]) -> tuple[int | None, frozenset[Slot]]:
        point = self.point
        if point.reading:
            value = value_of(point.reading, point.used_bits, words)
            return None, frozenset([_SENSOR] if value is None else self._crossed(point.reading, value))
        return point.code_in(words[0]), frozenset(self._bits(words[0]))

    def see(self, words: tuple[int, ...], raw: bytes) -> Iterator[Event | Remember]:
        point, before = self.point, self._words
        if words == before and not point.reading:
            return
        if before is None:
            self._standing = self._context.standing(self.name)
        self._words, self._raw = words, raw
        if point.reading:
            yield from self._see_reading(point.reading, value_of(point.reading, point.used_bits, words))
            return
        code = point.code_in(words[0])
        if point.states and (before is None or code != point.code_in(before[0])):
            yield from self._see_code(code, first=before is None)
        if point.bits:
            bits = self._bits()
            of_codes = [slot for slot in self._standing if point.states and slot not in bits]
            yield from self._settle(self._bits(words[0]), bits, of_codes)

    def _bits(self, word: int | None = None) -> dict[Slot, Alarm]:
        """The alarms of the point's bits: all, or those that this word raises."""
        return {
            (bit.kind, bit.condition or f"bit {number}"): bit
            for number, bit in self.point.bits.items()
            if word is None or (word >> number & 1 != bit.invert and not self.point.is_absent(word))
        }

    def _said_by(self, state: State) -> dict[Slot, Alarm]:
        """Beside bits a code needs a condition, since a restore with none would end theirs too."""
        default = "code" if self.point.bits else ""
        return {(alarm.kind, alarm.condition or default): alarm for alarm in (state, *state.also)}

    def _see_code(self, code: int | None, first: bool) -> Iterator[Event | Remember]:
        state = None if code is None else self.point.states.get(code)
        unknown = None if state or code is None else str(code)
        if unknown != self._unknown:
            self._unknown = unknown
            if unknown:
                yield self._event(Kind.UNKNOWN, f"未知状态{code}")
            yield Remember(self.name, unknown)
        if not unknown:
            yield from self._see_state(state, first)

    def _see_state(self, state: State | None, first: bool) -> Iterator[Event]:
        if not state and not self._standing:
            return
        raising = [other for other in self.point.states.values() if other.active]
        known = {slot: alarm for other in raising for slot, alarm in self._said_by(other).items()}
        if state is None:
            yield from self._settle({}, known, self._bits())
            return
        said = self._said_by(state)
        # A detector that burns out goes from fire to fault, and the fire is not over for that.
        keeps = (*state.keeps, Kind.FIRE) if state.active else state.keeps
        yield from self._settle({}, known, [*self._bits(), *said, *(it for it in self._standing if it[0] in keeps)])
        for slot, alarm in said.items():
            # A code that we saw change is news, even if it had been hidden by another and so still stands.
            if not first or self._context.offline or (slot in self._standing) != state.active:
                self._standing = self._standing | {slot} if state.active else self._standing - {slot}
                yield self._alarm(slot, alarm.text, state.active)

    def _see_reading(self, reading: Reading, value: float | None) -> Iterator[Event]:
        if value is None:
            yield from self._begin({_SENSOR: _SENSOR_FAULT})
            return
        known = {_SENSOR: _SENSOR_FAULT} | {_slot_of(threshold): threshold for threshold in reading.thresholds}
        yield from self._settle(self._crossed(reading, value), known)
        yield replace(
            self._event(Kind.READING, "读数"),
            value=value,
            unit=reading.unit,
            quantity=reading.quantity,
            analog_type=reading.analog_type,
        )

    def _crossed(self, reading: Reading, value: float) -> dict[Slot, Threshold]:
        slots = [(_slot_of(threshold), threshold) for threshold in reading.thresholds]
        return {slot: limit for slot, limit in slots if _is_crossed(limit, value, slot in self._standing)}

    def _settle(
        self, shown: Mapping[Slot, Alarm], known: Mapping[Slot, Alarm], kept: Container[Slot] = ()
    ) -> Iterator[Event]:
        """Restores go first, since one with no condition ends every alarm of its kind."""
        ended = sorted(slot for slot in self._standing if slot not in shown and slot not in kept)
        self._standing -= set(ended)
        for slot in ended:
            text = known[slot].text if slot in known else ""
            yield self._alarm(slot, text and f"{text}恢复", active=False)
        yield from self._begin(shown)

    def _begin(self, shown: Mapping[Slot, Alarm]) -> Iterator[Event]:
        for slot, alarm in shown.items():
            if slot not in self._standing:
                self._standing |= {slot}
                yield self._alarm(slot, alarm.text, active=True)

    def _alarm(self, slot: Slot, text: str, active: bool) -> Event:
        kind, condition = slot
        return self._event(kind, text or ALARM_WORDS[kind][not active], active, condition)

    def _event(self, kind: Kind, text: str, active: bool = True, condition: str = "") -> Event:
        slave, point = self._slave, self.point
        device = point.device or slave.device
        numbered = point.code or point.address is not None
        return Event(
            kind,
            self.name,
            active=active,
            text=text,
            device=device,
            location=point.location or slave.location,
            loop=point.loop,
            address=point.address,
            code=point.code,
            raw=self._raw,
            panel=str(slave.slave),
            host=slave.slave,
            condition=condition,
            system_type=slave.system_type,
            component_type=component_type_for(device) if point.component_type is None else point.component_type,
            component_address=None if numbered else point.function << 16 | point.register,
        )


def _slot_of(threshold: Threshold) -> Slot:
    side = f"above {threshold.above:g}" if threshold.above is not None else f"below {threshold.below:g}"
    return threshold.kind, threshold.condition or side


def _is_crossed(threshold: Threshold, value: float, standing: bool) -> bool:
    margin = threshold.hysteresis if standing else 0
    if threshold.above is not None:
        return value > round(threshold.above - margin, 9)
    return threshold.below is not None and value < round(threshold.below + margin, 9)
