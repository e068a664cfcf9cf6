"""Takes up the changes made in the console: journals each, and undoes one that loses a panel or a centre."""

import asyncio
import logging
from typing import Any, NamedTuple

from gateway.config.document import ConfigError
from gateway.config.settings import Settings
from gateway.core import Core
from gateway.editing.history import Change, History
from gateway.ota.trial import RECENTLY
from gateway.remote.settings import RemoteSettings
from gateway.runtime.links import Links
from gateway.util.renames import predecessors
from gateway.util.tasks import Tasks
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

FIRE_PATIENCE = 4.0
"""How long a fire waits for a centre on trial. That leaves the old settings six of its ten seconds."""
_POLL = 0.1
_PROOF_INTERVAL = 30.0
_PATHS_TOLD = 8
_TITLES = {
    "set-up": "初始设置",
    "edit": "修改设置",
    "table": "修改点位表",
    "import": "导入站点",
    "undo": "撤销修改",
}


class Terms(NamedTuple):
    """Sources and uplinks, by name."""

    sources: list[str]
    uplinks: list[str]


def terms_of(working: Terms, unproven: Terms, old: Settings, new: Settings) -> Terms:
    """What worked must work again, under whatever name. What is added need not, and what is removed cannot."""
    sources = _heirs(old.source_ports, new.source_ports, {*working.sources, *unproven.sources})
    uplinks = _heirs(old.uplink_urls, new.uplink_urls, {*working.uplinks, *unproven.uplinks})
    if not uplinks and (working.uplinks or unproven.uplinks):  # a site must not be left with no way up
        return Terms(sources, new.uplink_names)
    return Terms(sources, [name for name in uplinks if name in unproven.uplinks or _differs(name, old, new)])


def _heirs(before: dict[str, str], after: dict[str, str], chosen: set[str]) -> list[str]:
    """An entry that comes as a chosen one goes is taken for its replacement."""
    former = predecessors(before, after)
    replaced = bool(chosen & before.keys() - set(former.values()))
    return [name for name in after if (former[name] in chosen if name in former else replaced)]


def _differs(uplink: str, old: Settings, new: Settings) -> bool:
    before, after = (next((c for c in each.centers if c.name == uplink), each.mqtt) for each in (old, new))
    return before != after or old.device.address != new.device.address


class LocalChanges:
    def __init__(self, core: Core, links: Links, settings: RemoteSettings) -> None:
        self._core = core
        self._links = links
        self._settings = settings
        self._history = History(core.settings.data_dir)
        self._lock = asyncio.Lock()
        self._trial = Tasks()
        self._missing = Terms([], [])
        """What the change on trial has yet to reach."""
        self._deadline = 0.0

    async def start(self) -> None:
        await self._take_up(await in_thread(self._history.read), Terms([], []), self._core.settings)

    async def stop(self) -> None:
        await self._trial.stop()

    async def follow(self) -> None:
        """Read the settings again, whoever has changed them."""
        async with self._lock:
            await self._trial.stop()
            changes, old = await in_thread(self._read_when_whole), self._core.settings
            working = Terms(
                [name for name, source in self._links.sources.items() if source.health.is_heard],
                [it.name for it in self._links.uplinks if it.heard_within(RECENTLY, self._core.clock.monotonic())],
            )
            await self._settings.reload()
            await self._take_up(changes, working, old)

    def center_reached(self, center: str) -> None:
        if center in self._missing.uplinks:
            self._missing.uplinks.remove(center)

    def describe(self) -> dict[str, Any] | None:
        left = max(round(self._deadline - self._core.clock.monotonic()), 0)
        return {**self._missing._asdict(), "seconds_left": left} if any(self._missing) else None

    async def _take_up(self, changes: list[Change], working: Terms, old: Settings) -> None:
        """A change made during a trial takes the trial over, and so goes back to what last worked."""
        self._missing = Terms([], [])
        if not (unsettled := [change for change in changes if change.state in ("new", "trial")]):
            return
        first, last = unsettled[0], unsettled[-1]
        unproven = Terms(first.terms.get("sources", []), first.terms.get("uplinks", []))
        terms = unproven if last.state == "trial" else terms_of(working, unproven, old, self._core.settings)
        for change in unsettled:
            if change.state == "new":
                paths = ", ".join(change.paths[:_PATHS_TOLD]) if change.action == "edit" else ""
                self._core.note("settings", f"控制台{_TITLES[change.action]} {paths}".strip())
        last.state, last.terms = "trial", {**terms._asdict(), "back_to": first.terms.get("back_to", first.id)}
        for change in unsettled[:-1]:
            change.state = "kept"
        await self._record(*unsettled)
        self._missing = Terms(list(terms.sources), list(terms.uplinks))
        self._deadline = self._core.clock.monotonic() + self._core.settings.remote.confirm_timeout
        self._cross_off()
        self._trial.start(self._try(last))

    async def _try(self, change: Change) -> None:
        now = self._core.clock.monotonic
        prove_at = no_fire_at = now()
        while any(self._missing) and now() < self._deadline and now() < no_fire_at + FIRE_PATIENCE:
            unproven = [uplink for uplink in self._links.uplinks if uplink.name in self._missing.uplinks]
            if not any(uplink.outbox.fire_undelivered for uplink in unproven):
                no_fire_at = now()
            if now() >= prove_at:
                prove_at += _PROOF_INTERVAL
                for name in self._links.centers.keys() & self._missing.uplinks:
                    self._links.centers[name].prove()
            await asyncio.sleep(_POLL)
            self._cross_off()
        async with self._lock:
            await self._judge(change, [*self._missing.sources, *self._missing.uplinks])

    def _cross_off(self) -> None:
        sources, mqtt = self._links.sources, self._links.mqtt
        self._missing = Terms(
            [name for name in self._missing.sources if name in sources and not sources[name].health.is_heard],
            [
                name
                for name in self._missing.uplinks
                if name in self._links.centers or (name == "mqtt" and mqtt and mqtt.state != "connected")
            ],
        )

    async def _judge(self, change: Change, lost: list[str]) -> None:
        self._missing = Terms([], [])
        if not lost:
            change.state = "kept"
            await self._record(change)
        elif await in_thread(self._go_back, change, f"{', '.join(lost)} did not work with it"):
            await self._settings.reload()
            self._core.note("settings", f"设置已回退: 未能连接 {', '.join(lost)}")

    def _go_back(self, failed: Change, reason: str) -> bool:
        """It blocks. Whoever has changed the site since then has the last word."""
        from gateway.editing.snapshot import Snapshot, put_in_place, take_snapshot

        site = self._settings.site.path, self._core.settings.data_dir
        try:
            with self._history.locked() as changes:
                if changes[-1:] != [failed]:
                    return False
                if take_snapshot(*site, with_tables=False).revision != failed.revision:
                    changes[-1].state = "kept"
                    return False
                put_in_place(Snapshot.unpack(self._history.before(failed.terms["back_to"]).read_bytes()), *site)
                for change in changes:
                    if change.id >= failed.terms["back_to"]:
                        change.state, change.reason = "undone", reason
        except (OSError, ConfigError) as error:
            log.error("the change could not be undone: %s", error)
            return False
        return True

    def _read_when_whole(self) -> list[Change]:
        """The console may be in the middle of a change. It blocks."""
        try:
            if self._history.read():
                with self._history.locked() as changes:
                    return changes
        except OSError as error:
            log.error("the history of changes cannot be used: %s", error)
        return []

    async def _record(self, *updated: Change) -> None:
        def store() -> None:
            by_id = {change.id: change for change in updated}
            with self._history.locked() as changes:
                changes[:] = [by_id.get(change.id, change) for change in changes]

        try:
            await in_thread(store)
        except OSError as error:
            log.error("the history of changes cannot be used: %s", error)
