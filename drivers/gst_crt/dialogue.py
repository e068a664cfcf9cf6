"""What the driver needs from each of the two dialogues."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from drivers.common.repeats import Repeats
from drivers.gst_crt.options import GstCrtOptions
from gateway.driver import Context, Send
from gateway.events import Event

REPEAT_WINDOW = 10.0
POLL_INTERVAL = 0.3
ENOUGH_PROOF = 3


class Reply(NamedTuple):
    host: int
    acknowledgement: Send | None
    events: Iterable[Event] = ()
    idle: bool = False
    proof: int = ENOUGH_PROOF
    """How far it shows that this is the protocol."""


class Dialogue(ABC):
    def __init__(self, context: Context) -> None:
        self.repeats = Repeats(REPEAT_WINDOW)
        self._options: GstCrtOptions = context.options
        self._standing = context.standing
        self._overhearing = context.offline or self._options.mode == "listen"

    @abstractmethod
    def measure(self, buffer: bytes, at: int) -> int | None:
        """For a `Scanner`. No one byte starts every frame."""

    @abstractmethod
    def is_intact(self, frame: bytes) -> bool: ...

    @abstractmethod
    def call(self) -> Send:
        """Begins an exchange."""

    @abstractmethod
    def read(self, frame: bytes, now: float) -> Reply | None:
        """None if the frame is not the panel's."""

    def follow_up(self, data: bytes) -> list[Send]:
        """What to send, now that these bytes have come since the call."""
        return []

    def is_damage(self, data: bytes) -> bool:
        """Of bytes that are in no frame."""
        return True

    def unread_reply(self) -> Reply | None:
        """The exchange has brought no frame. Is there something that must be acknowledged all the same?"""
        return None
