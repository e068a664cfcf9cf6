"""The commands that only ask: for the version, the status, the modem, the alarms and the latest events."""

from collections.abc import Awaitable, Callable
from typing import Any

from gateway.events import ALARM_KINDS
from gateway.journal.journal import Journal
from gateway.journal.reader import Filter
from gateway.remote.at.interpreter import CommandError, Done, Handler, Origin, parse_number
from gateway.remote.summary import event_line, status_lines
from gateway.version import __version__

MAX_LOG = 100
_BER_UNKNOWN = 99  # 3GPP TS 27.007, 8.5; LTE has no bit error rate


class ReportCommands:
    def __init__(self, report: Callable[[], Awaitable[dict[str, Any]]], journal: Journal) -> None:
        self._report = report
        self._journal = journal
        self.by_name: dict[str, Handler] = {
            "VER": self._ver,
            "STATUS": self._status,
            "CSQ": self._csq,
            "ICCID": self._iccid,
            "ALARMS": self._alarms,
            "LOG": self._log,
        }

    async def _ver(self, argument: str, origin: Origin) -> Done:
        return Done([__version__])

    async def _status(self, argument: str, origin: Origin) -> Done:
        return Done(status_lines(await self._report()))

    async def _csq(self, argument: str, origin: Origin) -> Done:
        return Done([f"{(await self._modem())['csq']},{_BER_UNKNOWN}"])

    async def _iccid(self, argument: str, origin: Origin) -> Done:
        modem = await self._modem()
        if not modem["iccid"]:
            raise CommandError(f"the SIM's number is not known: {modem['detail'] or modem['state']}")
        return Done([modem["iccid"]])

    async def _alarms(self, argument: str, origin: Origin) -> Done:
        standing = await self._journal.queries.standing()
        total = sum(self._journal.states.totals[kind] for kind in ALARM_KINDS)
        return Done([f"{total} active", *(event_line(record.to_json()) for record in standing)])

    async def _log(self, argument: str, origin: Origin) -> Done:
        count = int(parse_number(argument or "10", 1, MAX_LOG))
        await self._journal.commits.caught_up()
        latest = await self._journal.queries.records(lambda reader: reader.page(Filter(), count, newest_first=True))
        return Done(event_line(record.to_json()) for record in reversed(latest))

    async def _modem(self) -> dict[str, Any]:
        modem = (await self._report())["modem"]
        if modem is None or modem["state"] == "missing":
            raise CommandError("there is no modem")
        return dict(modem)
