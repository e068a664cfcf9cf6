"""The device's side of the upgrade chart (extension 8.2.1.134 to 137), as a state machine. No I/O."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

from gateway.wire.codes import Type
from gateway.wire.objects import Upgrade

PACKET_SIZE = 512


class State(Enum):
    IDLE = auto()
    RECEIVING = auto()
    VERIFYING = auto()
    FINISHED = auto()
    """It remembers its verdict, for a centre that missed it."""


class Offer(NamedTuple):
    """Type 134, with what the disk already holds of the same image."""

    image: Upgrade
    held_bytes: int
    held_packets: int


class Packet(NamedTuple):
    item: Upgrade


class End(NamedTuple):
    item: Upgrade


class Verified(NamedTuple):
    problem: str


class Stalled(NamedTuple):
    """Nothing came for too long, the disk failed, or the first packet showed that the rest is of no use."""

    reason: str


class Reply(NamedTuple):
    accepted: bool


class Tell(NamedTuple):
    """An upload, which the session resends until it is confirmed."""

    flag: Type
    item: Upgrade


class Store(NamedTuple):
    """It must be on disk before the next effect."""

    data: bytes


class Verify(NamedTuple):
    """Answer with `Verified`."""

    image: Upgrade


class Install(NamedTuple):
    image: Upgrade


class Fail(NamedTuple):
    reason: str
    discard: bool


Input = Offer | Packet | End | Verified | Stalled
Effect = Reply | Tell | Store | Verify | Install | Fail
_ACK, _NAK = Reply(True), Reply(False)


class Transfer:
    def __init__(self) -> None:
        self.state = State.IDLE
        self.image = Upgrade(0, 0, 0)
        self.held = 0
        self._packets = 0
        self._just_resumed = False
        self._accepted = False

    @property
    def next_packet(self) -> int:
        return self._packets + 1

    def handle(self, happening: Input) -> list[Effect]:
        """Whatever the table does not list is out of place: a frame gets a NAK, and the rest is ignored."""
        step = _TRANSITIONS.get((self.state, type(happening)))
        if step is None:
            return [_NAK] if isinstance(happening, Offer | Packet | End) else []
        self.state, effects = step(self, happening)
        return effects

    def _offered(self, offer: Offer) -> tuple[State, list[Effect]]:
        self.image, self.held, self._packets = offer
        self._just_resumed = bool(self.held)
        start = self.image._replace(offset=self.held, packet_size=PACKET_SIZE)
        return State.RECEIVING, [_ACK, Tell(Type.UPGRADE_START, start)]

    def _packet(self, packet: Packet) -> tuple[State, list[Effect]]:
        number, data = packet.item.packet, packet.item.data
        if packet.item.batch != self.image.batch or not 0 < len(data) <= PACKET_SIZE or number < 1:
            return State.RECEIVING, [_NAK]
        # A centre that resumes with another packet size works the number out from the offset.
        renumbered = self._just_resumed and any(
            divmod(self.held, size) == (number - 1, 0) for size in (len(data), PACKET_SIZE)
        )
        if number <= self._packets and not renumbered:
            return State.RECEIVING, [_ACK]
        if (number != self.next_packet and not renumbered) or self.held + len(data) > self.image.length:
            return State.RECEIVING, [_NAK]
        self.held, self._packets, self._just_resumed = self.held + len(data), number, False
        return State.RECEIVING, [Store(data), _ACK]

    def _ended(self, end: End) -> tuple[State, list[Effect]]:
        if end.item.batch != self.image.batch:
            return State.RECEIVING, [_NAK]
        if self.held < self.image.length:
            self._accepted = True
            return State.FINISHED, [_ACK, Fail("cancelled by the centre", discard=False)]
        return State.VERIFYING, [Verify(self.image)]

    def _verified(self, verified: Verified) -> tuple[State, list[Effect]]:
        self._accepted = not verified.problem
        effects: list[Effect] = (
            [_NAK, Fail(verified.problem, discard=True)] if verified.problem else [_ACK, Install(self.image)]
        )
        return State.FINISHED, effects

    def _ended_again(self, end: End) -> tuple[State, list[Effect]]:
        return State.FINISHED, [Reply(self._accepted and end.item.batch == self.image.batch)]

    def _stalled(self, stalled: Stalled) -> tuple[State, list[Effect]]:
        return State.IDLE, [Tell(Type.UPGRADE_END, self.image), Fail(stalled.reason, discard=False)]


_TRANSITIONS: dict[tuple[State, type], Callable[[Transfer, Any], tuple[State, list[Effect]]]] = {
    (State.IDLE, Offer): Transfer._offered,
    (State.RECEIVING, Offer): Transfer._offered,
    (State.RECEIVING, Packet): Transfer._packet,
    (State.RECEIVING, End): Transfer._ended,
    (State.RECEIVING, Stalled): Transfer._stalled,
    (State.VERIFYING, Verified): Transfer._verified,
    (State.FINISHED, End): Transfer._ended_again,
    (State.FINISHED, Offer): Transfer._offered,
}
