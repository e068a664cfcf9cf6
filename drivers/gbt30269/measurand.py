"""What a description says about one measured quantity, and which channel each one belongs to."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from drivers.gbt30269.description import decode_file
from drivers.gbt30269.mappings import MAPPINGS, Mapping, Signal
from drivers.gbt30269.units import KELVIN, Unit, unit_for

MAX_MEASURANDS = 4  # 7.1

_CELSIUS = Unit("temperature", "℃")
_UNIT_CODES = ("domain", "quantity", "unit")
_FIELDS = {*_UNIT_CODES, "lower", "upper", "mapping", *(name for m in MAPPINGS.values() for name in m.parameters)}


class Value(NamedTuple):
    number: float
    unit: str
    in_range: bool


class Measurand(NamedTuple):
    """The default is that of a channel with no description: its signal as it comes."""

    unit: Unit = Unit()
    lower: float = 0
    upper: float = 0
    mapping: Mapping | None = None
    parameters: tuple[float, ...] = ()

    def value(self, signal: Signal, convert: bool = True) -> Value | None:
        """None for a signal that stands for no value."""
        number = signal.x
        if convert and self.mapping and math.isfinite(number):
            try:
                number = self.mapping.apply(signal, *self.parameters)
            except (ValueError, ArithmeticError, KeyError):
                return None
            number += KELVIN * (self.mapping.gives_celsius and self.unit.symbol == "K")
        reported, unit = self.unit.reported(number)
        if not math.isfinite(reported):
            return None
        in_range = self.lower >= self.upper or self.lower <= _tidy(number) <= self.upper
        return Value(_tidy(reported), unit, in_range)


def _tidy(number: float) -> float:
    return float(f"{number:.12g}")


class Description(NamedTuple):
    file: bytes = b""
    measurands: tuple[Measurand, ...] = ()

    @classmethod
    def decode(cls, file: bytes) -> "Description":
        """Raises ValueError. Annex A's nesting is a guess, so a repeated field also begins the next measurand."""
        groups: list[dict[str, float]] = [{}]
        for element in decode_file(file):
            name = element.tag.name
            if groups[-1] and (name == "measurand" or name in groups[-1]):
                groups.append({})
            if name in _FIELDS:
                if (number := element.number) is None or not math.isfinite(number):
                    raise ValueError(f"the description's {name} is no number")
                groups[-1][name] = number
        return cls(file, tuple(_measurand(fields) for fields in groups[:MAX_MEASURANDS] if fields))


def _measurand(fields: dict[str, float]) -> Measurand:
    mapping = next((m for m in MAPPINGS.values() if fields.keys() & m.parameters), None)
    if code := int(fields.get("mapping", 0)):
        if code not in MAPPINGS:
            raise ValueError(f"the description's mapping {code} is unknown")
        mapping = MAPPINGS[code]
    names = mapping.parameters if mapping else ()
    if missing := [name for name in names if name not in fields]:
        raise ValueError(f"the description's mapping lacks {', '.join(missing)}")
    unit = unit_for(*(int(fields.get(name, 0)) for name in _UNIT_CODES)) if "domain" in fields else Unit()
    if mapping and mapping.gives_celsius and not unit.symbol:
        unit = _CELSIUS
    return Measurand(unit, fields.get("lower", 0), fields.get("upper", 0), mapping, tuple(fields[n] for n in names))


def assign(descriptions: Iterable[tuple[int, Description]]) -> dict[int, Measurand]:
    """A file with several measurands also covers the next channels, where they have the same file or none."""
    assigned: dict[int, Measurand] = {}
    left: list[Measurand] = []
    current = Description()
    for channel, description in sorted(descriptions, key=lambda pair: pair[0]):
        if description.file and (description.file != current.file or not left):
            current, left = description, list(description.measurands)
        assigned[channel] = left.pop(0) if left else Measurand()
    return assigned
