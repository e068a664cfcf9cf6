"""Changes of settings while running: from afar, on trial where they could cut a centre off, and by SIGHUP."""

import asyncio
import logging
from dataclasses import replace

from gateway.config.center_profiles import shipped_profiles
from gateway.config.overrides import Overrides, write_overrides
from gateway.config.paths import CONNECTION_KEYS, flatten, is_writable
from gateway.config.settings import Settings
from gateway.config.site import Site, reload_site
from gateway.core.clock import Clock, restore_moment, save_moment
from gateway.core.in_force import SettingsInForce
from gateway.core.recorder import Recorder
from gateway.events import GATEWAY
from gateway.journal.journal import Journal
from gateway.links import Links
from gateway.remote.credentials import CredentialWatch
from gateway.remote.last_good_keeper import LastGoodKeeper
from gateway.schema.document import ConfigError
from gateway.util.tasks import Tasks
from gateway.util.text import describe_error, suggestion
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

PROOF_INTERVAL = 30.0


class RemoteSettings:
    def __init__(
        self, site: Site, links: Links, in_force: SettingsInForce, journal: Journal, clock: Clock, recorder: Recorder
    ) -> None:
        self.site = site
        self.credentials = CredentialWatch(in_force, recorder)
        self._journal = journal
        self._clock = clock
        self._recorder = recorder
        self._links = links
        self._keeper = LastGoodKeeper(site.as_last_good)
        self._lock = asyncio.Lock()
        self._tasks = Tasks()
        self._trials: dict[str, asyncio.Task[None]] = {}
        self._verdicts: dict[str, asyncio.Future[bool]] = {}
        self._untried: set[str] = set()

    @property
    def on_trial(self) -> list[str]:
        return list(self.site.overrides.fallbacks)

    async def start(self) -> None:
        self._report_problems()
        if self.on_trial:
            memory = await self._journal.queries.memory(GATEWAY)
            for center in self.on_trial:
                self._begin_trial(center, restore_moment(memory.get(f"trial {center}")))
        await self.credentials.follow_settings()
        await self._keeper.start()

    async def stop(self) -> None:
        await self._tasks.stop()
        await self.credentials.stop()
        await self._keeper.stop()

    def center_reached(self, center: str, by_new_settings: bool) -> None:
        """A fire that only the old settings could deliver ends the trial too."""
        if center in self._verdicts and not self._verdicts[center].done():
            self._verdicts[center].set_result(by_new_settings)

    def resolve(self, path: str) -> str:
        """The path as the settings spell it. Raises ConfigError."""
        known = flatten(self.site.settings)
        found = path if path in known else next((key for key in known if key.lower() == path.lower()), None)
        if found is None:
            advice = suggestion(path, known)
            raise ConfigError(f"no such setting; {advice if advice.endswith('?') else 'AT+SHOW lists them'}", key=path)
        return found

    async def change(self, path: str, text: str, origin: str) -> bool:
        """Validate and store one value; `apply` puts it into effect. Returns whether that may drop a link."""
        path = self.resolve(path)
        if not is_writable(path):
            raise ConfigError("can be changed only in the file on the box", key=path)
        if path.endswith(".profile") and text not in ("", *shipped_profiles()):
            raise ConfigError(
                f"only a shipped profile can be set from afar; {suggestion(text, shipped_profiles())}", key=path
            )
        async with self._lock:
            risky = await self._store(self.site.overrides.values | {path: text})
        self._recorder.note("settings", f"设置变更 {path}={text} ({origin})")
        return risky

    async def drop_all(self, origin: str) -> bool:
        async with self._lock:
            risky = await self._store({})
        self._recorder.note("settings", f"恢复安装设置 ({origin})")
        return risky

    async def apply(self) -> None:
        await self._links.apply(self.site.settings)
        self._report_problems()
        while self._untried:
            self._begin_trial(self._untried.pop(), None)
        await self.credentials.follow_settings()

    async def reload(self) -> None:
        """A file with a mistake raises a fault, and changes nothing else."""
        async with self._lock:
            try:
                site = await in_thread(reload_site, self.site.path, self.site.settings.data_dir)
            except ConfigError as error:
                log.error("not reloaded, so the old settings stay: %s", error)
                site = replace(self.site, mistake=str(error))
            self.site = site
            await self._keeper.keep(site.as_last_good)
        if site.mistake:
            self._report_problems()
        else:
            await self.apply()
            log.info("reloaded %s", site.path)

    async def store_again(self) -> None:
        """After `data_dir` has been emptied."""
        async with self._lock:
            await self._keeper.keep(self.site.as_last_good)
            try:
                if self.site.overrides.values:
                    await self._save(self.site)
            except ConfigError as error:
                log.error("the remote settings %s", error)

    async def _store(self, values: dict[str, str]) -> bool:
        old = self.site
        site = await in_thread(old.with_overrides, replace(old.overrides, values=values))
        affected = _affected_centers(old.settings, site.settings)
        fallbacks = {center: _under(center, old.overrides.values) for center in affected} | old.overrides.fallbacks
        await self._save(replace(site, overrides=Overrides(values, fallbacks)))
        for center in affected:  # what the old link hears before the change is applied proves nothing
            self._cancel_trial(center)
        self._untried |= affected
        return bool(affected)

    async def _save(self, site: Site) -> None:
        try:
            await in_thread(write_overrides, site.settings.data_dir, site.overrides)
        except OSError as error:
            raise ConfigError(f"could not be stored: {describe_error(error)}") from error
        self.site = site

    def _begin_trial(self, center: str, deadline: float | None) -> None:
        now = self._clock.monotonic()
        deadline = deadline or now + self.site.settings.remote.confirm_timeout
        self._journal.remember(GATEWAY, f"trial {center}", save_moment(deadline))
        self._cancel_trial(center)
        self._verdicts[center] = asyncio.get_running_loop().create_future()
        self._trials[center] = self._tasks.start(self._try(center, self._verdicts[center], deadline))

    def _cancel_trial(self, center: str) -> None:
        if trial := self._trials.pop(center, None):
            trial.cancel()

    async def _try(self, center: str, verdict: "asyncio.Future[bool]", deadline: float) -> None:
        before = await self._after_trial(center, kept=False)
        self._links.fallbacks |= {each.name: each for each in before.settings.centers if each.name == center}
        while not verdict.done() and (left := deadline - self._clock.monotonic()) > 0:
            if center in self._links.centers:
                self._links.centers[center].prove()
            await asyncio.wait([verdict], timeout=min(left, PROOF_INTERVAL))
        kept = verdict.done() and verdict.result()
        async with self._lock:
            del self._trials[center]
            if not kept:
                self._recorder.note("settings", f"设置已回退: 未能连接 {center}")
            self.site = await self._after_trial(center, kept)
            try:
                await self._save(self.site)
            except ConfigError as error:  # the next start will run the trial again
                log.error("%s: the end of the trial %s", center, error)
            self._journal.remember(GATEWAY, f"trial {center}", None)
        if not kept:
            await self.apply()
        if center not in self._trials:
            self._links.fallbacks.pop(center, None)

    async def _after_trial(self, center: str, kept: bool) -> Site:
        values, fallbacks = dict(self.site.overrides.values), dict(self.site.overrides.fallbacks)
        fallback = fallbacks.pop(center, {})
        if not kept:
            values = {path: text for path, text in values.items() if path not in _under(center, values)} | fallback
        try:
            return await in_thread(self.site.with_overrides, Overrides(values, fallbacks))
        except ConfigError:  # the file has changed under the old values, so it alone speaks for this centre
            values = {path: text for path, text in values.items() if path not in fallback}
            return await in_thread(self.site.with_overrides, Overrides(values, fallbacks))

    def _report_problems(self) -> None:
        problems, mistake = "; ".join(self.site.problems), self.site.mistake
        self._recorder.report_faults("settings", "远程设置故障", {"": problems} if problems else {})
        self._recorder.report_faults("config", "配置文件故障", {"": mistake} if mistake else {})


def _under(center: str, values: dict[str, str]) -> dict[str, str]:
    return {path: text for path, text in values.items() if path.startswith(f"centers.{center}.")}


def _affected_centers(old: Settings, new: Settings) -> set[str]:
    affected = set()
    for before, after in zip(old.centers, new.centers, strict=True):
        urls = (after.url, *after.backup_urls)
        known = (before.url, *before.backup_urls)
        if before.url.scheme == "tls" and any(url.scheme != "tls" and url not in known for url in urls):
            raise ConfigError("TLS can be given up only in the file on the box", key=f"centers.{after.name}")
        if after.heartbeat_timeout <= after.heartbeat and before.heartbeat_timeout > before.heartbeat:
            raise ConfigError("heartbeat_timeout must stay above heartbeat", key=f"centers.{after.name}")
        if any(getattr(before, key) != getattr(after, key) for key in CONNECTION_KEYS):
            affected.add(after.name)
    return affected
