"""The keys of a gst-crt source."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from drivers.common.meaning import Meaning
from gateway.driver import Range, SettingError
from gateway.events import Kind

Byte = Annotated[int, Range(0, 255)]

_ALARM_WORDS = {Kind.FIRE: "火警", Kind.PREALARM: "预警", Kind.SUPERVISORY: "监管", Kind.FEEDBACK: "动作"}


@dataclass(frozen=True)
class GstCrtOptions:
    panel: Literal["gst500", "gst5000", "gst9000", "dh9000", "gst200"] = "gst5000"
    mode: Literal["poll", "listen"] = "poll"
    address: Byte = 1
    device_types: dict[Byte, str] = field(default_factory=dict)
    """Names that take the place of the built-in ones."""
    alarm_kinds: dict[Byte, Kind] = field(default_factory=dict)
    """By device type, what its alarm is. Published lists of the types differ."""

    def __post_init__(self) -> None:
        if self.panel == "gst200" and self.address > 15:
            raise SettingError("address", "a gst200 has an address from 0 to 15")
        if not _ALARM_WORDS.keys() >= set(self.alarm_kinds.values()):
            raise SettingError("alarm_kinds", f"an alarm is one of {', '.join(_ALARM_WORDS)}")

    def alarm_of(self, device_type: int, by_default: Kind) -> Meaning:
        """It has a condition, so that the end of a test or of a leakage does not pass for its own."""
        kind = self.alarm_kinds.get(device_type, by_default)
        return Meaning(_ALARM_WORDS[kind], kind, condition="alarm")
