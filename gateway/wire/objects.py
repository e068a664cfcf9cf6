"""Information objects (8.2), as plain tuples. `units` gives their layouts.

An analog value is the raw 16-bit word; `analog` knows its sign and scale.
"""

from datetime import datetime
from typing import NamedTuple

Version = tuple[int, int, int, int]


class SystemState(NamedTuple):
    """Types 1 and 130."""

    system_type: int
    system_address: int
    status: int
    time: datetime | None = None
    channel_type: int = 0
    channel: int = 0


class ComponentState(NamedTuple):
    """Types 2 and 131, and 7, which has no status."""

    system_type: int
    system_address: int
    component_type: int
    component_address: int
    status: int = 0
    description: str = ""
    time: datetime | None = None
    channel_type: int = 0
    channel: int = 0


class Analog(NamedTuple):
    """Types 3, 128 and 132."""

    system_type: int
    system_address: int
    component_type: int
    component_address: int
    analog_type: int
    raw_value: int
    time: datetime | None = None
    channel_type: int = 0
    channel: int = 0


class Report(NamedTuple):
    """Types 140 and 142."""

    system_type: int
    system_address: int
    component_type: int
    component_address: int
    status: int
    analogs: tuple[tuple[int, int], ...]
    time: datetime | None = None
    channel: int = 0


class Action(NamedTuple):
    """Types 4 and 24."""

    flags: int
    operator: int
    time: datetime | None = None
    system_type: int = 0
    system_address: int = 0


class SoftwareVersion(NamedTuple):
    """Types 5 and 25."""

    major: int
    minor: int
    system_type: int = 0
    system_address: int = 0


class Configuration(NamedTuple):
    """Types 6 and 26."""

    description: str
    system_type: int = 0
    system_address: int = 0


class Clock(NamedTuple):
    """Types 8, 28 and 90."""

    time: datetime | None
    system_type: int = 0
    system_address: int = 0


class PrinterText(NamedTuple):
    """Type 9."""

    channel: int
    host: int
    alarm: int
    name: str
    location: str
    info: str
    time: datetime | None = None
    reserved: bytes = b"33"


class CrtText(NamedTuple):
    """Type 10. Cards send four fields: name, description, information and number."""

    channel: int
    host: int
    body: tuple[int, tuple[str | int | None, ...]]
    """The alarm byte and the fields."""
    time: datetime | None = None
    reserved: bytes = b"3"


class TransmitterState(NamedTuple):
    """Type 21."""

    status: int
    time: datetime | None = None


class Query(NamedTuple):
    """Types 61 to 68 and 81 to 89; each uses some of the fields."""

    system_type: int = 0
    system_address: int = 0
    component_address: int = 0
    most: int = 0
    since: datetime | None = None
    reserved: bytes = b"\0"


class DutyCheck(NamedTuple):
    """Type 91."""

    minutes: int


class RemoteText(NamedTuple):
    """Types 129 and 133; only the answer has a status and a time."""

    system_type: int
    system_address: int
    component_type: int
    component_address: int
    text: str
    status: int = 0
    time: datetime | None = None


class Upgrade(NamedTuple):
    """Types 134 to 137; each uses some of the fields."""

    component_type: int
    component_id: int
    batch: int
    version: Version = (0, 0, 0, 0)
    length: int = 0
    crc: int = 0
    packet: int = 0
    data: bytes = b""
    offset: int = 0
    packet_size: int = 0


class Energy(NamedTuple):
    """Type 138. Devices add a component address that the table omits."""

    system_type: int
    component_type: int
    period: int
    energy_type: int
    node: int
    energy: int
    current_type: int
    current: int
    component_address: int | None = None
    time: datetime | None = None


class Tunnel(NamedTuple):
    """Type 141."""

    system_type: int
    data: bytes
