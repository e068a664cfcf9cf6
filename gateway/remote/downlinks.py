"""Decides what each frame from a centre gets: an answer, an action, a device behind a driver, or a NAK."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

from gateway.core.in_force import SettingsInForce
from gateway.ota.upgrader import Upgrader
from gateway.remote.controls import Control
from gateway.remote.exchanges import Exchange, Exchanges
from gateway.remote.queries import QUERY_TYPES, Queries
from gateway.remote.relays import Relays
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.uplink import CenterUplink
from gateway.wire import objects
from gateway.wire.codes import CARD_COMPONENT, Command, Type
from gateway.wire.frame import Frame
from gateway.wire.units import LayoutError, decode_unit

log = logging.getLogger(__name__)

_UPGRADES = (Type.UPGRADE_OFFER, Type.UPGRADE_PACKET, Type.UPGRADE_END)
_DEVICE_QUERIES = (Type.READ_SYSTEM_STATUS, Type.READ_COMPONENT_STATUS, Type.READ_ANALOG, Type.READ_SYSTEM_VERSION)
_EVERY_DEVICE = (0, 0xFFFF_FFFF_FFFF)


class Downlinks:
    def __init__(
        self, queries: Callable[[Encoder], Queries], controls: Mapping[int, Control], upgrader: Upgrader,
        relays: Relays, exchanges: Exchanges, in_force: SettingsInForce,
    ) -> None:  # fmt: skip
        self._queries = queries
        self._controls = controls
        self._upgrader = upgrader
        self._relays = relays
        self._exchanges = exchanges
        self._in_force = in_force

    async def obey(self, uplink: CenterUplink, frame: Frame) -> None:
        try:
            items = _objects(frame)
        except LayoutError as error:
            log.warning("%s: refused a frame: %s", uplink.name, error)
            return uplink.reply(frame, Command.NAK)
        flag = frame.unit[0]
        only_asks = flag in QUERY_TYPES or flag == Type.DUTY_CHECK
        if not uplink.center.control and not only_asks:
            log.warning("%s: refused type %d, since this centre has no 'control: true'", uplink.name, flag)
            uplink.reply(frame, Command.NAK)
        elif not self._is_addressed_to_us(frame):
            if exchange := Exchange(uplink, frame) if only_asks else await self._exchanges.begin(uplink, frame):
                self._relays.relay(exchange, _destinations(frame, items))
        elif flag in QUERY_TYPES:
            await self._query(Exchange(uplink, frame), items)
        elif flag in _UPGRADES:  # the transfer knows its own repeats
            await self._upgrade(Exchange(uplink, frame), items[0])
        elif flag not in self._controls:
            uplink.reply(frame, Command.NAK)
        elif exchange := await self._exchanges.begin(uplink, frame):
            await self._controls[flag](exchange, items)
        return None

    def _is_addressed_to_us(self, frame: Frame) -> bool:
        """Some centres send zeros, and some repeat an upload's addresses without swapping them."""
        ours = self._in_force.settings.device.number
        return frame.destination in (ours, *_EVERY_DEVICE) or frame.source == ours

    async def _query(self, exchange: Exchange, queries: list[objects.Query]) -> None:
        flag = exchange.request.unit[0]
        unit = await self._queries(exchange.uplink.encoder).answer(flag, queries)
        if unit is not None:
            exchange.reply(Command.ANSWER, unit)
        elif flag in _DEVICE_QUERIES:
            self._relays.relay(exchange)
        else:
            exchange.verdict(False)

    async def _upgrade(self, exchange: Exchange, item: objects.Upgrade) -> None:
        if item.component_type == CARD_COMPONENT and item.component_id == self._in_force.settings.device.component_id:
            await self._upgrader.downlink(exchange.uplink, exchange.request.unit[0], item, exchange.verdict)
        else:
            self._relays.relay(exchange)


def _objects(frame: Frame) -> list[Any]:
    items = decode_unit(frame.unit)
    if not items:
        raise LayoutError(f"type {frame.type} with no object")
    return items


def _destinations(frame: Frame, items: list[Any]) -> list[int | None]:
    """A sub-device has no 48-bit address, so a centre may give its component address as the destination."""
    named = {getattr(item, "component_address", None) for item in items}
    return [frame.destination, None] if named == {frame.destination & 0xFFFF_FFFF} else [frame.destination]
