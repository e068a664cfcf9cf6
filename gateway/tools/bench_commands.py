"""The words that `firegate center` takes, each turned into its downlink."""

import asyncio
import random
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from gateway.ota.image import read_image
from gateway.tools.bench_gateway import BenchGateway, NoAnswerError
from gateway.util.threads import in_thread
from gateway.wire import objects
from gateway.wire.analog import REPORTING_PERIOD
from gateway.wire.bits import AnswerStatus
from gateway.wire.codes import CARD_COMPONENT, CARD_SYSTEM, FIRE_ALARM_SYSTEM, Command, Type
from gateway.wire.units import decode_unit, encode_unit

HELP = """\
AT+...                                an AT command (129)
query TYPE [HOST [ADDRESS [SYSTEM]]]  61 to 68, 81 to 88; ADDRESS may be hex, like 0x10005
init                                  reinitialise (89)
time [YYYY-MM-DD HH:MM:SS]            set the clock (90)
duty [MINUTES]                        duty check (91)
period SECONDS                        write the reporting period (128)
write ANALOG_TYPE RAW_VALUE           write another analog value (128)
tunnel HEX                            bytes for the panel (141)
upgrade FILE                          push a bundle or a site package (134 to 137)
target [COMPONENT_TYPE ADDRESS]       aim AT, period and write at a device behind the gateway, or back at it
raw COMMAND HEX                       any data unit
gateways                              list those that are connected
to [ADDRESS | all]                    send what follows to one or all, or again to the one heard last
wait SECONDS, quit"""

_AT_TIMEOUT = 30.0

Target = tuple[int, int, int, int]
"""A device behind a gateway: its system's type and address, and its own."""


def parse_target(text: str) -> Target | None:
    component_type, address = _numbers(text, 0, 0)
    return (0, 0, component_type, address) if text else None


class BenchCommands:
    def __init__(self, gateway: BenchGateway, target: Target | None, progress: Callable[[int, int], None]) -> None:
        self._gateway = gateway
        self._target = target
        self._progress = progress

    async def run(self, line: str) -> bool:
        """Whether the device accepted it. Raises ValueError for a line that makes no sense."""
        word, _, rest = line.partition(" ")
        word, rest = word.lower(), rest.strip()
        if word.startswith("at"):
            return await self._at(rest if word == "at" and rest else line)
        if word == "upgrade":
            return await self._upgrade(Path(rest))
        if word == "raw":
            command, _, unit = rest.partition(" ")
            return await self._send(Command(int(command)), bytes.fromhex(unit) or b"\0")
        flag, item = self._downlink(word, rest)
        return await self._send(Command.REQUEST if word == "query" else Command.CONTROL, encode_unit(flag, [item]))

    @property
    def _component(self) -> Target:
        return self._target or (CARD_SYSTEM, 0, CARD_COMPONENT, self._gateway.address & 0xFFFF_FFFF)

    def _downlink(self, word: str, rest: str) -> tuple[int, Any]:
        match word:
            case "query":
                flag, host, address, system = _numbers(rest, 0, 1, 0, FIRE_ALARM_SYSTEM)
                if not Type(flag).name.startswith("READ_"):
                    raise ValueError(f"{flag} is not a query")
                return flag, objects.Query(system, host, address, 102, datetime(2000, 1, 1))
            case "init":
                return Type.INITIALISE, objects.Query()
            case "time":
                return Type.SET_CLOCK, objects.Clock(
                    datetime.fromisoformat(rest) if rest else self._gateway.clock.now()
                )
            case "duty":
                return Type.DUTY_CHECK, objects.DutyCheck(*_numbers(rest, 5))
            case "period":
                return Type.WRITE_ANALOG, objects.Analog(*self._component, REPORTING_PERIOD, int(rest))
            case "write":
                analog_type, value = _numbers(rest, 0, 0)
                return Type.WRITE_ANALOG, objects.Analog(*self._component, analog_type, value)
            case "tunnel":
                return Type.TUNNEL, objects.Tunnel(CARD_SYSTEM, bytes.fromhex(rest))
        raise ValueError("unknown command; 'help' lists them")

    async def _send(self, command: Command, unit: bytes) -> bool:
        return (await self._gateway.request(command, unit)).command != Command.NAK

    async def _at(self, text: str) -> bool:
        unit = encode_unit(Type.REMOTE_COMMAND, [objects.RemoteText(*self._component, text)])
        reply = await self._gateway.request(Command.CONTROL, unit)
        while reply.command != Command.NAK:
            if (
                reply.type == Type.REMOTE_ANSWER
                and not (status := decode_unit(reply.unit)[0].status) & AnswerStatus.IN_PROGRESS
            ):
                return bool(status & AnswerStatus.SUCCESS)
            reply = await self._gateway.next_reply(_AT_TIMEOUT)
        return False

    async def _upgrade(self, path: Path) -> bool:
        data, crc, version, *_ = await in_thread(read_image, path)
        image = objects.Upgrade(*self._component[2:], random.randrange(256), version, len(data), crc)
        while not self._gateway.uploads.empty():
            self._gateway.uploads.get_nowait()
        if not await self._send(Command.CONTROL, encode_unit(Type.UPGRADE_OFFER, [image])):
            return False
        start = await self._upgrade_start()
        for at in range(start.offset, len(data), start.packet_size):
            packet = image._replace(packet=-(-at // start.packet_size) + 1, data=data[at : at + start.packet_size])
            if not await self._send(Command.CONTROL, encode_unit(Type.UPGRADE_PACKET, [packet])):
                return False
            self._progress(at + len(packet.data), len(data))
        return await self._send(Command.CONTROL, encode_unit(Type.UPGRADE_END, [image]))

    async def _upgrade_start(self) -> objects.Upgrade:
        try:
            async with asyncio.timeout(_AT_TIMEOUT):
                while (upload := await self._gateway.uploads.get()).type != Type.UPGRADE_START:
                    pass
        except TimeoutError:
            raise NoAnswerError("the device did not send type 137") from None
        start: objects.Upgrade = decode_unit(upload.unit)[0]
        return start


def _numbers(text: str, *defaults: int) -> list[int]:
    given = [int(word, 16 if word.lower().startswith("0x") else 10) for word in text.split()]
    if len(given) > len(defaults):
        raise ValueError("too many numbers")
    return [*given, *defaults[len(given) :]]
