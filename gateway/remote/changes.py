"""Takes up changes from the console and from packages: journals each, and undoes one that loses a panel or a centre."""

import asyncio
import contextlib
import logging
from collections.abc import Callable
from typing import Any

from gateway.config.settings import Settings
from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.core.proven import Proven
from gateway.core.recorder import Recorder
from gateway.driver.registry import load_driver
from gateway.editing.history import Change, History
from gateway.editing.package_record import describe_package
from gateway.links import Links
from gateway.ota.trial import RECENTLY
from gateway.remote.change_trial import ChangeTrial
from gateway.remote.settings import RemoteSettings
from gateway.remote.terms import NO_TERMS, Terms, fallbacks_of, quiet_lines, terms_of
from gateway.schema.document import ConfigError
from gateway.util.tasks import Tasks
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

_PATHS_TOLD = 8
_RETRY_DELAY = 2.0
_TITLES = {
    "set-up": "初始设置",
    "edit": "修改设置",
    "table": "修改点位表",
    "import": "导入站点",
    "undo": "撤销修改",
    "redo": "恢复修改",
}


class LocalChanges:
    def __init__(
        self, links: Links, settings: RemoteSettings, in_force: SettingsInForce, clock: Clock, recorder: Recorder,
        proven: Proven, is_switching_apn: Callable[[], bool],
    ) -> None:  # fmt: skip
        self._in_force = in_force
        self._recorder = recorder
        self._proven = proven
        self._links = links
        self._settings = settings
        self._is_switching_apn = is_switching_apn
        self._history = History(self._in_force.settings.data_dir)
        self._now = clock.monotonic
        self._lock = asyncio.Lock()
        self._tasks = Tasks()
        self._trial: ChangeTrial | None = None
        self._unrecorded: dict[int, Change] = {}
        self._undone_unstored = False
        """The old settings are in force, and the files could not be put back."""
        self._in_force_since = self._now()
        self.package: dict[str, Any] | None = None
        """What became of the last site package."""

    async def start(self) -> None:
        changes, old = await in_thread(self._history.read), self._in_force.settings
        if new := _new_settings(changes):  # made while the gateway was stopped
            old = await in_thread(self._settings_before, new[0].id)
        await self._take_up(changes, self._working(old), old)
        await self._look_at_package()

    async def stop(self) -> None:
        await self._tasks.stop()

    async def reload(self) -> None:
        """Read the settings again, whoever has changed them."""
        await self.follow(edits_by_hand_too=True)

    async def follow(self, edits_by_hand_too: bool = False) -> None:
        """Do what the console's history asks for."""
        async with self._lock:
            await self._tasks.stop()
            changes, old = await in_thread(self._read_when_whole), self._in_force.settings
            working = self._working(old)
            if edits_by_hand_too or self._undone_unstored or _new_settings(changes):
                await self._reload()
            else:
                await self._links.reload_points()
            await self._take_up(changes, working, old)
            await self._look_at_package()

    def center_reached(self, name: str, by_new_settings: bool) -> None:
        if self._trial:
            self._trial.center_reached(name, by_new_settings)

    def describe(self) -> dict[str, Any] | None:
        return self._trial.describe() if self._trial else None

    async def _look_at_package(self) -> None:
        self.package = await in_thread(describe_package, self._in_force.settings.data_dir)

    async def _reload(self) -> None:
        await self._settings.reload()
        self._undone_unstored = False
        self._in_force_since = self._now()

    def _working(self, settings: Settings) -> Terms:
        """Whatever has worked, but for an uplink that has long had the chance and stayed away."""
        now, proven = self._now(), self._proven
        has_had_time = now - self._in_force_since >= RECENTLY
        gone = {it.name for it in self._links.uplinks if has_had_time and not it.heard_within(RECENTLY, now)}
        tunnels = [source.name for source in settings.sources if load_driver(source.driver).tunnels]
        return Terms(
            [source.name for source in settings.sources if source.line_identity in proven],
            [name for name, url in settings.uplink_urls.items() if url in proven and name not in gone],
            [*tunnels, *settings.centers_without_ack],
        )

    async def _take_up(self, changes: list[Change], working: Terms, old: Settings) -> None:
        """A change made during a trial takes the trial over, and so goes back to what last worked."""
        self._end_trial()
        self._unrecorded.clear()
        if not (unsettled := [change for change in changes if change.state in ("new", "trial")]):
            return
        for change in unsettled:
            if change.state == "new":
                self._recorder.note("settings", _announcement(change))
        tried = [change for change in unsettled if change.of_settings]
        if tried and tried[-1].state == "new":
            is_insisted_on = [change.action for change in tried] == ["redo"]
            terms = NO_TERMS if is_insisted_on else terms_of(working, _terms_in(tried[0]), old, self._in_force.settings)
            if tried[-1].action == "package":
                terms = terms._replace(quiet=quiet_lines(old, self._in_force.settings))
            tried[-1].terms = {**terms._asdict(), "back_to": tried[0].terms.get("back_to", tried[0].id)}
        for change in unsettled:
            change.state = "trial" if change in tried[-1:] else "kept"
        await self._record(*unsettled)
        if tried:
            await self._begin_trial(tried[-1])

    async def _begin_trial(self, change: Change) -> None:
        terms, settings = _terms_in(change), self._in_force.settings
        if terms.uplinks:
            self._links.site_fallbacks |= fallbacks_of(terms, await self._settings_that_worked(change), settings)
        timeout = settings.remote.confirm_timeout
        self._trial = ChangeTrial(self._links, terms, timeout, self._now, self._is_switching_apn)
        self._tasks.start(self._judge(change, self._trial))

    def _end_trial(self) -> None:
        self._trial = None
        self._links.site_fallbacks.clear()

    async def _judge(self, change: Change, trial: ChangeTrial) -> None:
        """While the disk fails, the old settings are in force without being stored."""
        lost = ", ".join(await trial.run())
        while True:
            async with self._lock:
                try:
                    await (self._undo(change, lost) if lost else self._keep(change))
                except OSError as error:
                    log.error("the change cannot be undone yet: %s", error)
                    self._undone_unstored = True
                    if (worked := await self._settings_that_worked(change)) != self._in_force.settings:
                        await self._links.apply(worked)
                else:
                    await self._look_at_package()
                    return
            await asyncio.sleep(_RETRY_DELAY)

    async def _keep(self, change: Change) -> None:
        self._end_trial()
        change.state = "kept"
        await self._record(change)

    async def _undo(self, change: Change, lost: str) -> None:
        """Raises OSError, perhaps after the files have gone back."""
        await self._store_unrecorded()
        went_back = await in_thread(self._go_back, change, f"{lost} did not work with it")
        self._end_trial()
        if went_back or self._undone_unstored:
            await self._reload()
            self._recorder.note("settings", f"设置已回退: 未能连接 {lost}")

    async def _settings_that_worked(self, tried: Change) -> Settings:
        return await in_thread(self._settings_before, tried.terms["back_to"])

    def _go_back(self, failed: Change, reason: str) -> bool:
        """It blocks. Raises OSError."""
        from gateway.editing.reverting import fail_trial  # zip files cost memory, and few sites ever come here

        try:
            return fail_trial(
                self._history, failed.id, reason, self._settings.site.path, self._in_force.settings.data_dir
            )
        except ConfigError as error:
            log.error("the change could not be undone: %s", error)
            return False

    def _settings_before(self, number: int) -> Settings:
        """It blocks."""
        from gateway.editing.reverting import settings_before

        with contextlib.suppress(OSError, ConfigError):  # a blank box had none
            return settings_before(self._history, number, self._settings.site.path)
        return self._in_force.settings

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
        self._unrecorded |= {change.id: change for change in updated}
        try:
            await self._store_unrecorded()
        except OSError as error:
            log.error("the history of changes cannot be used: %s", error)

    async def _store_unrecorded(self) -> None:
        """Raises OSError."""

        def store() -> None:
            with self._history.locked() as changes:
                changes[:] = [self._unrecorded.get(change.id, change) for change in changes]

        if self._unrecorded:
            await in_thread(store)
            self._unrecorded.clear()


def _announcement(change: Change) -> str:
    paths = ", ".join(change.paths[:_PATHS_TOLD]) if change.action in ("edit", "package") else ""
    title = "站点包修改设置" if change.action == "package" else f"控制台{_TITLES[change.action]}"
    return f"{title} {paths}".strip()


def _new_settings(changes: list[Change]) -> list[Change]:
    return [change for change in changes if change.state == "new" and change.of_settings]


def _terms_in(change: Change) -> Terms:
    return Terms(*(list(change.terms.get(part, ())) for part in Terms._fields))
