"""What a driver can ask for. The actions of one call are carried out in order."""

from datetime import datetime
from typing import NamedTuple

from gateway.events import Event
from gateway.wire.scanner import Corrupt

__all__ = [
    "MARK",
    "SPACE",
    "Action",
    "Alive",
    "Answer",
    "Corrupt",
    "Disconnect",
    "Explanation",
    "LineFault",
    "Notice",
    "Remember",
    "Send",
    "Verdict",
]

MARK, SPACE = "mark", "space"
"""As the peer of a `Send` on a serial device: the parity bit of its bytes is set, or clear."""


class Alive(NamedTuple):
    """A valid frame came from the panel. Noise, and an echo of our own bytes, are no sign of life."""

    meaning: str = ""
    """For the live view of the line."""
    panel_time: datetime | None = None
    """The panel's clock right now, if the frame tells it."""
    host: int | None = None
    """The panel's own number, if the frame tells it."""


class Explanation(NamedTuple):
    """How the next event was read, for `decode` to show. Give it only where `Context.offline` is set."""

    layout: str
    lines: list[str]
    fields: dict[str, str]
    """Which part of the lines became which field."""
    doubts: dict[str, str]
    """The dots of each cell that could not be read, and the nearest character."""


class LineFault(NamedTuple):
    """Frames come, and yet the line does not work. It stands until this driver gives an empty reason."""

    reason: str


class Send(NamedTuple):
    data: bytes
    peer: str = ""
    """On a listening port, the peer that `received_from` named; on an MQTT port, the topic; on CAN, the identifier."""
    after_commit: bool = False
    """For an acknowledgement: it waits until the events before it are on disk, and is dropped if they cannot be.

    `Driver.ack_wait` limits the wait.
    """


class Disconnect(NamedTuple):
    """Close one connection of a listening port."""

    peer: str


class Remember(NamedTuple):
    """Keep a note across restarts, in `Context.memory`. None forgets it. The driver bounds their number."""

    key: str
    value: str | None


class Verdict(NamedTuple):
    """The centre's downlink that `Driver.relay` took gets its ACK or NAK."""

    token: int
    accepted: bool


class Answer(NamedTuple):
    """A data unit for the centre under command 5, with the serial number of its downlink."""

    token: int
    unit: bytes


class Notice(NamedTuple):
    """A data unit for the centre that sent that downlink, under command 2, resent until confirmed."""

    token: int
    unit: bytes


Action = Event | Alive | Corrupt | Explanation | LineFault | Send | Disconnect | Remember | Verdict | Answer | Notice
