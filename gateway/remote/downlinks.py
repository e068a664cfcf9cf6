"""Decides what each frame from a centre gets: an answer, an action, a device behind a driver, or a NAK."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator, Sequence
from typing import Any

from gateway.config.document import ConfigError
from gateway.core.core import Core
from gateway.driver import Answer, Notice, Verdict
from gateway.ota.upgrader import Upgrader
from gateway.remote.at import ANSWER_GRACE, AtCommands, Origin, Reply
from gateway.remote.exchanges import Exchange, Exchanges
from gateway.remote.queries import QUERY_TYPES, Queries
from gateway.remote.settings import RemoteSettings
from gateway.runtime.links import Links
from gateway.uplinks.center.uplink import CenterUplink
from gateway.wire import objects
from gateway.wire.analog import REPORTING_PERIOD
from gateway.wire.bits import AnswerStatus
from gateway.wire.codes import CARD_COMPONENT, CARD_SYSTEM, FIRE_ALARM_SYSTEM, TRANSMITTER_COMPONENT, Command, Type
from gateway.wire.frame import MAX_UNIT, Frame
from gateway.wire.text import shorten
from gateway.wire.units import LayoutError, decode_unit, encode_unit

log = logging.getLogger(__name__)

MAX_RELAYS = 256
_ANSWER_ROOM = MAX_UNIT - 18  # the rest of a type 133 unit
_UPGRADES = (Type.UPGRADE_OFFER, Type.UPGRADE_PACKET, Type.UPGRADE_END)
_DEVICE_QUERIES = (Type.READ_SYSTEM_STATUS, Type.READ_COMPONENT_STATUS, Type.READ_ANALOG, Type.READ_SYSTEM_VERSION)
_EVERY_DEVICE = (0, 0xFFFF_FFFF_FFFF)
_OWN_COMPONENT_TYPES = (CARD_COMPONENT, TRANSMITTER_COMPONENT)


class Downlinks:
    def __init__(
        self,
        core: Core,
        links: Links,
        at: AtCommands,
        settings: RemoteSettings,
        upgrader: Upgrader,
    ) -> None:
        self._core = core
        self._links = links
        self._at = at
        self._settings = settings
        self._upgrader = upgrader
        self._exchanges = Exchanges(core)
        self._relays: dict[int, Exchange] = {}
        self._last_token = 0
        self._controls: dict[int, Callable[[Exchange, list[Any]], Awaitable[None]]] = {
            Type.INITIALISE: self._initialise,
            Type.SET_CLOCK: self._set_clock,
            Type.DUTY_CHECK: self._duty_check,
            Type.WRITE_ANALOG: self._write_analog,
            Type.REMOTE_COMMAND: self._remote_command,
            Type.TUNNEL: self._tunnel,
        }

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
                self._relay(exchange, _destinations(frame, items))
        elif flag in QUERY_TYPES:
            await self._query(Exchange(uplink, frame), items)
        elif flag in _UPGRADES:  # the transfer knows its own repeats
            await self._upgrade(Exchange(uplink, frame), items[0])
        elif flag not in self._controls:
            uplink.reply(frame, Command.NAK)
        elif exchange := await self._exchanges.begin(uplink, frame):
            await self._controls[flag](exchange, items)
        return None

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

    def _relay(self, exchange: Exchange, destinations: Sequence[int | None] = (None,)) -> None:
        """Hand it to the driver whose device has one of these addresses or, for None, is named in it; or refuse it."""
        self._last_token += 1
        token = self._last_token
        self._relays[token] = exchange
        if len(self._relays) > MAX_RELAYS:
            del self._relays[next(iter(self._relays))]
        sources, unit = self._links.sources.values(), exchange.request.unit
        if not any(source.relay(token, unit, address) for address in destinations for source in sources):
            self._relays.pop(token).verdict(False)

    def _is_addressed_to_us(self, frame: Frame) -> bool:
        """Some centres send zeros, and some repeat an upload's addresses without swapping them."""
        ours = self._core.settings.device.number
        return frame.destination in (ours, *_EVERY_DEVICE) or frame.source == ours

    def _names_us(self, item: objects.Analog | objects.RemoteText) -> bool:
        """A device behind the gateway can be another card, or have the gateway's number as its address."""
        if item.component_address not in (0, self._core.settings.device.component_id):
            return False
        if item.component_type in _OWN_COMPONENT_TYPES or item.system_type == CARD_SYSTEM:
            return True
        return item.component_type == 0 and (item.system_type in (0, FIRE_ALARM_SYSTEM) or not item.component_address)

    async def _query(self, exchange: Exchange, queries: list[objects.Query]) -> None:
        flag = exchange.request.unit[0]
        unit = await Queries(self._core, self._links, exchange.uplink.encoder).answer(flag, queries)
        if unit is not None:
            exchange.reply(Command.ANSWER, unit)
        elif flag in _DEVICE_QUERIES:
            self._relay(exchange)
        else:
            exchange.verdict(False)

    async def _upgrade(self, exchange: Exchange, item: objects.Upgrade) -> None:
        if item.component_type == CARD_COMPONENT and item.component_id == self._core.settings.device.component_id:
            await self._upgrader.downlink(exchange.uplink, exchange.request.unit[0], item, exchange.verdict)
        else:
            self._relay(exchange)

    async def _initialise(self, exchange: Exchange, items: list[objects.Query]) -> None:
        exchange.verdict(True)
        self._core.recorder.note("links", f"初始化 (center {exchange.uplink.name})")
        await asyncio.sleep(ANSWER_GRACE)
        self._links.reinitialise()

    async def _set_clock(self, exchange: Exchange, items: list[objects.Clock]) -> None:
        if items[0].time:
            moment = items[0].time.replace(tzinfo=exchange.uplink.encoder.addressing.zone)
            self._core.clock.set(moment, exchange.uplink.name, commanded=True)
        exchange.verdict(items[0].time is not None)

    async def _duty_check(self, exchange: Exchange, items: list[objects.DutyCheck]) -> None:
        self._core.duty.ask(exchange.uplink.name, items[0].minutes)
        exchange.verdict(True)

    async def _write_analog(self, exchange: Exchange, items: list[objects.Analog]) -> None:
        if not all(map(self._names_us, items)):
            return self._relay(exchange)
        try:
            if any(item.analog_type != REPORTING_PERIOD for item in items):
                raise ConfigError("only the reporting period can be written")
            await self._settings.change("readings.period", str(items[-1].raw_value), f"center {exchange.uplink.name}")
        except ConfigError as error:
            log.warning("%s: refused type 128: %s", exchange.uplink.name, error)
            return exchange.verdict(False)
        await self._settings.apply()
        return exchange.verdict(True)

    async def _remote_command(self, exchange: Exchange, items: list[objects.RemoteText]) -> None:
        command, name = items[0], exchange.uplink.name
        if not self._names_us(command):
            return self._relay(exchange)
        exchange.verdict(True)
        reply = await self._at.execute(command.text, Origin(f"center {name}", name))
        now = self._core.clock.now().astimezone(exchange.uplink.encoder.addressing.zone)
        for status, text in _pieces(reply):
            own = CARD_SYSTEM, 0, CARD_COMPONENT, self._core.settings.device.component_id
            answer = objects.RemoteText(*own, text, status, now)
            exchange.reply(Command.ANSWER, encode_unit(Type.REMOTE_ANSWER, [answer]))
        if reply.afterwards:
            self._exchanges.keep_across_restart(exchange)
        return await reply.follow_up()

    async def _tunnel(self, exchange: Exchange, items: list[objects.Tunnel]) -> None:
        allowing = [source for source in self._links.sources.values() if source.source.allow_downlink]
        exchange.verdict(bool(allowing) and allowing[0].write(b"".join(item.data for item in items)))


def _objects(frame: Frame) -> list[Any]:
    items = decode_unit(frame.unit)
    if not items:
        raise LayoutError(f"type {frame.type} with no object")
    return items


def _destinations(frame: Frame, items: list[Any]) -> list[int | None]:
    """A sub-device has no 48-bit address, so a centre may give its component address as the destination."""
    named = {getattr(item, "component_address", None) for item in items}
    return [frame.destination, None] if named == {frame.destination & 0xFFFF_FFFF} else [frame.destination]


def _pieces(reply: Reply) -> Iterator[tuple[int, str]]:
    text = reply.text
    result = AnswerStatus.SUCCESS * reply.ok
    while text:
        piece = shorten(text[:_ANSWER_ROOM], _ANSWER_ROOM)
        text = text[len(piece) :]
        yield result | AnswerStatus.IN_PROGRESS * bool(text), piece
