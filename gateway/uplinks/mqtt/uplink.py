"""Publishes the journal. The journal is the only queue; paho holds one small window, and only while connected."""

import asyncio
import json
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from itertools import count
from typing import Any

from gateway.config.settings import Mqtt
from gateway.core import Core
from gateway.events import ALARM_KINDS, Kind, Record
from gateway.ports import PortError
from gateway.ports.broker import BrokerPort, Message, connect_broker
from gateway.uplinks.batch import Batch, Outcome, Urgency
from gateway.uplinks.mqtt.commands import CommandGate, RefusedError
from gateway.uplinks.mqtt.subscriber import Subscriber
from gateway.uplinks.told import Change
from gateway.uplinks.uplink import LinkError, Uplink
from gateway.util.tasks import Tasks, Timer
from gateway.version import __version__

log = logging.getLogger(__name__)

WINDOW = 20
"""mosquitto's default limit on messages in flight."""
MAX_LISTED_ALARMS = 500
_ALARM_LIST_PAUSE = 0.5
_DENIED_PAUSE = 600.0
_MEMORY = "mqtt/commands"  # no source can have this name

RunCommand = Callable[[str, Callable[[bool, str], None]], Awaitable[None]]


class MqttUplink(Uplink):
    def __init__(self, core: Core, settings: Mqtt, run_command: RunCommand) -> None:
        super().__init__(core, "mqtt", str(settings.url), committed_only=True)
        self._settings = settings
        self._run_command = run_command
        self._port: BrokerPort | None = None
        self._flight: tuple[Batch, list[Change]] | None = None
        self._flown_at = 0.0
        self._denied_until: dict[str, float] = {}
        self._timer = Timer(self.pump)
        self._alarms_changed = asyncio.Event()
        self._commands: asyncio.Queue[Message] = asyncio.Queue(16)
        self._subscriber = Subscriber(self.outbox.reconciler.claims.at)
        self.outbox.reconciler.claims.look_through(self._subscriber.claim)
        self.outbox.reconciler.told.turn_to(self.url, [self.url])
        self.assume_told(self._subscriber.label)

    @property
    def url(self) -> str:
        return str(self._settings.url)

    def start(self) -> None:
        super().start()
        self.core.journal.on_settled.append(self.wake)
        self.core.journal.on_append.append(self._appended)
        if self._settings.commands:
            self.tasks.start(self._obey_in_order())

    async def stop(self) -> None:
        await super().stop()
        self.core.journal.on_settled.remove(self.wake)
        self.core.journal.on_append.remove(self._appended)

    def reconnect(self, reason: str) -> None:
        if self._port:
            self._port.fail(reason)

    async def serve(self) -> None:
        try:
            port = await connect_broker(self._settings.url, self._settings, self._command_arrived, self._status(False))
        except PortError as error:
            raise LinkError(str(error)) from error
        helpers = Tasks()
        try:
            self.connected()
            self._port, self.heard_at = port, self.core.clock.monotonic()
            if self._settings.commands:
                port.subscribe(f"{self._settings.topic}/at")
            helpers.start(self._publish_state(port))
            self.pump()
            raise LinkError(await port.lost)
        finally:
            self._port = None
            self._settle(Outcome.ABANDONED)
            self._timer.cancel()
            await port.close()
            await helpers.stop()

    def pump(self) -> None:
        if self._port is None or self._port.lost.done():
            return
        now = self.core.clock.monotonic()
        if self._flight is None and (batch := self._next_batch()):
            self._publish(self._port, batch)
            self._flown_at = now
        if self._flight and now >= self._flown_at + self._settings.ack_timeout:
            self._port.fail(f"no PUBACK for {self._settings.ack_timeout:g} s")
        elif self._flight:
            self._timer.by(self._flown_at + self._settings.ack_timeout)

    def _next_batch(self) -> Batch | None:
        def take(urgency: Urgency) -> Batch | None:
            taken = count()
            return self.outbox.take(urgency, lambda item: next(taken) < WINDOW)

        return next(filter(None, map(take, Urgency)), None)

    def _publish(self, port: BrokerPort, batch: Batch) -> None:
        now = self.core.clock.now()
        records = batch.records or [self._subscriber.correction(claim, now) for claim in batch.corrections]
        flight = self._flight = batch, [change for record in records for change in self._subscriber.changes(record)]
        confirmations = count(1)

        def answered(accepted: bool) -> None:
            self.heard_at = self._flown_at = self.core.clock.monotonic()
            # A refusal settles it at once, because some brokers hang up after one.
            if self._flight is flight and (not accepted or next(confirmations) == len(records)):
                self._settle(Outcome.CONFIRMED if accepted else Outcome.REFUSED)
                self.pump()

        for record in records:
            port.publish(self._message("events", record.to_json()), answered)

    def _settle(self, outcome: Outcome) -> None:
        if self._flight:
            (batch, changes), self._flight = self._flight, None
            self.outbox.settle(batch, outcome, changes)

    async def _publish_extra(self, port: BrokerPort, message: Message) -> None:
        """A topic that the broker denies is left alone for a while, or its hang-ups would starve the events."""
        answered = asyncio.Event()

        def note(accepted: bool) -> None:
            answered.set()
            if not accepted:
                self._denied_until[message.topic] = self.core.clock.monotonic() + _DENIED_PAUSE

        if self.core.clock.monotonic() >= self._denied_until.get(message.topic, 0):
            port.publish(message, note)
            await answered.wait()

    def _appended(self, record: Record) -> None:
        if record.event.kind in ALARM_KINDS or record.event.kind is Kind.RESET:
            self._alarms_changed.set()

    async def _publish_state(self, port: BrokerPort) -> None:
        await self._publish_extra(port, self._status(True))
        while True:
            self._alarms_changed.clear()
            standing = await self.core.journal.standing(limit=MAX_LISTED_ALARMS)
            alarms = [record.to_json() for record in standing]
            await self._publish_extra(port, self._message("alarms", alarms, retained=True))
            await asyncio.sleep(_ALARM_LIST_PAUSE)  # a storm of alarms must not resend the list for each one
            await self._alarms_changed.wait()

    def _command_arrived(self, message: Message) -> None:
        if self._commands.full():
            log.warning("mqtt: dropped a command, since %d are waiting", self._commands.maxsize)
        elif message.payload:  # an empty one only clears a retained message
            self._commands.put_nowait(message)

    async def _obey_in_order(self) -> None:
        journal = self.core.journal
        gate = CommandGate(await journal.memory(_MEMORY), self.core.clock)
        while True:
            message = await self._commands.get()
            try:
                request, notes = gate.admit(message.payload, message.retained)
                for note in notes:
                    journal.remember(_MEMORY, *note)
                await journal.committed()
                await self._run_command(request.command, partial(self._answer, request.id))
            except RefusedError as error:
                log.warning("mqtt: refused a command: %s", error)
                self._answer(error.request_id, False, f"\r\n+ERROR:{error}\r\nERROR\r\n")
            except Exception:  # one command's bug must not end remote control
                log.exception("mqtt: a command failed")

    def _answer(self, request_id: str | int | None, ok: bool, text: str) -> None:
        if self._port:
            self._port.publish(self._message("at/reply", {"id": request_id, "ok": ok, "text": text}))

    def _status(self, online: bool) -> Message:
        status = {"state": "online" if online else "offline", "online": online, "version": __version__}
        return self._message("status", status | {"address": self.core.settings.device.address}, retained=True)

    def _message(self, leaf: str, body: Any, retained: bool = False) -> Message:
        return Message(f"{self._settings.topic}/{leaf}", json.dumps(body, ensure_ascii=False).encode(), retained)
