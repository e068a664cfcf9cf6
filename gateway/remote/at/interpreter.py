"""Reads an AT command, calls its handler, and puts the outcome into the form of an AT reply."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import NamedTuple

from gateway.ota.errors import UpgradeError
from gateway.schema.document import ConfigError
from gateway.util.text import printable, suggestion

MAX_COMMAND = 1024
ANSWER_GRACE = 0.3
"""Time for an answer to leave before its link is dropped."""

_SYNTAX = re.compile(r"AT(?:\+(\w+)\s*(?:[=?]\s*(.*))?)?", re.IGNORECASE)

HELP = {
    "HELP": "AT+HELP: this list",
    "VER": "AT+VER: the running version",
    "SHOW": "AT+SHOW: the settings; * marks those changed remotely",
    "STATUS": "AT+STATUS: lines, uplinks and backlog",
    "CSQ": "AT+CSQ: the modem's signal, from 0 to 31, or 99 if it is unknown",
    "ICCID": "AT+ICCID: the number of the SIM",
    "ALARMS": "AT+ALARMS: the alarms that stand",
    "LOG": "AT+LOG[=count]: the latest events",
    "CFG": "AT+CFG?path or AT+CFG=path,value: read or write a setting",
    "UARTBR": "AT+UARTBR=source,baud: set a baud rate",
    "FACTORY": "AT+FACTORY: drop every remote change",
    "RESTART": "AT+RESTART: start the gateway again",
    "REPLAY": "AT+REPLAY[=source]: ask a panel to resend its events",
    "RESEND": "AT+RESEND=YYYY-MM-DD HH:MM:SS: upload history again",
    "CLEAR": "AT+CLEAR=source,point: end the alarms of a device that has been removed",
    "TEST": "AT+TEST: upload a test event",
    "DUTY": "AT+DUTY[=operator]: confirm a duty check",
    "MAINT": "AT+MAINT[=minutes]: maintenance mode; 0 ends it",
    "OTA": "AT+OTA[=FORCE|ROLLBACK]: upgrade progress, switch now, or go back",
}


class Origin(NamedTuple):
    label: str
    uplink: str | None = None


class Reply(NamedTuple):
    ok: bool
    text: str
    afterwards: Callable[[], Awaitable[None]] | None = None
    """What would cut the answer off, and so must wait for it."""

    async def follow_up(self) -> None:
        if self.afterwards:
            await asyncio.sleep(ANSWER_GRACE)
            await self.afterwards()


class CommandError(Exception):
    pass


class Done(NamedTuple):
    lines: Iterable[str] = ()
    afterwards: Callable[[], Awaitable[None]] | None = None


Handler = Callable[[str, Origin], Awaitable[Done]]
"""Takes the command's argument. Raises CommandError, ConfigError or UpgradeError."""


class AtCommands:
    def __init__(self, handlers: Mapping[str, Handler]) -> None:
        self._handlers = {"HELP": self._help, **handlers}

    async def execute(self, command: str, origin: Origin) -> Reply:
        try:
            name, done = await self._dispatch(command, origin)
        except (CommandError, ConfigError, UpgradeError) as error:
            return Reply(False, f"\r\n+ERROR:{printable(str(error))}\r\nERROR\r\n")
        lines = [f"+{name}:{printable(line)}" for line in done.lines]
        return Reply(True, "\r\n".join(["", *lines, "OK", ""]), done.afterwards)

    async def _dispatch(self, command: str, origin: Origin) -> tuple[str, Done]:
        if len(command) > MAX_COMMAND:
            raise CommandError(f"a command has at most {MAX_COMMAND} characters")
        line = command.strip("\r\n\0 ")
        match = _SYNTAX.fullmatch(line)
        if not match:
            raise CommandError("not an AT command; try AT+HELP")
        name, argument = (match[1] or "").upper(), match[2] or ""
        if not name:
            return name, Done()
        if name not in self._handlers:
            raise CommandError(f"unknown command; {suggestion(name, map(str.lower, HELP))}")
        asking = line[match.end(1) :].lstrip().startswith("?")
        if argument == "?" or (asking and name in ("FACTORY", "RESTART", "REPLAY", "TEST", "DUTY")):
            return name, Done([HELP[name]])  # a question must not carry the command out
        if asking and name == "CFG":
            argument = argument.partition(",")[0]
        elif asking and name != "SHOW":
            argument = ""
        return name, await self._handlers[name](argument, origin)

    async def _help(self, argument: str, origin: Origin) -> Done:
        return Done(HELP.values())


def parse_number(text: str, low: float, high: float) -> float:
    if not re.fullmatch(r"\d{1,9}(\.\d{1,9})?", text) or not low <= float(text) <= high:
        raise CommandError(f"expected a number from {low} to {high}")
    return float(text)
