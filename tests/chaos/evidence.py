"""What a campaign writes down for the checker. All times are monotonic seconds."""

from enum import Enum, auto
from typing import NamedTuple

GATEWAY, JOURNAL, BROKER = "gateway", "journal", "mqtt"


class Memory(Enum):
    """What a panel does about an event that the gateway did not get."""

    RESENDS = auto()
    """It tells all again when asked, until it is reset."""
    LISTS = auto()
    """It lists what stands. A fault can come and go between two lists, so only its fires are sure to be seen."""
    AWAITS_ACK = auto()
    """It keeps an event until that is acknowledged, which the gateway does even if the disk has not taken it."""
    NONE = auto()
    """It says an event once, or a few times, and forgets it."""


class Habits(NamedTuple):
    memory: Memory = Memory.NONE
    keeps_back: float = 0
    """For how long an event may wait for a poll, or behind others, before it is on the wire."""
    has_checksum: bool = True
    in_doubt_for: float = 0
    """For how long the driver may hold a record that it has read, to see whether it is a reprint of history."""
    repeats_after: float = 0
    """How long it keeps silent after a message that nobody has acknowledged."""


class Raised(NamedTuple):
    panel: str
    what: str
    """fire, fault, restore or reset."""
    point: tuple | None
    """Its host number, loop and address."""
    label: str
    """A unique place. Where a panel sends none, each alarm has a point of its own."""
    at: float
    garbled: bool = False


class Sighting(NamedTuple):
    """A message about a point has been read, and this is what the point shows now."""

    at: float
    point: object
    shows: frozenset
    label: str = ""


class Witness(NamedTuple):
    """A centre, the broker's subscriber or the journal."""

    sightings: list[Sighting]
    shown: dict
    """The kinds of alarm on each point, at the end."""
    shows_one_kind: bool = False
    gets_resets: bool = True


class Spell(NamedTuple):
    subject: str
    """The gateway, a panel, a centre or the broker."""
    start: float
    end: float


class Evidence(NamedTuple):
    habits: dict[str, Habits]
    raised: list[Raised]
    witnesses: dict[str, Witness]
    outages: list[Spell]
    """From the very start to the very end of a fault that keeps its subject from working."""
    deaf_spells: list[Spell]
    """What a panel said in one may be gone: its line was cut or garbled, or the gateway was about to die or dead."""
    unstored_spells: list[Spell]
    """The gateway was ended, and what it had read in this time may not have been on disk."""
    erasures: list[Spell]
    """A panel that resends forgot its events at the end of one, without waiting for the gateway."""
    request_pauses: list[Spell]
    """The gateway had just asked this panel to resend, and was not allowed to ask again."""
