"""The keys in gateway.yaml that both drivers have."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from gateway.driver import Range, SettingError

Byte = Annotated[int, Range(0, 255)]
Threshold = Annotated[float, Range(-1e15, 1e15)]


@dataclass(frozen=True)
class ChannelSettings:
    kind: Literal["fire", "prealarm", "supervisory", "fault", "feedback", "start"] | None = None
    """Of the channel's alarms; supervisory by default."""
    high: Threshold | None = None
    low: Threshold | None = None
    prealarm: Threshold | None = None
    hysteresis: Annotated[float, Range(0, 1e15)] = 0
    limit: Threshold | None = None
    """For a node: the threshold that it is given, in terms of its signal."""
    device: str = ""
    location: str = ""
    unit: str = ""
    scale: Annotated[float, Range(1e-12, 1e12)] = 1
    convert: bool = True
    cold_junction: Annotated[float, Range(-50, 150)] = 0

    def __post_init__(self) -> None:
        if self.high is not None and self.low is not None and self.low + self.hysteresis >= self.high:
            raise SettingError(
                "low", "must be below high by more than the hysteresis, or some alarm would always stand"
            )


@dataclass(frozen=True)
class DeviceSettings:
    device: str = ""
    location: str = ""
    system_type: Byte = 1
    component_type: Byte | None = None
    """By default it is guessed from `device`."""
    describe: bool = True
    channels: dict[Byte, ChannelSettings] = field(default_factory=dict)


@dataclass(frozen=True)
class BusOptions:
    channels: dict[Byte, ChannelSettings] = field(default_factory=dict)
    """For every device that has no entry of its own for the channel."""
    poll_interval: Annotated[float, Range(0.05, 86_400)] = 2
    reply_timeout: Annotated[float, Range(0.02, 60)] = 0.5
    attempts: Annotated[int, Range(1, 20)] = 3
    clock_interval: Annotated[float, Range(0, 604_800)] = 3600
    """How often the devices are told the time; 0 is never."""

    def channel(self, device: DeviceSettings, number: int) -> ChannelSettings:
        return device.channels.get(number) or self.channels.get(number) or _PLAIN


_PLAIN = ChannelSettings()
