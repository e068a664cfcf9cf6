"""Remembers how control commands were answered, so that a resent one is answered again and executed once."""

import json
from dataclasses import dataclass, field

from gateway.core.clock import Clock, restore_moment, save_moment
from gateway.events import GATEWAY
from gateway.journal.journal import Journal
from gateway.uplinks.center.uplink import CenterUplink
from gateway.wire.codes import Command
from gateway.wire.frame import Frame

RESEND_WINDOW = 60.0
"""The standard allows three resends, ten seconds apart."""
_KEPT = 16


@dataclass
class Exchange:
    uplink: CenterUplink
    request: Frame
    began: float = 0
    connection: int = 0
    replies: list[tuple[Command, bytes]] = field(default_factory=list)

    def reply(self, command: Command, unit: bytes = b"") -> None:
        self.replies.append((command, unit))
        self.uplink.reply(self.request, command, unit)

    def verdict(self, accepted: bool) -> None:
        self.reply(Command.ACK if accepted else Command.NAK)


class Exchanges:
    def __init__(self, journal: Journal, clock: Clock) -> None:
        self._journal = journal
        self._clock = clock
        self._recent: dict[str, dict[int, Exchange]] = {}

    async def begin(self, uplink: CenterUplink, request: Frame) -> Exchange | None:
        """None for a resend, which has been answered again."""
        if uplink.name not in self._recent:
            self._recent[uplink.name] = await self._restore(uplink)
        recent, now = self._recent[uplink.name], self._clock.monotonic()
        earlier = recent.get(request.serial)
        if earlier and _is_same(earlier.request, request) and now - earlier.began < RESEND_WINDOW:
            # Serial numbers start afresh on each connection, so across one only the last command can be a resend.
            last = request.serial == next(reversed(recent))
            if earlier.connection == uplink.connections or last:
                for command, unit in earlier.replies:
                    uplink.reply(request, command, unit)
                return None
        recent.pop(request.serial, None)
        recent[request.serial] = Exchange(uplink, request, now, uplink.connections)
        if len(recent) > _KEPT:
            del recent[next(iter(recent))]
        return recent[request.serial]

    def keep_across_restart(self, exchange: Exchange) -> None:
        replies = [(command, unit.hex()) for command, unit in exchange.replies]
        note = [save_moment(exchange.began), exchange.request.serial, exchange.request.unit.hex(), replies]
        self._journal.remember(GATEWAY, f"command {exchange.uplink.name}", json.dumps(note))

    async def _restore(self, uplink: CenterUplink) -> dict[int, Exchange]:
        note = (await self._journal.queries.memory(GATEWAY)).get(f"command {uplink.name}")
        if not note:
            return {}
        moment, serial, unit, replies = json.loads(note)[:4]
        if (began := restore_moment(moment)) is None:
            return {}
        sent = [(Command(command), bytes.fromhex(data)) for command, data in replies]
        return {serial: Exchange(uplink, Frame(serial, Command.CONTROL, bytes.fromhex(unit)), began, -1, sent)}


def _is_same(earlier: Frame, request: Frame) -> bool:
    """One that was kept across a restart has lost its destination."""
    return earlier.unit == request.unit and earlier.destination in (0, request.destination)
