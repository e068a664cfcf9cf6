"""The keys of `gbt30269-sensor` in gateway.yaml."""

from dataclasses import dataclass, field
from typing import Annotated

from drivers.gbt30269.settings import BusOptions, Byte, DeviceSettings
from gateway.driver import Range, SettingError


@dataclass(frozen=True)
class SensorSettings(DeviceSettings):
    first_channel: Byte = 0
    channel_count: Annotated[int, Range(1, 255)] = 255

    @property
    def span(self) -> bytes:
        return bytes((self.first_channel, self.channel_count))


@dataclass(frozen=True)
class SensorOptions(BusOptions):
    sensors: dict[Annotated[int, Range(1, 254)], SensorSettings] = field(default_factory=lambda: {1: SensorSettings()})

    def __post_init__(self) -> None:
        if not self.sensors:
            raise SettingError("sensors", "names no sensor; add one by its address, such as '1: {}'")
        groups = [("channels", "", self.channels)]
        groups += [("sensors", f"sensor {address}, ", sensor.channels) for address, sensor in self.sensors.items()]
        for key, owner, channels in groups:
            for number, channel in channels.items():
                if channel.limit is not None:
                    raise SettingError(key, f"{owner}channel {number}: only a node has a limit of its own; use high")
                if channel.kind and channel.high is None and channel.low is None:
                    advice = "a sensor raises no alarm by itself; add high or low, or 'high: 1' for a switch"
                    raise SettingError(key, f"{owner}channel {number}: {advice}")
