"""Data units that wait for the other end's confirmation: one at a time for each device, resent as 6.5 asks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from drivers.common.bounded import keep_newest
from gateway.driver import Action, Answer, Notice, Send, Verdict
from gateway.wire.codes import Type

MAX_WAITING = 256
_MAX_ASKERS = 8

# What a device sends later, by the downlink that it follows from.
_SEQUELS: dict[int, tuple[Type, ...]] = {
    Type.REMOTE_COMMAND: (Type.REMOTE_ANSWER,),
    Type.UPGRADE_OFFER: (Type.UPGRADE_START, Type.UPGRADE_END),
    Type.UPGRADE_PACKET: (Type.UPGRADE_START, Type.UPGRADE_END),
}
FOLLOW_UPS = frozenset(flag for flags in _SEQUELS.values() for flag in flags)


@dataclass(eq=False)
class Request:
    device: str
    unit: bytes
    """In the device's form."""
    askers: dict[int, bytes] = field(default_factory=dict)
    """By token, the centres' units that it serves."""
    route: str = ""
    serial: int = 0
    tries: int = 0
    due: float = 0


class Requests:
    def __init__(
        self,
        transmit: Callable[[Request], Send],
        timeout: float,
        retries: int,
        *,
        serials: int = 0x10000,
        resend_on_timeout: bool = True,
    ) -> None:
        self._transmit = transmit
        self._timeout = timeout
        self._retries = retries
        self._serials = serials
        self._resend_on_timeout = resend_on_timeout
        self._next_serial = 0
        self._queues: dict[str, list[Request]] = {}
        self._followers: dict[tuple[str, int], int] = {}

    def add(self, request: Request, now: float) -> Iterator[Action]:
        """A unit equal to the last one waiting, such as the centre's resend, joins it."""
        queue = self._queues.get(request.device, [])
        joins = bool(queue) and queue[-1].unit == request.unit
        if joins and len(queue[-1].askers) < _MAX_ASKERS:
            queue[-1].askers |= request.askers
        elif joins or sum(map(len, self._queues.values())) >= MAX_WAITING:
            yield from _verdicts(request, False)
        else:
            self._queues[request.device] = [*queue, request]
            if not queue:
                yield self._send(request, now)

    def current(self, device: str, serial: int | None = None) -> Request | None:
        """What the device was last sent and has not settled, if it has that serial number."""
        queue = self._queues.get(device)
        return queue[0] if queue and serial in (None, queue[0].serial) else None

    def confirmed(self, request: Request, now: float) -> Iterator[Action]:
        for token in request.askers:
            for flag in _SEQUELS.get(request.unit[0], ()):
                keep_newest(self._followers, (request.device, flag), token, MAX_WAITING)
        yield from _verdicts(request, True)
        yield from self._next(request, now)

    def answered(self, request: Request, answer: Callable[[bytes], bytes], now: float) -> Iterator[Action]:
        """`answer` makes the answering unit for a centre's query."""
        yield from (Answer(token, answer(query)) for token, query in request.askers.items())
        yield from self._next(request, now)

    def refused(self, request: Request, now: float) -> Iterator[Action]:
        if request.tries <= self._retries:
            yield self._send(request, now)
        else:
            yield from self._give_up(request, now)

    def follow_up(self, device: str, unit: bytes, now: float) -> list[Action]:
        """Pass a 133, 135 or 137 to the centre that caused it. Empty if none did."""
        request, flag = self.current(device), unit[0]
        # It also stands for a confirmation that was lost or left out, except that of a packet.
        implied = request and request.unit[0] != Type.UPGRADE_PACKET and flag in _SEQUELS.get(request.unit[0], ())
        actions = list(self.confirmed(request, now)) if request and implied else []
        if (token := self._followers.get((device, flag))) is not None:
            actions.append(Answer(token, unit) if flag == Type.REMOTE_ANSWER else Notice(token, unit))
        return actions

    @property
    def deadline(self) -> float | None:
        return min((queue[0].due for queue in self._queues.values()), default=None)

    def expired(self, now: float) -> Iterator[Action]:
        for request in [queue[0] for queue in self._queues.values() if queue[0].due <= now]:
            yield from (self.refused if self._resend_on_timeout else self._give_up)(request, now)

    def abandon(self) -> Iterator[Action]:
        """The port closed. A command must not be carried out whenever it opens again."""
        queues, self._queues = self._queues, {}
        for queue in queues.values():
            for request in queue:
                yield from _verdicts(request, False)

    def _send(self, request: Request, now: float) -> Send:
        if not request.tries:
            request.serial, self._next_serial = self._next_serial, (self._next_serial + 1) % self._serials
        request.tries += 1
        request.due = now + self._timeout
        return self._transmit(request)

    def _give_up(self, request: Request, now: float) -> Iterator[Action]:
        yield from _verdicts(request, False)
        yield from self._next(request, now)

    def _next(self, settled: Request, now: float) -> Iterator[Action]:
        if rest := self._queues.pop(settled.device)[1:]:
            self._queues[settled.device] = rest
            yield self._send(rest[0], now)


def _verdicts(request: Request, accepted: bool) -> list[Verdict]:
    return [Verdict(token, accepted) for token in request.askers]
