"""The requests that were given up, and the search for their replies among bytes that nobody awaited."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from drivers.modbus.exchange import Exchange
from drivers.modbus.frames import Framing, Message, Read, swapped
from drivers.modbus.station import Poll

_KEPT = 64


class Request(NamedTuple):
    poll: Poll
    exchange: Exchange
    sent: float
    deadline: float


class Overdue:
    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self._scanner = framing.scanner()
        self._requests: deque[Request] = deque(maxlen=_KEPT)

    def add(self, request: Request) -> None:
        self._requests.appendleft(request)

    def named_in(self, reply: Message) -> Iterator[Request]:
        """Those that this reply could be for, newest first."""
        return (request for request in self._requests if request.exchange.is_named_in(reply))

    def explains(self, reply: Message) -> bool:
        """Whether it could be a late reply, even from a device that gets its header wrong."""
        sent = {request.exchange.asked.transaction for request in self._requests}
        return any(self.named_in(reply)) or not sent.isdisjoint((reply.transaction, swapped(reply.transaction)))

    def feed(self, data: bytes) -> Iterator[tuple[Request, Message]]:
        """The late replies in these bytes, each with its likeliest request."""
        for message in (self._framing.decode(item) for item in self._scanner.feed(data) if isinstance(item, bytes)):
            is_echo = Read.decode(message.pdu)
            if not is_echo and (request := next(self.named_in(message), None)):
                yield request, message
