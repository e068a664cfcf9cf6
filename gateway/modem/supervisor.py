"""One look at the modem: how it is, whether its profile is right, what it has carried, and whether it needs help."""

import asyncio
import contextlib
import logging
import math
from collections.abc import Callable, Sequence
from typing import Any

from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.core.recorder import Recorder
from gateway.journal.journal import Journal
from gateway.modem import modem_manager, network_manager
from gateway.modem.dbus.bus import AbsentError, BusError, RefusedError
from gateway.modem.reading import Reading, State
from gateway.modem.recovery import Recovery, Step
from gateway.modem.usage import Count, Usage, read_count
from gateway.uplinks.uplink import Uplink
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

SAVE_INTERVAL = 900.0
CHECK_INTERVAL = 300.0
"""Of the profile, beside whenever the settings or the modem change."""
RETRY_INTERVAL = 60.0
_SUSPICIOUS_SILENCE = 120.0
_WEAK_CSQ = 10
_COMMIT_PATIENCE = 2.0
NOTES = "modem/notes"  # their owner in the journal; no source can have this name
_USAGE, _STEPS = "usage/1", "steps/1"
_CANNOT_CONNECT = (State.FAILED, State.NO_SIM, State.STARTING)
_TITLES = {Step.RECONNECT: "4G重新拨号", Step.RESET: "4G模块复位"}


class Supervisor:
    def __init__(
        self, in_force: SettingsInForce, journal: Journal, clock: Clock, recorder: Recorder,
        uplinks: Callable[[], Sequence[Uplink]], notes: dict[str, str],
    ) -> None:  # fmt: skip
        """`notes` are what the journal holds under `NOTES`."""
        self.described: dict[str, Any] | None = None
        self._in_force = in_force
        self._journal = journal
        self._clock = clock
        self._recorder = recorder
        self._uplinks = uplinks
        self._now = clock.monotonic
        self._reading = Reading(State.STARTING)
        self._interface = ""
        self._problem = ""
        """Why the gateway could not do what it had to."""
        self._settings = self._in_force.settings.modem
        self._check_at = -math.inf
        self._switched_at: float | None = None
        self._usage = Usage(notes.get(_USAGE))
        self._saved_usage, self._saved_at = notes.get(_USAGE), -math.inf
        steps = notes.get(_STEPS, "")
        self._recovery = Recovery(int(steps) if steps.isdecimal() else 0, self._now())
        self._looked_at = self._now()

    @property
    def is_switching(self) -> bool:
        return self._settings != self._in_force.settings.modem or self._switched_at is not None

    async def look(self) -> None:
        before, self._reading = self._reading, await in_thread(modem_manager.read_modem)
        if (self._reading.path, self._reading.state) != (before.path, before.state):
            self._check_at = -math.inf
            log.info("modem: %s", ": ".join(filter(None, (self._reading.state, self._reading.detail))))
        await self._count_bytes()
        self._describe()  # now too, since what follows may have to wait for NetworkManager
        await self._follow_settings()
        await self._recover()
        self._describe()

    def save_usage(self) -> None:
        if (usage := self._usage.save()) != self._saved_usage:
            self._journal.remember(NOTES, _USAGE, usage)
            self._saved_usage, self._saved_at = usage, self._now()

    async def _count_bytes(self) -> None:
        clock = self._clock
        self._interface, count = await in_thread(_count, self._reading, self._interface)
        self._usage.update(count, clock.now(), clock.is_set)
        if count and self._now() >= self._saved_at + SAVE_INTERVAL:
            self.save_usage()

    async def _follow_settings(self) -> None:
        settings, modem = self._in_force.settings.modem, self._reading
        if self._switched_at is not None and self._now() >= self._switched_at + network_manager.SWITCH_TIME:
            self._switched_at = None
            for uplink in self._uplinks():
                if uplink.failover.interface == self._interface:
                    uplink.reconnect("the APN has changed")
        if modem.path and (settings != self._settings or self._now() >= self._check_at):
            await self._keep_profile()
        self._settings = settings

    async def _keep_profile(self) -> None:
        settings, modem, problem = self._in_force.settings.modem, self._reading, ""
        try:
            if await in_thread(network_manager.keep_profile, settings, modem):
                log.info("modem: the profile %s now follows the settings", network_manager.PROFILE_NAME)
                self._switched_at = self._now()
            if modem.could_measure_signal:
                await in_thread(_measure_signal_if_able, modem.path)
        except BusError as error:
            is_none_of_ours = isinstance(error, AbsentError) and modem.state is State.CONNECTED and not settings.apn
            problem = "" if is_none_of_ours else str(error)
        is_settled = not problem and modem.state is State.CONNECTED
        self._check_at = self._now() + (CHECK_INTERVAL if is_settled else RETRY_INTERVAL)
        self._report(problem)

    async def _recover(self) -> None:
        recovery, modem, steps = self._recovery, self._reading, self._recovery.steps
        since, self._looked_at, uplinks = self._looked_at, self._now(), self._uplinks()
        due = recovery.advance(not uplinks or any(uplink.was_reached(since) for uplink in uplinks), self._now())
        if recovery.steps != steps:
            self._journal.remember(NOTES, _STEPS, None)
        if due is None or (step := _fitting(due, modem)) is None:
            return
        if await in_thread(_is_ours_to_recover, modem):
            await self._take(step)

    async def _take(self, step: Step) -> None:
        """It is on the disk first, in case a reset takes the box's power with it."""
        modem = self._reading
        self._recovery.took(step, self._now())
        self._journal.remember(NOTES, _STEPS, str(self._recovery.steps))
        minutes = round(self._recovery.unreached_for(self._now()) / 60)
        self._recorder.note(
            "modem", f"{_TITLES[step]}: no uplink for {minutes} min, and the modem's state is {modem.state}"
        )
        await asyncio.wait([self._journal.commits.committed()], timeout=_COMMIT_PATIENCE)
        try:
            if step is Step.RECONNECT:
                await in_thread(network_manager.reconnect, modem)
            else:
                await in_thread(modem_manager.reset, modem.path)
        except BusError as error:
            self._recorder.note("modem", f"{_TITLES[step]}失败: {error}")
            self._report(str(error))

    def _report(self, problem: str) -> None:
        if problem and problem != self._problem:
            log.warning("modem: %s", problem)
        self._problem = problem

    def _describe(self) -> None:
        own = {"problem": self._problem, "apn": self._in_force.settings.modem.apn or "", "interface": self._interface}
        self.described = self._reading.describe() | own | self._usage.describe()
        self.described |= {"detail": self._reading.detail or self._doubt(), "recovery_steps": self._recovery.steps}

    def _doubt(self) -> str:
        """Many operators let a SIM with no credit connect, and then carry nothing."""
        if self._reading.csq < _WEAK_CSQ:
            return "the signal is weak; move the antenna"
        if self._reading.state is State.CONNECTED and self._recovery.unreached_for(self._now()) >= _SUSPICIOUS_SILENCE:
            return "connected, but no uplink is reached; check the SIM's credit, the APN and the centre"
        return ""


def _fitting(due: Step, modem: Reading) -> Step | None:
    """What can help in this state, and leaves the modem no worse. A SIM put in later is often found only by a reset."""
    if not modem.path or modem.state is State.LOCKED:
        return None
    if modem.needs_pin_after_reset:
        return Step.RECONNECT
    return Step.RESET if modem.state in _CANNOT_CONNECT else due


def _is_ours_to_recover(modem: Reading) -> bool:
    """If something else has dialled, it may never dial again. It blocks."""
    with contextlib.suppress(BusError):
        return network_manager.can_connect(modem)
    return False


def _measure_signal_if_able(path: str) -> None:
    """A modem that cannot still gives its percentage. It blocks."""
    try:
        modem_manager.measure_signal(path)
    except RefusedError:
        raise
    except BusError as error:
        log.debug("modem: %s", error)


def _count(modem: Reading, last_interface: str) -> tuple[str, Count | None]:
    """The interface that carries the modem's data, or last did, and its count. It blocks."""
    if count := read_count(modem.data_port):
        return modem.data_port, count
    if modem.data_port:
        with contextlib.suppress(BusError):
            last_interface = network_manager.ip_interface(modem)
            return last_interface, read_count(last_interface)
    return last_interface, None
