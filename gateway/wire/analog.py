"""Analog types (table 6 of the extension): quantity, unit, scale and range."""

import math
from typing import NamedTuple

REPORTING_PERIOD = 255


class AnalogRangeError(ValueError):
    """A reading cannot be said in 16 bits, or has no analog type."""


class AnalogType(NamedTuple):
    quantity: str
    unit: str
    step: float = 1
    signed: bool = False


def _series(quantity: str, numbers: tuple[int, ...], unit: str, step: float) -> dict[int, AnalogType]:
    return {number: AnalogType(f"{quantity}_{n}", unit, step) for n, number in enumerate(numbers, 1)}


_LIMITED = [
    *((f"current_{phase}", "A", 0.01) for phase in "abc"),
    ("residual_current", "mA", 1),
    *((f"voltage_{phase}", "V", 0.1) for phase in "abc"),
    *((f"temperature_{n}", "℃", 0.1) for n in range(1, 5)),
]

ANALOG_TYPES: dict[int, AnalogType] = {
    1: AnalogType("count", "件", 1, True),
    2: AnalogType("height", "m", 0.01, True),
    3: AnalogType("temperature", "℃", 0.1, True),
    4: AnalogType("pressure", "MPa", 0.1, True),
    5: AnalogType("pressure", "kPa", 0.1, True),
    6: AnalogType("gas_concentration", "%LEL", 0.1, True),
    7: AnalogType("duration", "s", 1, True),
    8: AnalogType("voltage", "V", 0.1, True),
    9: AnalogType("current", "A", 0.1, True),
    10: AnalogType("flow", "L/s", 0.1, True),
    11: AnalogType("air_flow", "m³/min", 0.1, True),
    12: AnalogType("air_speed", "m/s", 1, True),
    128: AnalogType("signal_strength", "dBm", 1, True),
    129: AnalogType("charge", "mAh", 1, True),
    **_series("residual_current", (130, 131, 132, 133, 137, 138, 139, 140), "mA", 1),
    **_series("temperature", (134, 141, 142, 143, 144, 145, 146, 147), "℃", 0.1),
    135: AnalogType("adc", ""),
    136: AnalogType("battery_voltage", "mV"),
    **{148 + n: AnalogType(f"voltage_{phase}", "V", 0.1) for n, phase in enumerate("abc")},
    **{151 + n: AnalogType(f"current_{phase}", "A", 0.01) for n, phase in enumerate("abc")},
    154: AnalogType("level", "cm"),
    **{
        155 + 2 * n + second: AnalogType(f"{quantity}_{limit}_limit", unit, step)
        for n, (quantity, unit, step) in enumerate(_LIMITED)
        for second, limit in enumerate(("alarm", "prealarm"))
    },
    177: AnalogType("residual_current_sensors", ""),
    178: AnalogType("temperature_sensors", ""),
    179: AnalogType("phase_status", ""),
    249: AnalogType("alarm_control", ""),
    250: AnalogType("false_alarm_filter", ""),
    251: AnalogType("false_alarm_window", "s"),
    252: AnalogType("false_alarm_count", "次"),
    253: AnalogType("false_alarm_holdoff", "s"),
    254: AnalogType("reporting_enabled", ""),
    REPORTING_PERIOD: AnalogType("reporting_period", "s"),
}

# For a reading that names only its unit: the types to try, finest first.
_BY_UNIT: dict[str, tuple[int, ...]] = {
    "MPa": (5, 4), "kPa": (5, 4), "Pa": (5, 4), "bar": (5, 4), "m": (2,), "cm": (154,), "mm": (154,),
    "℃": (3,), "°C": (3,), "%LEL": (6,), "s": (7,), "V": (8,), "mV": (136,), "A": (9,), "mA": (130,),
    "L/s": (10,), "m³/min": (11,), "m/s": (12,), "dBm": (128,), "mAh": (129,), "件": (1,),
}  # fmt: skip

# A unit as a multiple of another.
_MULTIPLES: dict[str, tuple[str, float]] = {
    "MPa": ("kPa", 1000), "Pa": ("kPa", 0.001), "bar": ("kPa", 100), "m": ("cm", 100), "mm": ("cm", 0.1),
    "°C": ("℃", 1), "V": ("mV", 1000), "A": ("mA", 1000),
}  # fmt: skip


def analog_type(number: int) -> AnalogType:
    """A type that the table leaves to the user is a plain signed number."""
    return ANALOG_TYPES.get(number) or AnalogType(f"analog_{number}", "", 1, True)


def decode_analog(number: int, raw: int) -> float:
    kind = analog_type(number)
    counts = raw - 0x10000 if kind.signed and raw >= 0x8000 else raw
    return round(counts * kind.step, 2)


def encode_analog(value: float, unit: str, number: int | None = None) -> tuple[int, int]:
    """The analog type and the raw word. A value that does not fit is refused, never wrapped."""
    choices = _BY_UNIT.get(unit, ()) if number is None else (number,)
    if not choices:
        raise AnalogRangeError(f"no analog type has the unit {unit!r}")
    for choice in choices:
        kind = analog_type(choice)
        counts = value * _factor(unit, kind.unit) / kind.step
        low = -0x8000 if kind.signed else 0
        if math.isfinite(counts) and low <= round(counts) <= low + 0xFFFF:
            return choice, round(counts) & 0xFFFF
    raise AnalogRangeError(f"{value} {unit} does not fit analog type {choices[-1]}")


def _factor(unit: str, wanted: str) -> float:
    """A unit that we do not know is taken to be the wanted one."""
    if unit not in _BY_UNIT or not wanted:
        return 1
    (base, size), (wanted_base, wanted_size) = (_MULTIPLES.get(name, (name, 1)) for name in (unit, wanted))
    if base != wanted_base:
        raise AnalogRangeError(f"{unit} cannot be said in {wanted}")
    return size / wanted_size
