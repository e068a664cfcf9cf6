"""The commands that act on the running gateway: restart it, switch its version, and have events sent again."""

import re
from collections.abc import Callable
from datetime import datetime

from gateway.core.clock import Clock
from gateway.core.recorder import Recorder
from gateway.journal.journal import Journal
from gateway.journal.reader import Filter
from gateway.links import Links
from gateway.ota.upgrader import Upgrader
from gateway.remote.at.interpreter import HELP, CommandError, Done, Handler, Origin
from gateway.util.text import suggestion


class ServiceCommands:
    def __init__(
        self, links: Links, upgrader: Upgrader, start_again: Callable[[str], None], journal: Journal, clock: Clock,
        recorder: Recorder,
    ) -> None:  # fmt: skip
        self._links = links
        self._upgrader = upgrader
        self._start_again = start_again
        self._journal = journal
        self._clock = clock
        self._recorder = recorder
        self.by_name: dict[str, Handler] = {
            "RESTART": self._restart,
            "REPLAY": self._replay,
            "RESEND": self._resend,
            "OTA": self._ota,
        }

    async def _restart(self, argument: str, origin: Origin) -> Done:
        async def restart() -> None:
            self._start_again("restart")

        self._recorder.note("restart", f"重启 ({origin.label})")
        return Done((), restart)

    async def _replay(self, argument: str, origin: Origin) -> Done:
        named = [source for name, source in self._links.sources.items() if argument.lower() in ("", name.lower())]
        if not named:
            raise CommandError(f"no such source; {suggestion(argument, self._links.sources)}")
        asked = [source.source.name for source in named if source.request_replay()]
        if not asked:
            raise CommandError("this kind of panel cannot be asked to resend")
        return Done(asked)

    async def _resend(self, argument: str, origin: Origin) -> Done:
        try:
            compact = re.fullmatch(r"\d{14}", argument)
            since = datetime.fromisoformat(f"{argument[:8]}T{argument[8:]}" if compact else argument)
            where = Filter(since=self._clock.localise(since))
        except (ValueError, OverflowError):
            raise CommandError(HELP["RESEND"]) from None
        await self._journal.commits.caught_up()
        first = await self._journal.queries.records(lambda reader: reader.page(where, 1))
        uplinks = [uplink for uplink in self._links.uplinks if origin.uplink in (None, uplink.name)]

        async def resend() -> None:
            for uplink in uplinks:
                uplink.resend_after(first[0].id - 1)

        return Done([f"from event {first[0].id}"], resend) if first else Done(["no events since then"])

    async def _ota(self, argument: str, origin: Origin) -> Done:
        if not argument:
            return Done(f"{key}={value}" for key, value in self._upgrader.describe().items() if value is not None)
        if argument.upper() in ("FORCE", "SWITCH"):
            return Done((), self._upgrader.force())
        if argument.upper() == "ROLLBACK":
            return Done((), await self._upgrader.roll_back(origin.label))
        raise CommandError(HELP["OTA"])
