"""An upgrade from a verified bundle on: staging, the wait for a quiet moment, the switch, and the report."""

import asyncio
import contextlib
import os
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gateway.boot import handover
from gateway.boot.signpost import write_signpost
from gateway.boot.slots import Slots, ota_dir, read_slots, starts_file, write_slots
from gateway.config.site import site_to_run
from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.core.recorder import Recorder
from gateway.events import Kind
from gateway.journal.journal import Journal
from gateway.links import Links
from gateway.ota.errors import UpgradeError
from gateway.ota.handoff import INCOMING, WAITING, WAITING_FOR_RESET
from gateway.ota.slot_watch import WATCH, Finding
from gateway.ota.trial import SETTLING_TIME, stand_trial, terms_of_trial
from gateway.ota.versions import version_object, version_text
from gateway.schema.document import ConfigError
from gateway.uplinks.center.uplink import CenterUplink
from gateway.util.tasks import Tasks, wait_for_event
from gateway.util.threads import in_thread, preload
from gateway.version import __version__
from gateway.wire.codes import Type
from gateway.wire.objects import Upgrade
from gateway.wire.units import encode_unit

if TYPE_CHECKING:
    from gateway.ota.job import Checked, Job
    from gateway.ota.receiver import Receiver, Sender

_ANNOUNCE_TRIES = 20
_ANSWER_TIME = 0.3


async def _stage(job: "Job", slots: Slots) -> Slots:
    """Unpack and self-test a verified bundle, and record that it is ready. Raises UpgradeError or OSError."""
    data_dir = Path(job.data_dir)
    installed = os.environ.get(handover.INSTALLED_VERSION, __version__)
    slots = slots._replace(
        staged=None, previous=None if slots.previous == slots.spare else slots.previous, installed=installed
    )
    await in_thread(write_slots, data_dir, slots)
    staged = await job._replace(slot=slots.spare).run()
    slots = slots._replace(staged={"slot": slots.spare, "version": staged.version})
    await in_thread(write_slots, data_dir, slots)
    return slots


def _problem_with_going_back(data_dir: Path, slot: str, config: Path) -> str:
    """A file that is right for this version must be right for the earlier one. It blocks."""
    from gateway.boot.fitness import self_test_problem

    try:
        file_is_right = not site_to_run(config).mistake
    except ConfigError:
        file_is_right = False
    return self_test_problem(data_dir, slot, config, as_written=file_is_right)


class Upgrader:
    def __init__(
        self, config: Path, links: Links, in_force: SettingsInForce, journal: Journal, clock: Clock,
        recorder: Recorder, start_again: Callable[[str], None], follow_changes: Callable[[], Awaitable[None]],
    ) -> None:  # fmt: skip
        self._follow_changes = follow_changes
        self._in_force = in_force
        self._journal = journal
        self._clock = clock
        self._recorder = recorder
        self._links = links
        self._config = config
        self._start_again = start_again
        self._data_dir = self._in_force.settings.data_dir
        self._slots = Slots()
        self._staging = False
        self._receiver: Receiver | None = None
        self._forced = asyncio.Event()
        self._tasks = Tasks()

    async def load(self) -> None:
        """Before any uplink starts, or its first status would call a version that is on trial idle."""
        self._slots = await in_thread(read_slots, self._data_dir)

    async def start(self) -> None:
        slots, loop = self._slots, asyncio.get_running_loop()
        WATCH.listen(lambda finding: loop.call_soon_threadsafe(self._slot_inspected, finding))
        if slots.active or slots.trial:
            await in_thread(write_signpost, self._data_dir)
        if handover.guarded() and slots.trial:
            self._announce()
            self._tasks.start(self._stand_trial(slots.trial))
        elif slots.staged:
            self._tasks.start(self._switch_when_quiet(SETTLING_TIME))
        elif not slots.reported:
            self._recorder.note("ota", f"升级: {slots.last}; running {__version__}")
            self._announce()
        if slots.active:
            self._tasks.start(self._mark_start_good(SETTLING_TIME))
        waiting = ota_dir(self._data_dir) / WAITING
        if self._state() == "idle" and await in_thread(os.path.isfile, waiting):
            from gateway.ota.job import Job

            self._begin_install(Job.of(self._in_force.settings, self._config, waiting), SETTLING_TIME)

    async def stop(self) -> None:
        await self._tasks.stop()
        if self._receiver:
            await self._receiver.stop()
        if self._slots.active:
            await self._mark_start_good(0)

    def describe(self) -> dict[str, Any]:
        transfer = self._receiver.transfer if self._receiver else None
        coming = self._slots.staged or self._slots.trial
        state, version, received, size = self._state(), coming and coming["version"], None, None
        if transfer and transfer.state.name in ("RECEIVING", "VERIFYING"):
            state, version = transfer.state.name.lower(), version_text(transfer.image.version)
            received, size = transfer.held, transfer.image.length
        progress = {"version": version, "received": received, "size": size}
        return {"state": state, "running": __version__, **progress, "last": self._slots.last or None}

    @property
    def receiver(self) -> "Receiver":
        if self._receiver is None:
            from gateway.ota.receiver import Receiver

            self._receiver = Receiver(self._in_force, self._clock, self._config, self._begin_install, self._failed)
        return self._receiver

    async def downlink(self, uplink: "Sender", flag: int, item: Upgrade, reply: Callable[[bool], None]) -> str:
        """Returns what went wrong, if anything did."""
        await preload("gateway.ota.receiver")
        if flag == Type.UPGRADE_OFFER and (state := self._state()) != "idle":
            reply(False)
            return f"another upgrade is under way ({state})"
        return await self.receiver.downlink(uplink, flag, item, reply)

    async def install(self) -> str:
        """The bundle that `firegate ota install` has left. Returns its version once it is ready; a package has "".

        Raises UpgradeError.
        """
        await preload("gateway.ota.receiver")
        from gateway.ota.job import Job

        if (state := self.describe()["state"]) != "idle":
            raise UpgradeError(f"another upgrade is under way ({state})")
        self._staging = True
        outcome = await self._install(Job.of(self._in_force.settings, self._config, ota_dir(self._data_dir) / INCOMING))
        if isinstance(outcome, str):
            raise UpgradeError(outcome)
        return outcome.version

    def force(self) -> Callable[[], Awaitable[None]]:
        async def switch() -> None:
            self._forced.set()

        if not self._slots.staged:
            raise UpgradeError("no upgrade is waiting to be switched to")
        return switch

    async def roll_back(self, origin: str) -> Callable[[], Awaitable[None]]:
        """Checks now; what it returns acts, once the answer has gone."""

        async def go_back() -> None:
            if self._slots.staged:
                await self._tasks.stop()
                self._failed(f"{self._slots.staged['version']} was withdrawn by {origin}")
                return
            if not handover.guarded():
                await self._save(self._slots.rolled_back(f"{origin} asked to leave {__version__}"))
            self._start_again(f"{origin} asked for it")

        if self._staging or not (
            self._slots.staged or handover.guarded() or self._slots.active or self._slots.previous
        ):
            raise UpgradeError("there is no earlier version to go back to")
        if not self._slots.staged:
            earlier = self._slots.active if handover.guarded() else self._slots.previous or ""
            if problem := await in_thread(_problem_with_going_back, self._data_dir, earlier, self._config):
                raise UpgradeError(f"the earlier version cannot serve this site: {problem}")
        return go_back

    def _slot_inspected(self, finding: Finding) -> None:
        staying = finding.damaged and finding.way_back is None
        reasons = {"": f"{finding.reason}; no earlier version can take over, so send an upgrade"} if staying else {}
        self._recorder.report_faults("ota", "程序文件故障", reasons)
        if finding.way_back is not None:
            self._start_again(finding.reason)

    def _state(self) -> str:
        if self._staging:
            return "testing"
        if self._slots.staged:
            return WAITING_FOR_RESET if self._fire_stands() else "switching"
        return "on trial" if self._slots.trial else "idle"

    def _fire_stands(self) -> bool:
        return self._journal.states.totals[Kind.FIRE] > 0

    def _begin_install(self, job: "Job", delay: float = _ANSWER_TIME) -> None:
        self._staging = True
        self._tasks.start(self._install(job, delay))

    async def _install(self, job: "Job", delay: float = _ANSWER_TIME) -> "Checked | str":
        """Returns what it was, or what went wrong."""
        from gateway.ota.download import Download

        try:
            # A bundle is verified before the previous version is given up for it. A package is put in place.
            checked = await job._replace(change_site=True, fire_stands=self._fire_stands()).run()
            if checked.serial:
                await self._follow_changes()
            else:
                self._slots = await _stage(job, self._slots)
        except (UpgradeError, OSError) as error:
            self._slots = await in_thread(read_slots, self._data_dir)
            self._failed(f"the bundle was not installed: {error}")
            self._announce()
            return str(error)
        finally:
            self._staging = False
            with contextlib.suppress(OSError):
                await in_thread((Path(job.file) if job.file else Download(self._data_dir).path).unlink)
        if self._slots.staged:
            self._tasks.start(self._switch_when_quiet(delay))
        return checked

    def _failed(self, outcome: str) -> None:
        self._recorder.note("ota", f"升级失败: {outcome}")
        self._tasks.start(self._save(self._slots.ended(outcome)._replace(reported=True)))

    async def _switch_when_quiet(self, delay: float) -> None:
        """The delay lets an answer leave or, after a restart, the links come up that the trial will ask for."""
        self._forced.clear()
        while not await wait_for_event(self._forced, delay) and self._fire_stands():
            delay = 1
        assert self._slots.staged
        timeout = self._in_force.settings.ota.confirm_timeout
        trial = self._slots.staged | terms_of_trial(self._links, timeout, self._clock.monotonic())
        try:
            await in_thread(write_slots, self._data_dir, self._slots._replace(staged=None, trial=trial))
        except OSError as error:
            return self._failed(f"the switch could not be recorded: {error.strerror}")
        self._recorder.note("ota", f"升级: switching from {__version__} to {trial['version']}")
        return self._start_again("upgrade")

    async def _stand_trial(self, trial: dict[str, Any]) -> None:
        self._start_again(await stand_trial(self._links, self._journal, trial))

    def _announce(self) -> None:
        for center in self._links.centers.values():
            self._announce_to(center, _ANNOUNCE_TRIES, confirmed=False)
        if not self._links.centers:
            self._mark_reported()

    def _announce_to(self, center: CenterUplink, tries: int, confirmed: bool) -> None:
        if confirmed or not tries:
            self._mark_reported()
        else:
            unit = encode_unit(Type.TRANSMITTER_VERSION, [version_object()])
            center.notify(unit, partial(self._announce_to, center, tries - 1))

    def _mark_reported(self) -> None:
        if not self._slots.reported and not handover.guarded():
            self._tasks.start(self._save(self._slots._replace(reported=True)))

    async def _save(self, slots: Slots) -> None:
        self._slots = slots
        with contextlib.suppress(OSError):  # the journal reports a failing disk
            await in_thread(write_slots, self._data_dir, slots)

    async def _mark_start_good(self, delay: float) -> None:
        await asyncio.sleep(delay)
        with contextlib.suppress(OSError):
            await in_thread(starts_file(self._data_dir).unlink)
