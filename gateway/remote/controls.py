"""Carries out a centre's control commands. Each class lists its own in `by_type`."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator
from typing import Any

from gateway.core.clock import Clock
from gateway.core.duty import DutyChecks
from gateway.core.in_force import SettingsInForce
from gateway.core.recorder import Recorder
from gateway.links import Links
from gateway.remote.at import ANSWER_GRACE, AtCommands, Origin, Reply
from gateway.remote.exchanges import Exchange, Exchanges
from gateway.remote.relays import Relays
from gateway.remote.settings import RemoteSettings
from gateway.schema.document import ConfigError
from gateway.wire import objects
from gateway.wire.analog import REPORTING_PERIOD
from gateway.wire.bits import AnswerStatus
from gateway.wire.codes import CARD_COMPONENT, CARD_SYSTEM, FIRE_ALARM_SYSTEM, TRANSMITTER_COMPONENT, Command, Type
from gateway.wire.frame import MAX_UNIT
from gateway.wire.text import shorten
from gateway.wire.units import encode_unit

log = logging.getLogger(__name__)

Control = Callable[[Exchange, list[Any]], Awaitable[None]]
"""Takes the frame's objects."""

_ANSWER_ROOM = MAX_UNIT - 18  # the rest of a type 133 unit
_OWN_COMPONENT_TYPES = (CARD_COMPONENT, TRANSMITTER_COMPONENT)


class SiteControls:
    """Those that are about the whole site."""

    def __init__(self, links: Links, clock: Clock, recorder: Recorder, duty: DutyChecks) -> None:
        self._links = links
        self._clock = clock
        self._recorder = recorder
        self._duty = duty
        self.by_type: dict[int, Control] = {
            Type.INITIALISE: self._initialise,
            Type.SET_CLOCK: self._set_clock,
            Type.DUTY_CHECK: self._duty_check,
            Type.TUNNEL: self._tunnel,
        }

    async def _initialise(self, exchange: Exchange, items: list[objects.Query]) -> None:
        exchange.verdict(True)
        self._recorder.note("links", f"初始化 (center {exchange.uplink.name})")
        await asyncio.sleep(ANSWER_GRACE)
        self._links.reinitialise()

    async def _set_clock(self, exchange: Exchange, items: list[objects.Clock]) -> None:
        if items[0].time:
            moment = items[0].time.replace(tzinfo=exchange.uplink.encoder.addressing.zone)
            self._clock.set(moment, exchange.uplink.name, commanded=True)
        exchange.verdict(items[0].time is not None)

    async def _duty_check(self, exchange: Exchange, items: list[objects.DutyCheck]) -> None:
        self._duty.ask(exchange.uplink.name, items[0].minutes)
        exchange.verdict(True)

    async def _tunnel(self, exchange: Exchange, items: list[objects.Tunnel]) -> None:
        allowing = [source for source in self._links.sources.values() if source.source.allow_downlink]
        exchange.verdict(bool(allowing) and allowing[0].write(b"".join(item.data for item in items)))


class ComponentControls:
    """Those that name a component: the gateway itself, or else a device to which they are relayed."""

    def __init__(
        self, at: AtCommands, settings: RemoteSettings, relays: Relays, exchanges: Exchanges,
        in_force: SettingsInForce, clock: Clock,
    ) -> None:  # fmt: skip
        self._at = at
        self._settings = settings
        self._relays = relays
        self._exchanges = exchanges
        self._in_force = in_force
        self._clock = clock
        self.by_type: dict[int, Control] = {
            Type.WRITE_ANALOG: self._write_analog,
            Type.REMOTE_COMMAND: self._remote_command,
        }

    async def _write_analog(self, exchange: Exchange, items: list[objects.Analog]) -> None:
        if not all(map(self._names_us, items)):
            return self._relays.relay(exchange)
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
            return self._relays.relay(exchange)
        exchange.verdict(True)
        reply = await self._at.execute(command.text, Origin(f"center {name}", name))
        now = self._clock.now().astimezone(exchange.uplink.encoder.addressing.zone)
        for status, text in _pieces(reply):
            own = CARD_SYSTEM, 0, CARD_COMPONENT, self._in_force.settings.device.component_id
            answer = objects.RemoteText(*own, text, status, now)
            exchange.reply(Command.ANSWER, encode_unit(Type.REMOTE_ANSWER, [answer]))
        if reply.afterwards:
            self._exchanges.keep_across_restart(exchange)
        return await reply.follow_up()

    def _names_us(self, item: objects.Analog | objects.RemoteText) -> bool:
        """A device behind the gateway can be another card, or have the gateway's number as its address."""
        if item.component_address not in (0, self._in_force.settings.device.component_id):
            return False
        if item.component_type in _OWN_COMPONENT_TYPES or item.system_type == CARD_SYSTEM:
            return True
        return item.component_type == 0 and (item.system_type in (0, FIRE_ALARM_SYSTEM) or not item.component_address)


def _pieces(reply: Reply) -> Iterator[tuple[int, str]]:
    text = reply.text
    result = AnswerStatus.SUCCESS * reply.ok
    while text:
        piece = shorten(text[:_ANSWER_ROOM], _ANSWER_ROOM)
        text = text[len(piece) :]
        yield result | AnswerStatus.IN_PROGRESS * bool(text), piece
