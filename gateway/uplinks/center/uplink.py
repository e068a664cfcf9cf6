"""Ties a centre's session to its socket and to the event loop's timers."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from gateway.config.settings import Center
from gateway.core.clock import Clock
from gateway.core.proven import Proven
from gateway.journal.journal import Journal
from gateway.net.names import AddressBook
from gateway.uplinks.batch import Outcome
from gateway.uplinks.center.answers import Answers
from gateway.uplinks.center.connection import Connection
from gateway.uplinks.center.dial import Route, dial, routes_of
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.notices import Notice
from gateway.uplinks.center.pacing import Pacing
from gateway.uplinks.center.session import Lasting, Session
from gateway.uplinks.center.transfer import Result, Transfer
from gateway.uplinks.center.transmitter import Transmitter
from gateway.uplinks.center.uploads import Uploads
from gateway.uplinks.center.watchdog import Watchdog
from gateway.uplinks.uplink import LinkError, Uplink
from gateway.util.tasks import Tasks, Timer
from gateway.wire.codes import Command
from gateway.wire.frame import Frame

log = logging.getLogger(__name__)

MAX_WAITING_DOWNLINKS = 64
_CONNECTION_KEYS = ("url", "backup_urls", "address", "dialect", "ack", "ca_file", "cert_file", "key_file")


class CenterHandlers(NamedTuple):
    obey: Callable[["CenterUplink", Frame], Awaitable[None]]
    reached: Callable[[str, bool], None]
    """Takes the centre's name, and whether it was by its present settings and not by the fallback."""
    fallback: Callable[[str], Center | None]
    """The settings that last worked, while others are on trial."""


class CenterUplink(Uplink):
    def __init__(
        self, center: Center, handlers: CenterHandlers, transmitter: Transmitter, journal: Journal, clock: Clock,
        address_book: AddressBook, proven: Proven,
    ) -> None:  # fmt: skip
        self._transmitter = transmitter
        self._address = transmitter.address
        self.center, self._route = center, routes_of(center)[0]
        super().__init__(center.name, self._receiver(self._route), journal, clock, address_book)
        self._handlers = handlers
        self._proven = proven
        self._uploads = Uploads(transmitter, journal, clock, self.outbox, self._confirmed)
        self._watchdog = Watchdog(lambda: len(self._routes()))
        self._pacing = Pacing()
        self._answers: list[tuple[Route, Answers]] = []
        self._downlinks: asyncio.Queue[Frame] = asyncio.Queue(MAX_WAITING_DOWNLINKS)
        self._link: tuple[Connection, Session] | None = None
        self._timer = Timer(self.pump)
        self._delayed = Tasks()
        self._first_choice = 0
        self._ended_by_us = False
        self._use(self._route)
        self.assume_told(self.encoder.label)

    @property
    def url(self) -> str:
        return str(self._route.endpoint)

    @property
    def encoder(self) -> Encoder:
        return self._uploads.encoder

    def start(self) -> None:
        super().start()
        self.tasks.start(self._obey_in_order())

    def adopt(self, center: Center) -> None:
        """Take new settings. The connection is kept unless it has to change."""
        before, address = self._route.center, self._transmitter.address
        moved = address != self._address or _differ(center, before, _CONNECTION_KEYS)
        self.center, self._address = center, address
        if moved:
            self._first_choice = 0
            self.reconnect("its settings changed")
            self._retry_now.set()
        self._use(routes_of(center)[0] if moved else Route(self._route.endpoint, center))
        if self._link and not moved:
            self._link[1].center = center
        self.wake()

    def reconnect(self, reason: str) -> None:
        if self._link:
            self._ended_by_us = True
            self._link[0].fail(reason)

    def reply(self, request: Frame, command: Command, unit: bytes = b"") -> None:
        def send() -> None:
            if self._link:
                self._link[1].reply(request, command, self.clock.monotonic(), unit)
                self.pump()

        self._after(self._pacing.delay_of_nak(request, self.clock.monotonic()) if command is Command.NAK else 0, send)

    def prove(self) -> None:
        self._uploads.notices.prove(lambda: self.encoder)
        self.wake()

    def notify(self, unit: bytes, done: Callable[[bool], None] = lambda confirmed: None) -> None:
        """Upload a unit that is not in the journal. `done` hears whether the centre confirmed it."""

        def settled(result: Result) -> None:
            done(result.outcome in (Outcome.CONFIRMED, Outcome.SKIPPED))

        self._uploads.notices.add(Notice(lambda: unit, settled, self.center.retries, of_this_link=False))
        self.wake()

    async def describe(self) -> dict[str, Any]:
        described, answers = await super().describe(), self._uploads.answers
        if described["state"] == "connected" and (answers.confirms_nothing or self.outbox.fire_failing):
            described["state"] = "unconfirmed"
        described["detail"] = "; ".join(filter(None, (described["detail"], answers.summary())))
        fit = {"profile": self.center.profile, "answers": answers.describe(), "advice": answers.advice()}
        return described | fit | {"confirms": self.center.ack != "none"}

    async def serve(self) -> None:
        self.hurry = False
        route, connection = await dial(self._routes_in_turn, self.address_book, self.failover)
        clock, delivered = self.clock, self.outbox.delivered_count
        if route != self._route:
            self._use(route)
        in_use = [self._receiver(each) for each in self._routes(with_fallback=True)]
        self.outbox.reconciler.told.turn_to(self._receiver(route), in_use)
        lasting = Lasting(self._watchdog, self._uploads.answers.round_trips, self._pacing)
        session = Session(
            route.center, self._address, self._uploads, lasting, self._uploads.wall_time, clock.monotonic()
        )
        outcome, self._ended_by_us = Outcome.ABANDONED, False
        try:
            self.connected()
            self._link = connection, session
            self._uploads.greet()
            self.pump()
            connection.listen(self._received)
            reason = await connection.lost
            outcome = Outcome.ABANDONED if self._ended_by_us or session.failure else Outcome.CUT_OFF
            raise LinkError(reason)
        finally:
            self._link = None
            self._timer.cancel()
            connection.close()
            session.end(outcome)
            self._uploads.link_ended()
            self._choose_next(route, session, self._watchdog.link_proven or self.outbox.delivered_count > delivered)
            await self._delayed.stop()

    def pump(self) -> None:
        self._step(lambda session, now: session.advance(now))

    def _routes(self, with_fallback: bool = False) -> list[Route]:
        """A new fire does not wait for the end of a trial."""
        fallback = self._handlers.fallback(self.name) if with_fallback or self.outbox.fire_undelivered else None
        if fallback and _differ(fallback, self.center, (*_CONNECTION_KEYS, "profile")):
            return routes_of(self.center) + routes_of(fallback, fallback=True)
        return routes_of(self.center)

    def _routes_in_turn(self) -> list[Route]:
        routes = self._routes()
        first = self._first_choice % len(routes)
        return routes[first:] + routes[:first]

    def _choose_next(self, route: Route, session: Session, confirmed_events: bool) -> None:
        """After a link that worked, the main address comes first again."""
        routes, answering = self._routes(), session.heard_at is not None and not self._uploads.answers.confirms_nothing
        worked = confirmed_events or self._ended_by_us or (answering and not session.failure)
        self._first_choice = 0 if worked or route not in routes else (routes.index(route) + 1) % len(routes)
        if not worked:
            self.address_book.pass_over(route.endpoint)
        self.hurry = bool(session.failure or self._first_choice)

    def _receiver(self, route: Route) -> str:
        """All that decides which record at which centre our uploads go to."""
        return f"{self._address:012X} to {route.center.address} at {route.endpoint}"

    def _use(self, route: Route) -> None:
        answers = next((answers for its, answers in self._answers if its == route), None) or Answers(route.center)
        known = [
            entry for entry in self._answers if entry[0] != route and entry[0].center in (self.center, route.center)
        ]
        self._route, self._answers = route, [*known, (route, answers)]
        self._uploads.use(route.center, answers)

    def _confirmed(self, transfer: Transfer) -> None:
        if transfer.news:
            self._handlers.reached(self.name, not self._route.fallback)

    def _after(self, delay: float, action: Callable[[], None]) -> None:
        async def later() -> None:
            await asyncio.sleep(delay)
            action()

        if not delay:
            action()
        elif len(self._delayed) < MAX_WAITING_DOWNLINKS:
            self._delayed.start(later())

    def _queue(self, session: Session, downlink: Frame) -> None:
        if self._downlinks.full():
            session.refuse_unread(downlink, self.clock.monotonic())
        else:
            self._downlinks.put_nowait(downlink)

    def _received(self, data: bytes, datagram: bool) -> None:
        self._step(lambda session, now: session.receive(data, now, datagram) + session.advance(now))

    def _step(self, step: Callable[[Session, float], list[Frame]]) -> None:
        if self._link is None or self._link[0].lost.done():
            return
        connection, session = self._link
        now, was_heard = self.clock.monotonic(), session.heard_at is not None
        try:
            downlinks = step(session, now)
        except Exception as error:  # noqa: BLE001 - `serve` raises it; in a callback it would be forgotten
            connection.lost.set_exception(error)
            return
        for frame in downlinks:
            self._after(self._pacing.delay_of_command(frame, now), partial(self._queue, session, frame))
        for data in session.outgoing:
            connection.send(data)
        session.outgoing.clear()
        if session.heard_at == now:
            self.heard_at = now
            if not was_heard:
                self._proven.add(str(session.center.url))
        if session.failure:
            connection.fail(session.failure)
        else:
            self._timer.by(session.deadline)

    async def _obey_in_order(self) -> None:
        while True:
            frame = await self._downlinks.get()
            try:
                await self._handlers.obey(self, frame)
            except Exception:  # one command's bug must not end remote control
                log.exception("%s: type %s failed", self.name, frame.type)
                self.reply(frame, Command.NAK)


def _differ(one: Center, other: Center, keys: Iterable[str]) -> bool:
    return any(getattr(one, key) != getattr(other, key) for key in keys)
