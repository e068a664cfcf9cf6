"""Which panel, and which of its devices."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, NamedTuple

from drivers.gst_modbus.registers import MAX_READ, MODELS, with_code_4
from drivers.modbus.options import PollingOptions
from drivers.modbus.registermap import Slave
from gateway.driver import Parsed, Range, SettingError


class Span(NamedTuple):
    first: int
    last: int

    @classmethod
    def parse(cls, text: str) -> "Span":
        match = re.fullmatch(r"\s*(\d{1,6})\s*(?:[-~–—]\s*(\d{1,6})\s*)?", unicodedata.normalize("NFKC", text))
        if not match:
            raise ValueError(f"'{text[:40]}' is not a device or a range; write a list like [1-120, 200]")
        span = cls(int(match[1]), int(match[2] or match[1]))
        if span.first > span.last:
            raise ValueError(f"{span} runs backwards; put the lower number first")
        return span

    def __str__(self) -> str:
        return f"{self.first}-{self.last}"


@dataclass(frozen=True, kw_only=True)
class GstOptions(PollingOptions):
    panel: Literal["gst200", "gst5000"] = "gst200"
    slave: Annotated[int, Range(1, 255)] = 1
    """The panel's network address (GST200) or CRT address (GST5000)."""
    devices: tuple[Annotated[Span, Parsed(Span.parse)], ...] = ()
    """By default, all that the panel can have."""
    power_registers: Literal["document", "next"] = "document"
    """A transmitter's firmware reads a GST5000's mains and battery one register later than the document has them."""
    code_4: Literal["unknown", "restore"] = "unknown"

    def __post_init__(self) -> None:
        model = MODELS[self.panel]
        if strays := {end for span in self.devices for end in span} - set(model.numbers()):
            raise SettingError("devices", f"a {self.panel} has no device {min(strays)}; use {model.numbering}")
        if self.power_registers != "document" and self.panel != "gst5000":
            raise SettingError("power_registers", "is for a gst5000 only; remove it")
        super().__post_init__()

    @cached_property
    def slaves(self) -> tuple[Slave, ...]:
        model = MODELS[self.panel]
        numbers = [n for n in model.numbers() if not self.devices or any(a <= n <= b for a, b in self.devices)]
        points = (*map(model.device, numbers), *model.own_points(shift=self.power_registers == "next"))
        if self.code_4 == "restore":
            points = tuple(map(with_code_4, points))
        return (Slave(slave=self.slave, points=points, max_read=MAX_READ),)
