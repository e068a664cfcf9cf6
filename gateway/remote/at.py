"""The AT commands, the same for centres, MQTT, the console and `firegate at`."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from gateway.config.document import ConfigError
from gateway.config.paths import flatten
from gateway.core.core import Core
from gateway.core.maintenance import MAX_MINUTES
from gateway.events import ALARM_KINDS
from gateway.journal.reader import Filter
from gateway.ota.errors import UpgradeError
from gateway.ota.upgrader import Upgrader
from gateway.remote.settings import RemoteSettings
from gateway.remote.status import Status
from gateway.remote.summary import event_line, status_lines
from gateway.runtime.links import Links
from gateway.util.text import printable, suggestion
from gateway.version import __version__

MAX_COMMAND = 1024
MAX_LOG = 100
ANSWER_GRACE = 0.3
"""Time for an answer to leave before its link is dropped."""

_BER_UNKNOWN = 99  # 3GPP TS 27.007, 8.5; LTE has no bit error rate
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


class _Done(NamedTuple):
    lines: Iterable[str] = ()
    afterwards: Callable[[], Awaitable[None]] | None = None


class AtCommands:
    def __init__(
        self, core: Core, links: Links, settings: RemoteSettings, status: Status,
        upgrader: Upgrader, restart: Callable[[str], None],
    ) -> None:  # fmt: skip
        self._core = core
        self._links = links
        self._settings = settings
        self._report = status.report
        self._upgrader = upgrader
        self._start_again = restart
        self._handlers = {
            "HELP": self._help, "VER": self._ver, "SHOW": self._show, "STATUS": self._status,
            "ALARMS": self._alarms, "LOG": self._log, "CFG": self._cfg, "UARTBR": self._uartbr,
            "FACTORY": self._factory, "RESTART": self._restart, "REPLAY": self._replay, "RESEND": self._resend,
            "TEST": self._test, "DUTY": self._duty, "MAINT": self._maint, "OTA": self._ota,
            "CLEAR": self._clear, "CSQ": self._csq, "ICCID": self._iccid,
        }  # fmt: skip

    async def execute(self, command: str, origin: Origin) -> Reply:
        try:
            name, done = await self._dispatch(command, origin)
        except (CommandError, ConfigError, UpgradeError) as error:
            return Reply(False, f"\r\n+ERROR:{printable(str(error))}\r\nERROR\r\n")
        lines = [f"+{name}:{printable(line)}" for line in done.lines]
        return Reply(True, "\r\n".join(["", *lines, "OK", ""]), done.afterwards)

    async def _dispatch(self, command: str, origin: Origin) -> tuple[str, _Done]:
        if len(command) > MAX_COMMAND:
            raise CommandError(f"a command has at most {MAX_COMMAND} characters")
        line = command.strip("\r\n\0 ")
        match = _SYNTAX.fullmatch(line)
        if not match:
            raise CommandError("not an AT command; try AT+HELP")
        name, argument = (match[1] or "").upper(), match[2] or ""
        if not name:
            return name, _Done()
        if name not in self._handlers:
            raise CommandError(f"unknown command; {suggestion(name, map(str.lower, HELP))}")
        asking = line[match.end(1) :].lstrip().startswith("?")
        if argument == "?" or (asking and name in ("FACTORY", "RESTART", "REPLAY", "TEST", "DUTY")):
            return name, _Done([HELP[name]])  # a question must not carry the command out
        if asking and name == "CFG":
            argument = argument.partition(",")[0]
        elif asking and name != "SHOW":
            argument = ""
        return name, await self._handlers[name](argument, origin)

    async def _help(self, argument: str, origin: Origin) -> _Done:
        return _Done(HELP.values())

    async def _ver(self, argument: str, origin: Origin) -> _Done:
        return _Done([__version__])

    async def _show(self, argument: str, origin: Origin) -> _Done:
        site = self._settings.site
        shown = {
            path: text for path, text in flatten(site.settings).items() if path.lower().startswith(argument.lower())
        }
        return _Done(f"{path}={text}{' *' * (path in site.overrides.values)}" for path, text in shown.items() if text)

    async def _status(self, argument: str, origin: Origin) -> _Done:
        return _Done(status_lines(await self._report()))

    async def _csq(self, argument: str, origin: Origin) -> _Done:
        return _Done([f"{(await self._modem())['csq']},{_BER_UNKNOWN}"])

    async def _iccid(self, argument: str, origin: Origin) -> _Done:
        modem = await self._modem()
        if not modem["iccid"]:
            raise CommandError(f"the SIM's number is not known: {modem['detail'] or modem['state']}")
        return _Done([modem["iccid"]])

    async def _modem(self) -> dict[str, Any]:
        modem = (await self._report())["modem"]
        if modem is None or modem["state"] == "missing":
            raise CommandError("there is no modem")
        return dict(modem)

    async def _alarms(self, argument: str, origin: Origin) -> _Done:
        standing = await self._core.journal.standing()
        total = sum(self._core.journal.states.totals[kind] for kind in ALARM_KINDS)
        return _Done([f"{total} active", *(event_line(record.to_json()) for record in standing)])

    async def _log(self, argument: str, origin: Origin) -> _Done:
        count = int(_number(argument or "10", 1, MAX_LOG))
        await self._core.journal.caught_up()
        latest = await self._core.journal.records(lambda reader: reader.page(Filter(), count, newest_first=True))
        return _Done(event_line(record.to_json()) for record in reversed(latest))

    async def _cfg(self, argument: str, origin: Origin) -> _Done:
        path, comma, text = argument.partition(",")
        if not path:
            raise CommandError(HELP["CFG"])
        path = self._settings.resolve(path.strip())
        risky = bool(comma) and await self._settings.change(path, text.strip(), origin.label)
        line = f"{path},{flatten(self._settings.site.settings)[path]}"
        return await self._applied([line], risky) if comma else _Done([line])

    async def _uartbr(self, argument: str, origin: Origin) -> _Done:
        if not argument:
            return _Done(f"{source.name},{source.baud}" for source in self._core.settings.sources)
        source, _, baud = argument.partition(",")
        if not baud:
            raise CommandError(HELP["UARTBR"])
        risky = await self._settings.change(f"sources.{source.strip()}.baud", baud.strip(), origin.label)
        return await self._applied([argument], risky)

    async def _factory(self, argument: str, origin: Origin) -> _Done:
        return await self._applied([], await self._settings.drop_all(origin.label))

    async def _applied(self, lines: list[str], risky: bool) -> _Done:
        if risky:
            return _Done(lines, self._settings.apply)
        await self._settings.apply()
        return _Done(lines)

    async def _restart(self, argument: str, origin: Origin) -> _Done:
        async def restart() -> None:
            self._start_again("restart")

        self._core.recorder.note("restart", f"重启 ({origin.label})")
        return _Done((), restart)

    async def _replay(self, argument: str, origin: Origin) -> _Done:
        named = [source for name, source in self._links.sources.items() if argument.lower() in ("", name.lower())]
        if not named:
            raise CommandError(f"no such source; {suggestion(argument, self._links.sources)}")
        asked = [source.source.name for source in named if source.request_replay()]
        if not asked:
            raise CommandError("this kind of panel cannot be asked to resend")
        return _Done(asked)

    async def _resend(self, argument: str, origin: Origin) -> _Done:
        try:
            compact = re.fullmatch(r"\d{14}", argument)
            since = datetime.fromisoformat(f"{argument[:8]}T{argument[8:]}" if compact else argument)
            where = Filter(since=self._core.clock.localise(since))
        except (ValueError, OverflowError):
            raise CommandError(HELP["RESEND"]) from None
        await self._core.journal.caught_up()
        first = await self._core.journal.records(lambda reader: reader.page(where, 1))
        uplinks = [uplink for uplink in self._links.uplinks if origin.uplink in (None, uplink.name)]

        async def resend() -> None:
            for uplink in uplinks:
                uplink.resend_after(first[0].id - 1)

        return _Done([f"from event {first[0].id}"], resend) if first else _Done(["no events since then"])

    async def _clear(self, argument: str, origin: Origin) -> _Done:
        source, _, point = (part.strip() for part in argument.partition(","))
        standing = await self._core.journal.standing(source, point)
        if not standing:
            raise CommandError(f"nothing stands there; {HELP['CLEAR']}")
        self._core.recorder.note("clear", f"人工清除 {source} {point} ({origin.label})")
        for record in standing:
            self._core.recorder.record(source, record.event.restored())
        return _Done([f"{len(standing)} ended"])

    async def _test(self, argument: str, origin: Origin) -> _Done:
        return _Done([f"event {self._core.recorder.note('test', f'测试 ({origin.label})', test=True).id}"])

    async def _duty(self, argument: str, origin: Origin) -> _Done:
        centers = self._core.duty.confirm(int(_number(argument or "0", 0, 255)), origin.label)
        if not centers:
            raise CommandError("no duty check is pending")
        return _Done(centers)

    async def _maint(self, argument: str, origin: Origin) -> _Done:
        maintenance = self._core.maintenance
        if argument and (minutes := _number("0" if argument.upper() == "OFF" else argument, 0, MAX_MINUTES)):
            maintenance.begin(minutes, origin.label)
        elif argument:
            maintenance.end(origin.label)
        return _Done([f"on, {maintenance.seconds_left:.0f} s left" if maintenance.seconds_left else "off"])

    async def _ota(self, argument: str, origin: Origin) -> _Done:
        if not argument:
            return _Done(f"{key}={value}" for key, value in self._upgrader.describe().items() if value is not None)
        if argument.upper() in ("FORCE", "SWITCH"):
            return _Done((), self._upgrader.force())
        if argument.upper() == "ROLLBACK":
            return _Done((), await self._upgrader.roll_back(origin.label))
        raise CommandError(HELP["OTA"])


def _number(text: str, low: float, high: float) -> float:
    if not re.fullmatch(r"\d{1,9}(\.\d{1,9})?", text) or not low <= float(text) <= high:
        raise CommandError(f"expected a number from {low} to {high}")
    return float(text)
