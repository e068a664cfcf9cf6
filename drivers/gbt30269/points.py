"""The points of a device, and how a channel's samples become readings and alarms."""

from collections.abc import Iterator
from dataclasses import replace

from drivers.gbt30269.mappings import Signal
from drivers.gbt30269.measurand import Measurand
from drivers.gbt30269.messages import BOOLEAN, Sample
from drivers.gbt30269.settings import ChannelSettings
from gateway.driver import Standing
from gateway.events import Event, Kind

VALUE = "value"
"""The condition of a channel's fault when it gives no value, or one that cannot be trusted."""
_THRESHOLD_TEXTS = {"high": "超上限", "low": "超下限", "prealarm": "预警"}


class Point:
    """The journal knows what stands, so an alarm is neither repeated nor forgotten by a restart."""

    def __init__(self, template: Event, standing: Standing) -> None:
        self.template = template
        self._standing = standing

    def stands(self, condition: str) -> bool:
        return any(standing == condition for _, standing in self._standing(self.template.point))

    def begin(self, kind: Kind, condition: str, text: str, raw: bytes = b"", again: bool = False) -> Iterator[Event]:
        if again or (kind, condition) not in self._standing(self.template.point):
            yield replace(self.template, kind=kind, condition=condition, text=text, raw=raw)

    def end(self, condition: str, text: str, raw: bytes = b"") -> Iterator[Event]:
        """Of whatever kind, since the settings may have changed while it stood."""
        for kind, standing in sorted(self._standing(self.template.point)):
            if standing == condition:
                yield replace(self.template, kind=kind, condition=condition, active=False, text=text, raw=raw)


class Channel(Point):
    def __init__(self, template: Event, standing: Standing, settings: ChannelSettings) -> None:
        super().__init__(template, standing)
        self.settings = settings
        self.kind = Kind(settings.kind or Kind.SUPERVISORY)
        self._previous = 0.0

    def measure(self, sample: Sample, measurand: Measurand, raw: bytes) -> Iterator[Event]:
        settings = self.settings
        signal = Signal(sample.signal * settings.scale, self._previous, settings.cold_junction)
        value = measurand.value(signal, settings.convert and sample.data_type != BOOLEAN)
        if value is None:
            yield from self.begin(Kind.FAULT, VALUE, f"信号无效 {sample.signal:g}", raw)
            return
        self._previous = value.number
        unit = settings.unit or value.unit
        shown = f"{value.number:g}{unit}"
        # A fire can drive a sensor past its range, so such a value may begin an alarm. It never ends one.
        for condition, kind, beyond, back in self._thresholds(value.number):
            if beyond:
                yield from self.begin(kind, condition, f"{_THRESHOLD_TEXTS[condition]} {shown}", raw)
            elif back and value.in_range:
                yield from self.end(condition, f"{_THRESHOLD_TEXTS[condition]}恢复 {shown}", raw)
        if value.in_range:
            yield from self.end(VALUE, f"读数恢复 {shown}", raw)
        else:
            yield from self.begin(Kind.FAULT, VALUE, f"超出量程 {shown}", raw)
        yield self.reading(value.number, unit, measurand.unit.quantity, raw)

    def reading(self, value: float, unit: str, quantity: str, raw: bytes) -> Event:
        return replace(
            self.template, kind=Kind.READING, text="读数", value=value, unit=unit, quantity=quantity, raw=raw
        )

    def _thresholds(self, value: float) -> Iterator[tuple[str, Kind, bool, bool]]:
        """For each threshold, whether the value has reached it, and whether it is well back from it."""
        settings = self.settings
        for condition, kind, threshold, side in (
            ("high", self.kind, settings.high, 1),
            ("low", self.kind, settings.low, -1),
            ("prealarm", Kind.PREALARM, settings.prealarm, 1),
        ):
            if threshold is None:
                yield condition, kind, False, True
            else:
                excess = (value - threshold) * side
                yield condition, kind, excess >= 0, excess < -settings.hysteresis
