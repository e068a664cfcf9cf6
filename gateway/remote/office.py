"""Answers the requests of `firegate fleet`, which come on the MQTT command topic. docs/fleet.md lists them.

An image is fed to the same receiver as a centre's types 134 to 136, so it is verified, resumed and tried alike.
"""

import asyncio
import base64
import math
from collections.abc import Awaitable, Callable
from typing import Any

from gateway.config.settings import Settings
from gateway.ota.base import require_base
from gateway.ota.errors import UpgradeError
from gateway.ota.transfer import PACKET_SIZE, State
from gateway.ota.upgrader import Upgrader
from gateway.remote.errands import ErrandError, Errands
from gateway.uplinks.mqtt.commands import argument, piece_size
from gateway.util.tasks import Tasks
from gateway.util.threads import in_thread
from gateway.wire.codes import Type
from gateway.wire.objects import Upgrade

Body = dict[str, Any]


class _Office:
    """As the sender of an image. It learns from the answers what a centre is told by types 135 and 137."""

    name = "mqtt"

    def notify(self, unit: bytes) -> None:
        pass


class OfficeRequests:
    def __init__(
        self, settings: Callable[[], Settings], upgrader: Upgrader, errands: Errands, package: Callable[[], Body | None]
    ) -> None:
        self._settings = settings
        self._upgrader = upgrader
        self._errands = errands
        self._package = package
        self._tasks = Tasks()
        self._handlers: dict[str, Callable[[Body], Awaitable[Body]]] = {
            "offer": self._offer, "piece": self._piece, "end": self._end, "progress": self._progress,
            "errand": self._errand, "fetch": self._fetch,
        }  # fmt: skip

    async def stop(self) -> None:
        await self._tasks.stop()
        await self._errands.stop()

    async def answer(self, request: Body, room: int) -> Body:
        """`room` is what the broker allows the answer. The work outlasts a link that ends meanwhile."""
        work: asyncio.Task[Body] = self._tasks.start(self._answer(request | {"room": room}))
        return await asyncio.shield(work)

    async def _answer(self, request: Body) -> Body:
        try:
            if (name := argument(request, "request", str)) not in self._handlers:
                raise ValueError("this release does not know that request")
            return {"ok": True, "text": ""} | await self._handlers[name](request)
        except (ValueError, UpgradeError, ErrandError) as error:
            return {"ok": False, "text": str(error)}

    async def _offer(self, request: Body) -> Body:
        version = bytes.fromhex(argument(request, "version", str))
        length, crc = argument(request, "length", int), argument(request, "crc", int)
        if len(version) != 4 or crc > 0xFF:
            raise ValueError("the version or the CRC of the offer is malformed")
        if base := argument(request, "base", str, ""):
            await in_thread(require_base, base)
        major, minor, patch, mark = version
        await self._pass_on(Type.UPGRADE_OFFER, Upgrade(0, 0, 0, (major, minor, patch, mark), length, crc))
        return {"held": self._upgrader.receiver.transfer.held}

    async def _piece(self, request: Body) -> Body:
        """One that is out of place is not stored, and `held` says where to go on."""
        transfer, data = self._upgrader.receiver.transfer, base64.b64decode(argument(request, "data", str))
        if transfer.state is not State.RECEIVING:
            return {"held": None}
        if argument(request, "offset", int) == transfer.held:
            for at in range(0, len(data), PACKET_SIZE):
                packet = Upgrade(0, 0, 0, packet=transfer.next_packet, data=data[at : at + PACKET_SIZE])
                await self._pass_on(Type.UPGRADE_PACKET, packet)
        return {"held": transfer.held}

    async def _end(self, request: Body) -> Body:
        await self._pass_on(Type.UPGRADE_END, Upgrade(0, 0, 0))
        return {}

    async def _pass_on(self, flag: Type, item: Upgrade) -> None:
        verdicts: list[bool] = []
        problem = await self._upgrader.downlink(_Office(), flag, item, verdicts.append)
        if verdicts != [True]:
            raise UpgradeError(problem or "it does not belong to the transfer under way")

    async def _progress(self, request: Body) -> Body:
        settings = self._settings()
        trial_time = math.ceil(max(settings.ota.confirm_timeout, settings.remote.confirm_timeout))
        return {"ota": self._upgrader.describe(), "package": self._package(), "confirm_timeout": trial_time}

    async def _errand(self, request: Body) -> Body:
        names = list(self._settings().source_ports)
        if (source := argument(request, "source", str, "") or names[0]) not in names:
            raise ValueError(f"there is no source '{source[:40]}'; choose from: {', '.join(names)}")
        job, kind = argument(request, "job", str), argument(request, "kind", str)
        self._errands.start(job, kind, source, argument(request, "seconds", int, 0))
        return {}

    async def _fetch(self, request: Body) -> Body:
        if (result := self._errands.result(argument(request, "job", str))) is None:
            return {"size": None}
        offset, length = argument(request, "offset", int), piece_size(request["room"])
        return {"size": len(result), "data": base64.b64encode(result[offset : offset + length]).decode()}
