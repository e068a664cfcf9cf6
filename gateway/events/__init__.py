"""What happened: the one vocabulary of drivers, the journal and uplinks."""

from gateway.events.model import (
    ALARM_KINDS,
    BATTERY,
    BUS,
    COUNTDOWN,
    GATEWAY,
    LINK,
    MAINS,
    MANUAL,
    RECONFIGURED,
    Event,
    Kind,
    Lane,
    Record,
)
from gateway.events.states import Slot

__all__ = [
    "ALARM_KINDS",
    "BATTERY",
    "BUS",
    "COUNTDOWN",
    "GATEWAY",
    "LINK",
    "MAINS",
    "MANUAL",
    "RECONFIGURED",
    "Event",
    "Kind",
    "Lane",
    "Record",
    "Slot",
]
