"""The ten mappings from a sensor's signal to what it measures (7.4.3)."""

import math
from collections.abc import Callable
from typing import NamedTuple

from drivers.gbt30269 import thermocouples
from drivers.gbt30269.units import KELVIN

_TRIGONOMETRIC: dict[float, Callable[[float], float]] = {
    1: math.sin, 2: math.cos, 3: math.tan, 4: math.asin, 5: math.acos, 6: lambda x: 1 / math.tan(x),
}  # fmt: skip
_RTD_SPAN = (-200, 850)  # 7.4.3.9 stops at 661 °C; a platinum element in a fire follows the same curve further
_PRECISION = 0.001


class Signal(NamedTuple):
    x: float
    previous: float = 0
    """The channel's last value, which a switch keeps between its thresholds."""
    cold_junction: float = 0


def _solve(rising: Callable[[float], float], target: float, low: float, high: float) -> float:
    if not rising(low) <= target <= rising(high):
        raise ValueError("the signal is beyond the sensor's curve")
    while high - low > _PRECISION:
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return round((low + high) / 2, 2) + 0.0  # never -0.0


def _trigonometric(signal: Signal, function: float) -> float:
    return _TRIGONOMETRIC[function](signal.x)


def _thermocouple(signal: Signal, code: float) -> float:
    letter = thermocouples.LETTERS[int(code)]
    voltage = signal.x + thermocouples.millivolts(letter, signal.cold_junction)
    return _solve(lambda t: thermocouples.millivolts(letter, t), voltage, *thermocouples.span(letter))


def _thermistor(signal: Signal, a: float, b: float, c: float) -> float:
    """Steinhart and Hart's equation gives kelvin, whatever 7.4.3.8 says."""
    kelvin = 1 / (a + b * math.log(signal.x) + c * math.log(signal.x) ** 3)
    if kelvin <= 0:
        raise ValueError("the signal is beyond the sensor's curve")
    return round(kelvin - KELVIN, 2)


def _rtd(signal: Signal, r0: float, a: float, b: float, c: float) -> float:
    return _solve(lambda t: r0 * (1 + a * t + b * t**2 + (c * (t - 100) * t**3 if t < 0 else 0)), signal.x, *_RTD_SPAN)


def _switch(signal: Signal, high: float, low: float) -> float:
    return 1 if signal.x >= high else 0 if signal.x <= low else signal.previous


class Mapping(NamedTuple):
    name: str
    parameters: tuple[str, ...]
    apply: Callable[..., float]
    """Takes a `Signal` and the parameters. It may raise ValueError, ArithmeticError or KeyError."""
    gives_celsius: bool = False


MAPPINGS = {
    1: Mapping("linear", ("k", "b"), lambda s, k, b: k * s.x + b),
    2: Mapping("quadratic", ("quadratic_a", "quadratic_b", "quadratic_c"), lambda s, a, b, c: (a * s.x + b) * s.x + c),
    3: Mapping("exponential", ("exp_m", "exp_a", "exp_n"), lambda s, m, a, n: m * math.pow(a, s.x) + n),
    4: Mapping("logarithmic", ("log_m", "log_a", "log_n"), lambda s, m, a, n: m * math.log(s.x, a) + n),
    5: Mapping("trigonometric", ("function",), _trigonometric),
    6: Mapping("thermocouple", ("thermocouple_type",), _thermocouple, True),
    7: Mapping("thermistor", ("thermistor_a", "thermistor_b", "thermistor_c"), _thermistor, True),
    8: Mapping("rtd", ("rtd_r0", "rtd_a", "rtd_b", "rtd_c"), _rtd, True),
    9: Mapping("pulse", ("per_pulse",), lambda s, each: s.x * each),
    10: Mapping("switch", ("switch_high", "switch_low"), _switch),
}
"""Table 5."""
