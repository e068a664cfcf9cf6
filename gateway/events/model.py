"""An `Event` is what a driver saw; a `Record` is an event with its place in the journal."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import IntEnum, StrEnum
from typing import Any


class Kind(StrEnum):
    FIRE = "fire"
    PREALARM = "prealarm"
    FAULT = "fault"
    SUPERVISORY = "supervisory"
    START = "start"
    FEEDBACK = "feedback"
    DELAY = "delay"
    SHIELD = "shield"
    RESET = "reset"
    OPERATION = "operation"
    READING = "reading"
    UNKNOWN = "unknown"


ALARM_KINDS = frozenset(Kind) - {Kind.RESET, Kind.OPERATION, Kind.READING, Kind.UNKNOWN}
"""The kinds that stand until a restore or a reset ends them."""

_RESTORE_WORDS = {
    Kind.FIRE: "报警恢复",
    Kind.PREALARM: "预警恢复",
    Kind.FAULT: "故障恢复",
    Kind.SUPERVISORY: "监管解除",
    Kind.START: "停止",
    Kind.FEEDBACK: "反馈撤销",
    Kind.DELAY: "延时结束",
    Kind.SHIELD: "屏蔽解除",
}

# Fault conditions that have status bits of their own.
MAINS = "mains"
BATTERY = "battery"
BUS = "bus"

# Conditions of the operations that are modes of a panel. They stand until the panel ends them, and are no alarms.
MANUAL = "manual"
RECONFIGURED = "reconfigured"

COUNTDOWN = "countdown"
"""The condition of a delay whose end the panel does not report. The point's next start or stop ends it."""

LINK = "link"
"""The point that stands for a source's own line."""

GATEWAY = "gateway"
"""The source of the gateway's own events, and the panel of its remarks on a line. No reset clears it."""


class Lane(IntEnum):
    """Delivery priority, most urgent first. The values are stored in the journal."""

    FIRE = 0
    ORDINARY = 1
    BULK = 2

    def carries(self, event: "Event") -> bool:
        """The ordinary lane also carries the fires, in their proper place."""
        lane = event.lane
        return lane is self or (self is Lane.ORDINARY and lane is Lane.FIRE)


@dataclass(frozen=True, slots=True)
class Event:
    kind: Kind
    point: str
    """Stable, and unique within the source."""
    active: bool = True
    """False for a restore, which has the kind that it ends."""
    text: str = ""
    device: str = ""
    location: str = ""
    loop: int | None = None
    address: int | None = None
    code: str = ""
    """The panel's decimal code for the point (二次码), with its leading zeros."""
    time: datetime | None = None
    """The panel's time; naive means the site's zone. None if missing or impossible."""
    raw: bytes = b""
    panel: str = ""
    """Which of the line's panels. A reset clears its own and the points that name none; all, if this is empty."""
    host: int | None = None
    """The panel's own number, 0 to 255."""
    condition: str = ""
    """Tells apart alarms of one kind that stand on a point together and end separately."""
    system_type: int = 1
    """GB/T 26875.3 table 4."""
    component_type: int = 0
    """GB/T 26875.3 table 5."""
    component_address: int | None = None
    """For a device whose 32-bit address is not made from a loop and address, or a code."""
    status_word: int | None = None
    """For a device with a bit table of its own: uploaded in place of the computed word."""
    operation: int = 0
    """`gateway.wire.bits.Operation` flags."""
    operator: int = 0
    value: float | None = None
    unit: str = ""
    quantity: str = ""
    analog_type: int | None = None
    """Table 6. By default it is found from the unit."""
    test: bool = False
    tunnel: bool = False
    """`raw` is all there is, and goes up as type 141."""
    channel: int | None = None
    """The device's own channel (通道号), if it named one."""
    channel_type: int = 0
    version: str = ""
    """For an operation that tells a system's software version: major and minor, like `1.2`."""
    maintenance: bool = False
    """Set by the gateway: it is a test only because it came during maintenance mode."""

    @property
    def is_state(self) -> bool:
        """Whether it begins or ends something that stands: an alarm, or a mode."""
        if self.kind is Kind.OPERATION:
            return self.condition.partition("@")[0] in (MANUAL, RECONFIGURED) and self.panel != GATEWAY
        return self.kind in ALARM_KINDS

    def restored(self) -> "Event":
        """The gateway's own word that this alarm is over."""
        word = None if self.status_word is None else 0
        return replace(self, active=False, text=_RESTORE_WORDS[self.kind], time=None, raw=b"", status_word=word)

    @property
    def lane(self) -> Lane:
        if self.kind is Kind.FIRE and self.active:
            return Lane.FIRE
        return Lane.BULK if self.tunnel or self.kind is Kind.READING else Lane.ORDINARY


@dataclass(frozen=True, slots=True)
class Record:
    id: int
    source: str
    event: Event
    time: datetime
    """The panel's time, or else the time of receipt."""
    received: datetime
    status: int = 0
    """The point's status bits once the event had been applied."""
    system_status: int = 0
    """Likewise for the point's whole panel."""
    cleared_hosts: tuple[int, ...] = ()
    """For a reset, the panels on which it ended something."""
    correction: bool = False
    """Not news: it puts right what the receiver shows for a point."""

    def to_json(self) -> dict[str, Any]:
        """The public form, shared by the command line and MQTT."""
        event = self.event
        form: dict[str, Any] = {
            "id": self.id,
            "source": self.source,
            "kind": event.kind.value,
            "active": event.active,
            "point": event.point,
            "loop": event.loop,
            "address": event.address,
            "device": event.device,
            "location": event.location,
            "text": event.text,
            "time": self.time.isoformat(timespec="seconds"),
            "received": self.received.isoformat(timespec="milliseconds"),
            "raw": event.raw.hex(),
        }
        if event.kind is Kind.READING:
            form.update(value=event.value, unit=event.unit, quantity=event.quantity)
        if event.test:
            form["test"] = True
        if self.correction:
            form["correction"] = True
        return form
