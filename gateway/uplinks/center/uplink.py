"""Ties a centre's session to its socket and to the event loop's timers."""

import asyncio
import logging
from collections import deque
from collections.abc import Awaitable, Callable

from gateway.config.settings import Center
from gateway.core import Core
from gateway.uplinks.center.connection import Connection
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.session import Outcome, Session, Transfer
from gateway.uplinks.center.uploads import Uploads
from gateway.uplinks.uplink import LinkError, Uplink
from gateway.util.tasks import Timer
from gateway.wire.codes import Command
from gateway.wire.frame import Frame

log = logging.getLogger(__name__)

MAX_WAITING_DOWNLINKS = 64
_CONNECTION_KEYS = ("url", "backup_urls", "dialect", "ca_file", "cert_file", "key_file")


class CenterUplink(Uplink):
    def __init__(
        self,
        core: Core,
        center: Center,
        obey: Callable[["CenterUplink", Frame], Awaitable[None]],
        reached: Callable[[str], None],
    ) -> None:
        super().__init__(core, center.name)
        self.center = center
        self._reached = reached
        self._obey = obey
        self._address = core.settings.device.number
        self._uploads = Uploads(core, center, self.outbox, self._answering, self.wake)
        self._downlinks: asyncio.Queue[Frame] = asyncio.Queue(MAX_WAITING_DOWNLINKS)
        self._link: tuple[Connection, Session] | None = None
        self._timer = Timer(self.pump)
        self._choice = 0
        self._endpoint = center.url
        self._outdated = False

    @property
    def url(self) -> str:
        return str(self._endpoint)

    @property
    def encoder(self) -> Encoder:
        return self._uploads.encoder

    def start(self) -> None:
        super().start()
        self.tasks.start(self._obey_in_order())
        self.tasks.start(self._uploads.survivors.run())

    def adopt(self, center: Center) -> None:
        """Take the core's new settings. The connection is kept unless it has to change."""
        moved = self._address != self.core.settings.device.number
        moved |= any(getattr(center, key) != getattr(self.center, key) for key in _CONNECTION_KEYS)
        self.center, self._address = center, self.core.settings.device.number
        self._uploads.encoder = Encoder(self.core.settings, center)
        if moved:
            self._choice, self._outdated = 0, True
            self.reconnect("its settings changed")
        elif self._link and self._link[1].center != center:
            self._link[1].center = center
            self._uploads.notices.append(self._uploads.greeting())  # its ACK shows that the new timings work
            self.wake()

    def reconnect(self, reason: str) -> None:
        if self._link:
            self._link[0].fail(reason)

    def reply(self, request: Frame, command: Command, unit: bytes = b"") -> None:
        if self._link:
            self._link[1].reply(request, command, self.core.clock.monotonic(), unit)
            self.pump()

    def notify(self, unit: bytes, done: Callable[[bool], None] = lambda confirmed: None) -> None:
        """Upload a unit that is not in the journal. `done` hears whether the centre confirmed it."""
        self._uploads.notices.append(Transfer(deque([unit]), lambda outcome, _: done(outcome is Outcome.CONFIRMED)))
        self.wake()

    async def serve(self) -> None:
        """Each failure moves on to the next address; after a link that worked, the main one comes first again."""
        endpoints = (self.center.url, *self.center.backup_urls)
        self._endpoint = endpoints[self._choice % len(endpoints)]
        self._choice += 1
        self._outdated = False
        early: list[tuple[bytes, bool]] = []
        connection = Connection(lambda *arrival: self._received(*arrival) if self._link else early.append(arrival))
        await connection.open(self._endpoint, self.center)
        clock = self.core.clock
        session = Session(self.center, self._address, self._uploads, clock.now, clock.monotonic())
        try:
            if self._outdated:
                raise LinkError("its settings changed")
            self.connected()
            self._link = connection, session
            session.greet(self._uploads.greeting(), clock.monotonic())
            self.pump()
            for arrival in early:
                self._received(*arrival)
            reason = await connection.lost
            session.abandon()
            raise LinkError(reason)
        finally:
            self._link = None
            self._timer.cancel()
            connection.close()
            if session.heard_at is not None:
                self._choice = 0

    def pump(self) -> None:
        self._step(lambda session, now: session.advance(now))

    def _received(self, data: bytes, datagram: bool) -> None:
        self._step(lambda session, now: session.receive(data, now, datagram) + session.advance(now))

    def _step(self, step: Callable[[Session, float], list[Frame]]) -> None:
        if self._link is None or self._link[0].lost.done():
            return
        connection, session = self._link
        now = self.core.clock.monotonic()
        try:
            downlinks = step(session, now)
        except Exception as error:  # noqa: BLE001 - `serve` raises it; in a callback it would be forgotten
            connection.lost.set_exception(error)
            return
        for frame in downlinks:
            if self._downlinks.full():
                session.reply(frame, Command.NAK, now)
            else:
                self._downlinks.put_nowait(frame)
        for data in session.outgoing:
            connection.send(data)
        session.outgoing.clear()
        if session.heard_at == now:
            self.heard_at = now
        if session.confirmed_at == now:
            self._reached(self.name)
        if session.failure:
            connection.fail(session.failure)
        self._timer.by(session.deadline)

    def _answering(self) -> bool:
        return self._link is not None and self._link[1].heard_at is not None

    async def _obey_in_order(self) -> None:
        while True:
            frame = await self._downlinks.get()
            try:
                await self._obey(self, frame)
            except Exception:  # one command's bug must not end remote control
                log.exception("%s: type %s failed", self.name, frame.type)
                self.reply(frame, Command.NAK)
