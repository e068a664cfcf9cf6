"""Publishes the journal, one small batch at a time. The journal is the only queue."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from gateway.config.settings import Mqtt
from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.core.proven import Proven
from gateway.events import Record
from gateway.journal.journal import Journal
from gateway.net.names import AddressBook
from gateway.ports import PortError
from gateway.ports.mqtt import CONNECT_TIMEOUT, BrokerPort, Inbox, Message, Terms, connect_broker
from gateway.uplinks.batch import Batch, Outcome, Urgency
from gateway.uplinks.claims import Claim
from gateway.uplinks.mqtt.alarms import AlarmsTopic
from gateway.uplinks.mqtt.commands import CommandGate, RefusedError, office_request
from gateway.uplinks.mqtt.patience import Patience
from gateway.uplinks.mqtt.retained import RetainedTopics
from gateway.uplinks.mqtt.size import SizeLimit, fitted
from gateway.uplinks.mqtt.status import Outline, StatusTopic
from gateway.uplinks.mqtt.subscriber import Subscriber
from gateway.uplinks.told import Change
from gateway.uplinks.uplink import LinkError, Uplink
from gateway.util.tasks import Tasks, Timer

log = logging.getLogger(__name__)

WINDOW = 20
"""mosquitto's default limit on messages in flight, which a 3.1.1 broker cannot name."""
WINDOW_BYTES = 12 * 1024
"""A fire waits for the batch before it: at 128 kbit/s, for less than a second."""
_MEMORY = "mqtt/commands"  # no source can have this name


class MqttHandlers(NamedTuple):
    run_command: Callable[[str, Callable[[bool, str], None]], Awaitable[None]]
    answer_request: Callable[[dict[str, Any], int], Awaitable[dict[str, Any]]]
    outline: Outline


class MqttUplink(Uplink):
    def __init__(
        self, settings: Mqtt, handlers: MqttHandlers, in_force: SettingsInForce, journal: Journal, clock: Clock,
        address_book: AddressBook, proven: Proven,
    ) -> None:  # fmt: skip
        super().__init__("mqtt", str(settings.url), journal, clock, address_book, committed_only=True)
        self._settings = settings
        self._handlers = handlers
        self._proven = proven
        self._now = clock.monotonic
        self._port: BrokerPort | None = None
        self._handshake: asyncio.Timeout | None = None
        self._accepted_offer: Terms | None = None
        self._flight: tuple[Batch, list[Change]] | None = None
        self._flown_at = 0.0
        self._for_connack, self._for_puback = Patience(), Patience()
        self._timer = Timer(self.pump)
        self._size_limit = SizeLimit()
        self._retained = RetainedTopics(self._now)
        self._status = StatusTopic(
            settings, in_force, journal, clock, self._retained, self._size_limit, handlers.outline, self._fire_under_way
        )
        self._alarms = AlarmsTopic(settings, journal, clock, self._retained, self._size_limit, self._fire_under_way)
        self._commands: asyncio.Queue[Message] = asyncio.Queue(16)
        self._subscriber = Subscriber(self.outbox.reconciler.claims.at)
        self.outbox.reconciler.claims.look_through(self._subscriber.claim)
        self.outbox.reconciler.told.turn_to(self.url, [self.url])
        self.assume_told(self._subscriber.label)

    @property
    def url(self) -> str:
        return str(self._settings.url)

    @property
    def takes_commands(self) -> bool:
        return self._settings.commands

    @property
    def takes_messages(self) -> bool:
        """A broker may let us in, and then deny every topic."""
        return self._port is not None and self._port.largest_accepted > 0

    def start(self) -> None:
        super().start()
        self.journal.commits.on_settled.append(self.wake)
        self.journal.on_append.extend((self._status.appended, self._alarms.appended))
        if self._settings.commands:
            self.tasks.start(self._obey_in_order())

    async def stop(self) -> None:
        await super().stop()
        self.journal.commits.on_settled.remove(self.wake)
        self.journal.on_append.remove(self._status.appended)
        self.journal.on_append.remove(self._alarms.appended)

    def reconnect(self, reason: str) -> None:
        if self._port:
            self._port.fail(reason)

    async def describe(self) -> dict[str, Any]:
        described, warnings = await super().describe(), list[str]()
        if port := self._port:
            found = port.defect, *port.terms.given_up(), *self._size_limit.warnings(self._now())
            warnings = [*filter(None, found), *self._alarms.warnings(), *self._retained.warnings()]
        return described | {"detail": described["detail"] or "; ".join(warnings), "warnings": warnings}

    async def serve(self) -> None:
        self.hurry = False
        port, helpers = await self._connect(), Tasks()
        try:
            self.connected()
            self._port, self.heard_at = port, self._now()
            self._proven.add(str(self._settings.url))
            for loss in port.terms.given_up():
                log.warning("mqtt: %s", loss)
            port.subscribe([f"{self._settings.topic}/at"] if self._settings.commands else [])
            port.set_reading(True)
            for keep in (self._status.keep, self._status.keep_copy, self._alarms.keep):
                helpers.start(keep(port))
            self.pump()
            raise LinkError(await port.lost)
        finally:
            self._port = None
            self._settle(Outcome.ABANDONED)
            self._size_limit.link_ended(port.largest_accepted, port.largest_at_hang_up, self._now())
            self._timer.cancel()
            await port.close()
            await helpers.stop()

    def pump(self) -> None:
        if self._handshake and self.outbox.fire_waiting and not self._handshake.expired():
            deadline = self._for_connack.deadline(self._now())
            self._handshake.reschedule(deadline if deadline < math.inf else None)
        if self._port is None or self._port.lost.done():
            return
        if self._flight is None and (batch := self._next_batch(self._port)):
            self._publish(self._port, batch)
        if self._flight:
            self._watch_flight(self._port, self._flight[0].fire or self.outbox.fire_waiting)

    async def _connect(self) -> BrokerPort:
        """While a fire waits, there is no time to ask for terms that the broker refused on the last link."""
        settings, inbox, will = self._settings, Inbox(self._command_arrived), self._status.will
        offer, self._accepted_offer = self._accepted_offer if self.outbox.fire_waiting else None, None
        self._for_connack.begin(began := self._now())
        try:
            async with asyncio.timeout(None) as self._handshake:
                self.pump()
                port = await connect_broker(
                    settings.url,
                    settings,
                    self.address_book,
                    inbox,
                    will=will,
                    offer=offer,
                    failover=self.failover,
                )
        except TimeoutError:
            self._for_connack.give_up()
            self.hurry = True
            raise LinkError("no connection in time for a fire") from None
        except PortError as error:
            self.hurry = self.outbox.fire_waiting and self._now() >= began + CONNECT_TIMEOUT
            raise LinkError(str(error)) from error
        finally:
            self._handshake = None
        self._for_connack.answered(self._now())
        self._accepted_offer = port.offer
        return port

    def _watch_flight(self, port: BrokerPort, fire_waits: bool) -> None:
        now, timeout = self._now(), self._settings.ack_timeout
        for_fire = self._for_puback.deadline(now) if fire_waits else math.inf
        deadline = min(for_fire, self._flown_at + timeout)
        if now < deadline:
            self._timer.by(deadline)
            return
        if fire_waits:
            self._for_puback.give_up()
            self.hurry = True
        self.address_book.pass_over(self._settings.url)
        port.fail("no PUBACK in time for a fire" if now >= for_fire else f"no PUBACK for {timeout:g} s")

    def _fire_under_way(self) -> bool:
        return bool(self._flight and self._flight[0].fire) or self.outbox.fire_untried

    def _next_batch(self, port: BrokerPort) -> Batch | None:
        def take(urgency: Urgency) -> Batch | None:
            sizes: list[int] = []

            def fits(item: Record | Claim) -> bool:
                sizes.append(_rough_size(item if isinstance(item, Record) else item.record))
                window = min(WINDOW, port.terms.receive_maximum)
                return len(sizes) == 1 or (len(sizes) <= window and sum(sizes) <= WINDOW_BYTES)

            return self.outbox.take(urgency, fits)

        return next(filter(None, map(take, Urgency)), None)

    def _publish(self, port: BrokerPort, batch: Batch) -> None:
        now = self.clock.now()
        records = batch.records or [self._subscriber.correction(claim, now) for claim in batch.corrections]
        flight = self._flight = batch, [change for record in records for change in self._subscriber.changes(record)]
        self._flown_at = self._now()
        self._for_puback.begin(self._flown_at)
        confirmations = count(1)

        def answered(accepted: bool) -> None:
            self.heard_at = self._flown_at = self._now()
            if self._flight is not flight:
                return
            # A refusal settles it at once, because some brokers hang up after one.
            settled = not accepted or next(confirmations) == len(records)
            if settled:
                self._for_puback.answered(self._flown_at)
                self._settle(Outcome.CONFIRMED if accepted else Outcome.REFUSED)
            if settled or batch.fire:  # only then has a waiting fire come any nearer
                self._for_puback.begin(self._flown_at)
                self.pump()

        for record in records:
            port.publish(self._message(port, "events", record.to_json()), answered)

    def _settle(self, outcome: Outcome) -> None:
        if self._flight:
            (batch, changes), self._flight = self._flight, None
            self.outbox.settle(batch, outcome, changes)

    def _command_arrived(self, message: Message) -> None:
        if self._commands.full():
            log.warning("mqtt: dropped a command, since %d are waiting", self._commands.maxsize)
        elif message.payload:  # an empty one only clears a retained message
            self._commands.put_nowait(message)

    async def _obey_in_order(self) -> None:
        journal = self.journal
        gate = CommandGate(await journal.queries.memory(_MEMORY), self.clock)
        while True:
            message = await self._commands.get()
            try:
                if not message.retained and (asked := office_request(message.payload)):
                    await self._serve_office(asked)
                    continue
                request, notes = gate.admit(message.payload, message.retained)
                for note in notes:
                    journal.remember(_MEMORY, *note)
                await journal.commits.committed()
                await self._handlers.run_command(request.command, partial(self._answer, request.id))
            except RefusedError as error:
                log.warning("mqtt: refused a command: %s", error)
                text, now = f"\r\n+ERROR:{error}\r\nERROR\r\n", int(self.clock.now().timestamp())
                self._reply({"id": error.request_id, "ok": False, "text": text, "now": now})
            except Exception:  # one command's bug must not end remote control
                log.exception("mqtt: a command failed")

    async def _serve_office(self, request: dict[str, Any]) -> None:
        if port := self._port:
            room = self._size_limit.room(port.terms, f"{self._settings.topic}/at/reply", self._now())
            self._reply({"id": request["id"], **await self._handlers.answer_request(request, room)})

    def _answer(self, request_id: str | int | None, ok: bool, text: str) -> None:
        self._reply({"id": request_id, "ok": ok, "text": text})

    def _reply(self, body: dict[str, Any]) -> None:
        if port := self._port:
            port.publish(self._message(port, "at/reply", body))

    def _message(self, port: BrokerPort, leaf: str, body: dict[str, Any]) -> Message:
        topic = f"{self._settings.topic}/{leaf}"
        return Message(topic, fitted(body, self._size_limit.room(port.terms, topic, self._now())))


def _rough_size(record: Record | None) -> int:
    """Of its JSON, without making that."""
    event = record and record.event
    return 300 + (2 * len(event.raw) + 3 * len(event.text + event.location + event.device) if event else 0)
