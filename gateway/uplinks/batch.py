"""What an outbox hands to its uplink, and what the uplink reports back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto

from gateway.events import Lane, Record
from gateway.uplinks.claims import Claim

Fits = Callable[[Record | Claim], bool]
"""Adds it to the message that is being filled, if there is room. There is always room for the first."""


class Urgency(IntEnum):
    FIRE = 0
    EVENT = 1
    SPARE = 2
    """Corrections, readings, and whatever has failed before. Nothing else waits long for its answer."""


class Outcome(Enum):
    CONFIRMED = auto()
    SKIPPED = auto()
    """Nothing in it is for this uplink."""
    REFUSED = auto()
    UNANSWERED = auto()
    OVERTAKEN = auto()
    """Something more urgent was sent before the answer came, which it still may."""
    CUT_OFF = auto()
    """The other end broke the link."""
    ABANDONED = auto()
    """We ended the link, or it broke for reasons that say nothing about the batch."""


@dataclass(eq=False)
class Batch:
    """Either events or corrections."""

    urgency: Urgency
    records: list[Record] = field(default_factory=list)
    lane: Lane | None = None
    """Where the records come from, unless they are being tried again."""
    corrections: list[Claim] = field(default_factory=list)
    fire: bool = False
    first_try: bool = True
    suspect: bool = False
    """It has failed on a link that carried other things."""
    swept: bool = False
    settled: bool = False

    @property
    def size(self) -> int:
        return len(self.records) + len(self.corrections)
