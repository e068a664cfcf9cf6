"""Everything that `firegate status` shows, and a few figures of it."""

from typing import Any

from gateway.core.core import Core
from gateway.events import ALARM_KINDS, Kind
from gateway.links import Links
from gateway.modem.reading import CSQ_UNKNOWN
from gateway.modem.service import ModemService
from gateway.ota.upgrader import Upgrader
from gateway.remote.changes import LocalChanges
from gateway.remote.settings import RemoteSettings
from gateway.util.threads import in_thread, preload
from gateway.version import __version__


class Status:
    def __init__(
        self, core: Core, links: Links, settings: RemoteSettings, changes: LocalChanges, upgrader: Upgrader,
        modem: ModemService,
    ) -> None:  # fmt: skip
        self._changes = changes
        self._core = core
        self._links = links
        self._modem = modem
        self._settings = settings
        self._upgrader = upgrader
        self._started = core.clock.monotonic()

    def outline(self) -> dict[str, Any]:
        """Its part of the retained status on MQTT."""
        csq, package = (self._modem.describe() or {}).get("csq"), self._changes.package
        return {
            "signal": None if csq == CSQ_UNKNOWN else csq,
            "upgrade": self._upgrader.describe()["state"],
            "package": package and {key: package[key] for key in ("serial", "state")},
        }

    async def report(self) -> dict[str, Any]:
        core, journal = self._core, self._core.journal
        mistake = self._settings.site.mistake
        await preload("ctypes")  # for the clock
        standing = await journal.queries.standing()
        alarms = await in_thread(lambda: [record.to_json() for record in standing])  # milliseconds, for a full list
        return {
            "version": __version__,
            "address": core.settings.device.address,
            "name": core.settings.device.name,
            "uptime": round(core.clock.monotonic() - self._started),
            "time": core.clock.describe(),
            "sources": [source.describe() for source in self._links.sources.values()],
            "uplinks": [await uplink.describe() for uplink in self._links.uplinks],
            "modem": self._modem.describe(),
            "alarms": alarms,
            "alarm_counts": {kind.value: journal.states.totals[kind] for kind in Kind if kind in ALARM_KINDS},
            "journal": {
                "state": "fault" if journal.peril else "ok",
                "detail": journal.peril,
                "last_id": journal.last_id,
                "committed_id": journal.commits.committed_id,
                **journal.commits.dropped,
            },
            "duty_checks": self._core.duty.describe(),
            "maintenance_seconds_left": round(core.maintenance.seconds_left),
            "config": {"state": "fallback" if mistake else "ok", "detail": mistake},
            "credentials": self._settings.credentials.problems,
            "settings_on_trial": self._settings.on_trial,
            "change_on_trial": self._changes.describe(),
            "package": self._changes.package,
            "ota": self._upgrader.describe(),
        }
