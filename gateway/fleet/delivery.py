"""Brings one image to one site, and follows it until the site has kept it or given it up."""

import asyncio
import base64
import time
from collections.abc import Callable
from enum import StrEnum
from typing import Any, NamedTuple

from gateway.fleet.desk import Desk, NoAnswerError, RefusedError, why_out_of_reach
from gateway.fleet.report import MAX_REASON, number, part, text
from gateway.fleet.site import ONLINE, Site
from gateway.ota.handoff import INSTALL_TIMEOUT, WAITING_FOR_RESET
from gateway.ota.image import Image
from gateway.ota.versions import version_text
from gateway.uplinks.mqtt.commands import piece_size

_MAX_SETBACKS = 8
_FIRST_LOOK, _LONGEST_LOOK = 0.5, 5.0
_LONGEST_TRIAL = 86_400
_STEPS_TOLD = 4


class Result(StrEnum):
    DONE = "done"
    CURRENT = "current"
    """It had it already."""
    SKIPPED = "skipped"
    """It was out of reach or declined the offer, which says nothing of the image."""
    WAITING = "waiting"
    FAILED = "failed"
    SILENT = "silent"
    UNTRIED = "untried"


class Outcome(NamedTuple):
    address: str
    result: Result
    detail: str = ""

    @property
    def ok(self) -> bool:
        return self.result in (Result.DONE, Result.CURRENT)


class Delivery:
    def __init__(self, desk: Desk, site: Site, image: Image, patience: float, tell: Callable[[str], None]) -> None:
        self._desk = desk
        self.site = site
        self._image = image
        self._version = version_text(image.version)
        self._patience = patience
        self._tell = tell

    @property
    def seems_done(self) -> bool:
        """By the site's retained status."""
        site = self._desk.as_it_is_now(self.site)
        if self._image.serial:
            return site.state == ONLINE and site.package == (self._image.serial, "kept")
        return site.state == ONLINE and site.version == self._version and site.upgrade in ("idle", "")

    def out_of_reach(self) -> Outcome | None:
        reason = why_out_of_reach(self._desk.as_it_is_now(self.site), for_requests=True)
        return self._outcome(Result.SKIPPED, reason) if reason else None

    async def confirm(self) -> Outcome:
        """That a site which had the image still has it, and still answers."""
        if self.seems_done and self.out_of_reach():
            return self._outcome(Result.CURRENT)  # it cannot be asked
        try:
            progress = await self._request("progress")
        except (NoAnswerError, RefusedError) as error:
            return self._outcome(Result.SILENT, str(error))
        ota = part(progress, "ota")
        if self._image.serial or text(ota, "running") == self._version:
            return self._outcome(Result.CURRENT)
        return self._outcome(Result.FAILED, text(ota, "last", MAX_REASON))

    async def run(self) -> Outcome:
        try:
            progress = await self._request("progress")
        except (NoAnswerError, RefusedError) as error:
            return self._outcome(Result.SKIPPED, str(error))
        try:
            refusal, progress = "", await self._once_it_is_checked(progress)
            if not self._is_under_way(progress):
                if not self._image.serial and text(part(progress, "ota"), "running") == self._version:
                    return self._outcome(Result.CURRENT)
                await self._send()
                refusal = await self._end()
            return await self._follow(min(number(progress, "confirm_timeout") or 0, _LONGEST_TRIAL), refusal)
        except RefusedError as error:
            return self._outcome(Result.SKIPPED, str(error))
        except NoAnswerError as error:
            return self._outcome(Result.SILENT, str(error))

    async def _once_it_is_checked(self, progress: dict[str, Any]) -> dict[str, Any]:
        """Until then, the site cannot say whether what it holds is our image."""
        ends_at = time.monotonic() + INSTALL_TIMEOUT
        while text(part(progress, "ota"), "state") in ("verifying", "testing") and time.monotonic() < ends_at:
            await asyncio.sleep(_FIRST_LOOK * 2)
            progress = await self._request("progress")
        return progress

    def _is_under_way(self, progress: dict[str, Any]) -> bool:
        """From a run that was broken off."""
        if self._image.serial:
            return number(part(progress, "package"), "serial") == self._image.serial
        ota = part(progress, "ota")
        return text(ota, "version") == self._version and text(ota, "state") != "receiving"

    async def _send(self) -> None:
        data, size = self._image.data, piece_size(self._desk.link.room(f"{self.site.topic}/at"))
        held, furthest, setbacks = None, -1, 0
        while held is None or held < len(data):
            if held is None:  # at first, and after the site has restarted
                offer = {"version": bytes(self._image.version).hex(), "length": len(data), "crc": self._image.crc}
                held = number(await self._request("offer", **offer, base=self._image.base), "held")
            else:
                piece = base64.b64encode(data[held : held + size]).decode()
                held = number(await self._request("piece", offset=held, data=piece), "held")
            if held is not None and held > furthest:
                if held * _STEPS_TOLD // len(data) > max(furthest, 0) * _STEPS_TOLD // len(data):
                    self._tell(f"{min(held, len(data))} of {len(data)} bytes sent")
                furthest = held
            elif (setbacks := setbacks + 1) > _MAX_SETBACKS:
                raise NoAnswerError("the transfer makes no headway")

    async def _end(self) -> str:
        """A refusal is not the last word: if the first answer was lost, the site may have switched since."""
        try:
            await self._request("end")
        except RefusedError as error:
            return str(error)
        return ""

    async def _follow(self, trial_time: float, refusal: str) -> Outcome:
        """What cannot reach the broker is silent until its trial runs out, and only then can say so."""
        told, pause, ends_at = "", _FIRST_LOOK, time.monotonic() + INSTALL_TIMEOUT + 2 * trial_time
        while time.monotonic() < ends_at:
            progress = await self._desk.request(self.site, "progress", trial_time + self._patience)
            stage, result, reason = self._package_stage(progress) if self._image.serial else self._stage(progress)
            if result:
                return self._outcome(result, "" if result is Result.DONE else refusal or reason)
            if stage != told:
                self._tell(told := stage)
            await asyncio.sleep(pause := min(1.2 * pause, _LONGEST_LOOK))
        raise NoAnswerError(f"it is still not finished: {told}")

    def _stage(self, progress: dict[str, Any]) -> tuple[str, Result | None, str]:
        ota = part(progress, "ota")
        if (state := text(ota, "state")) != "idle":
            return state, Result.WAITING if state == WAITING_FOR_RESET else None, state
        is_kept = text(ota, "running") == self._version
        return state, Result.DONE if is_kept else Result.FAILED, text(ota, "last", MAX_REASON)

    def _package_stage(self, progress: dict[str, Any]) -> tuple[str, Result | None, str]:
        ota, package = part(progress, "ota"), part(progress, "package")
        if number(package, "serial") != self._image.serial:
            state = text(ota, "state")
            return state, Result.FAILED if state == "idle" else None, text(ota, "last", MAX_REASON)
        state, reason = text(package, "state"), text(package, "reason", MAX_REASON)
        result = {"trial": None, "kept": Result.DONE}.get(state, Result.FAILED)
        return "on trial", result, f"the package was undone: {reason or state}"

    async def _request(self, name: str, **arguments: Any) -> dict[str, Any]:
        return await self._desk.request(self.site, name, self._patience, **arguments)

    def _outcome(self, result: Result, detail: str = "") -> Outcome:
        return Outcome(self.site.address, result, detail)
