"""Carries out what the transfer's state machine asks for: disk writes, replies, uploads and the stall timer."""

import asyncio
import logging
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.ota import transfer as t
from gateway.ota.base import base_named_in, require_base, require_mark
from gateway.ota.download import Download
from gateway.ota.errors import UpgradeError
from gateway.ota.job import SPARE_ROOM, Job
from gateway.ota.versions import SITE_PACKAGE, require_newer, version_text
from gateway.util.tasks import Tasks, Timer
from gateway.util.text import describe_error
from gateway.util.threads import in_thread
from gateway.wire.codes import Type
from gateway.wire.objects import Upgrade
from gateway.wire.units import encode_unit

log = logging.getLogger(__name__)

_ROOM_FACTOR = 12  # the download, and its files unpacked and compiled


class Sender(Protocol):
    """A centre, or the office by way of MQTT."""

    name: str

    def notify(self, unit: bytes) -> None: ...


class Receiver:
    def __init__(
        self, in_force: SettingsInForce, clock: Clock, config: Path, install: Callable[[Job], None],
        failed: Callable[[str], None],
    ) -> None:  # fmt: skip
        self.transfer = t.Transfer()
        self.download = Download(in_force.settings.data_dir)
        self._in_force = in_force
        self._clock = clock
        self._config = config
        self._install = install
        self._failed = failed
        self._uplink: Sender | None = None
        self._failure = ""
        self._lock = asyncio.Lock()
        self._tasks = Tasks()
        self._heard_at = 0.0
        self._timer = Timer(self._check_for_stall)

    async def stop(self) -> None:
        self._timer.cancel()
        await self._tasks.stop()

    async def downlink(self, uplink: Sender, flag: int, item: Upgrade, reply: Callable[[bool], None]) -> str:
        """Returns why it was refused, or why the transfer has failed. A NAK has no room for that."""
        async with self._lock:
            happening: t.Input
            try:
                if self.transfer.state is t.State.RECEIVING and self._uplink and uplink.name != self._uplink.name:
                    raise UpgradeError(f"{self._uplink.name} is sending an upgrade")
                if flag == Type.UPGRADE_OFFER:
                    happening = t.Offer(item, *await in_thread(self._admit, item))
                    self._failure = ""
                else:
                    happening = await self._packet(item) if flag == Type.UPGRADE_PACKET else t.End(item)
            except (UpgradeError, OSError) as error:
                log.warning("%s: refused an upgrade: %s", uplink.name, describe_error(error))
                reply(False)
                return describe_error(error)
            self._uplink, self._heard_at = uplink, self._clock.monotonic()
            if isinstance(happening, t.Stalled):
                reply(False)
            await self._handle(happening, reply)
            self._check_for_stall()
            return self._failure

    async def _packet(self, item: Upgrade) -> t.Packet | t.Stalled:
        """A centre that knows nothing of bases marks none in its offer, so the first packet is the earliest word."""
        if not self.transfer.held and (base := base_named_in(item.data)):
            try:
                await in_thread(require_base, base)
            except UpgradeError as error:
                return t.Stalled(str(error))
        return t.Packet(item)

    def _admit(self, image: Upgrade) -> tuple[int, int]:
        settings = self._in_force.settings
        if not any(key.is_file() for key in settings.ota.public_keys):
            raise UpgradeError("no key is configured in ota.public_keys")
        if not 0 < image.length <= settings.ota.max_size:
            raise UpgradeError(f"its size is not from 1 to ota.max_size, {settings.ota.max_size} bytes")
        if image.version != SITE_PACKAGE:
            require_newer(image.version, settings.ota.allow_downgrade)
            require_mark(image.version[3])
        if shutil.disk_usage(settings.data_dir).free < image.length * _ROOM_FACTOR + SPARE_ROOM:
            raise UpgradeError("there is too little room on the disk")
        return self.download.resume(image)

    async def _handle(self, happening: t.Input, reply: Callable[[bool], None] = lambda accepted: None) -> None:
        assert self._uplink
        for effect in self.transfer.handle(happening):
            match effect:
                case t.Reply(accepted):
                    reply(accepted)
                case t.Tell(flag, item):
                    self._uplink.notify(encode_unit(flag, [item]))
                case t.Store(data):
                    try:
                        await in_thread(self.download.append, data)
                    except OSError as error:
                        reply(False)
                        return await self._handle(t.Stalled(describe_error(error)))
                case t.Verify(image):
                    await self._handle(t.Verified(await self._problem_with(image)), reply)
                case t.Install(image):
                    self._install(Job.of(self._in_force.settings, self._config, image))
                case t.Fail(reason, discard):
                    version, self._failure = self.transfer.image.version, reason
                    what = "the site package" if version == SITE_PACKAGE else version_text(version)
                    self._failed(f"{what} was not installed: {reason}")
                    if discard:
                        await in_thread(self.download.discard)
        return None

    async def _problem_with(self, image: Upgrade) -> str:
        try:
            await Job.of(self._in_force.settings, self._config, image).run()
        except UpgradeError as error:
            return str(error)
        return ""

    def _check_for_stall(self) -> None:
        if self.transfer.state is t.State.RECEIVING:
            deadline = self._heard_at + self._in_force.settings.ota.stall_timeout
            if self._clock.monotonic() < deadline:
                self._timer.by(deadline)
            elif not self._lock.locked():
                self._tasks.start(self._stall())

    async def _stall(self) -> None:
        async with self._lock:
            await self._handle(t.Stalled("the transfer stalled"))
