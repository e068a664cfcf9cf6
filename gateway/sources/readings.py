"""Thins a stream of samples to those worth a journal entry and an upload. No I/O."""

from gateway.config.settings import Readings
from gateway.events import Event
from gateway.wire.analog import AnalogRangeError, encode_analog

MAX_SERIES = 10_000
_BITS_AND_SWITCHES = (177, 178, 179, 249, 250, 254)  # analog types in which every change counts


class ReadingFilter:
    def __init__(self) -> None:
        self._kept: dict[tuple[str, str], tuple[float, float]] = {}

    def wants(self, sample: Event, settings: Readings, now: float) -> bool:
        """The first sample, a change beyond the dead band, and one each period."""
        series, value = (sample.point, sample.quantity), sample.value or 0
        if series in self._kept:
            last, at = self._kept[series]
            band = 0 if sample.analog_type in _BITS_AND_SWITCHES else abs(last) * settings.dead_band / 100
            unchanged = abs(value - last) <= band or _same_on_wire(sample, last)
            if unchanged and now - at < settings.period:
                return False
        elif len(self._kept) >= MAX_SERIES:
            del self._kept[next(iter(self._kept))]
        self._kept[series] = value, now
        return True


def _same_on_wire(sample: Event, last: float) -> bool:
    """Around zero a relative band is no band at all."""
    try:
        return len({encode_analog(value, sample.unit, sample.analog_type) for value in (sample.value or 0, last)}) == 1
    except AnalogRangeError:
        return False
