"""What happened: the one vocabulary of drivers, the journal and uplinks.

A driver makes an `Event` of the `model`. The journal applies it to the `states` of the points, and makes it a `Record`,
with an id and the status that followed. Uplinks send records.
"""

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
