"""Hands a centre's frame to the driver of a device behind the gateway, and brings back what the driver says."""

from collections.abc import Sequence

from gateway.driver import Answer, Notice, Verdict
from gateway.links import Links
from gateway.remote.exchanges import Exchange
from gateway.wire.codes import Command

MAX_RELAYS = 256


class Relays:
    def __init__(self, links: Links) -> None:
        self._links = links
        self._relays: dict[int, Exchange] = {}
        self._last_token = 0

    def relayed(self, result: Verdict | Answer | Notice) -> None:
        """What a driver has to say about a downlink that it took."""
        exchange = self._relays.get(result.token)
        if exchange is None:
            return
        if isinstance(result, Verdict):
            exchange.verdict(result.accepted)
        elif isinstance(result, Answer):
            exchange.reply(Command.ANSWER, result.unit)
        else:
            exchange.uplink.notify(result.unit)

    def relay(self, exchange: Exchange, destinations: Sequence[int | None] = (None,)) -> None:
        """Hand it to the driver whose device has one of these addresses or, for None, is named in it; or refuse it."""
        self._last_token += 1
        token = self._last_token
        self._relays[token] = exchange
        if len(self._relays) > MAX_RELAYS:
            del self._relays[next(iter(self._relays))]
        sources, unit = self._links.sources.values(), exchange.request.unit
        if not any(source.relay(token, unit, address) for address in destinations for source in sources):
            self._relays.pop(token).verdict(False)
