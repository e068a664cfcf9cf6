"""One connection to a broker, which keeps within the broker's limits."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from paho.mqtt.reasoncodes import ReasonCode

from gateway.ports.base import READ_SIZE, Port, set_reading
from gateway.ports.mqtt.codec import Ack, Codec, Connack, Disconnect, Message, Packet, Publish
from gateway.ports.mqtt.subscriptions import Subscriptions
from gateway.ports.mqtt.terms import Terms, packet_size
from gateway.util.tasks import Timer
from gateway.util.text import describe_error

log = logging.getLogger(__name__)

MAX_MESSAGE = 64 * 1024
MAX_UNCONFIRMED = 100
SUBSCRIBE_AGAIN_AFTER = 5.0
_MAX_UNHANDLED = 200
_BARRIER_FILTER = "firegate/none"
"""At QoS 0, the answer to ending a subscription that never was shows that the broker has read all before it."""


class Inbox(NamedTuple):
    received: Callable[[Message], None]
    when_stored: Callable[[Callable[[], None]], None] = lambda acknowledge: acknowledge()
    """Called after each message, with what acknowledges it. Those calls must keep their order (MQTT 5, 4.6)."""


class _Outgoing(NamedTuple):
    message: Message
    done: Callable[[bool], None]

    @property
    def size(self) -> int:
        return packet_size(self.message.topic, self.message.payload)


class BrokerPort(Port, asyncio.BufferedProtocol):
    _transport: asyncio.Transport | None = None

    def __init__(self, offer: Terms, client_id: str, inbox: Inbox) -> None:
        super().__init__()
        self.offer = self.terms = offer
        self.codec = Codec(offer, client_id, self._write)
        self._loop = asyncio.get_running_loop()
        self.connack: asyncio.Future[Connack] = self._loop.create_future()
        self.largest_accepted = 0
        self.largest_at_hang_up = 0
        """Of the packets that were unanswered when the broker ended the connection."""
        self._inbox = inbox
        self._buffer = bytearray(READ_SIZE)
        self._queued: deque[_Outgoing] = deque()
        self._in_flight: dict[int | None, _Outgoing] = {}
        self._subscriptions = Subscriptions(())
        self._subscribed = asyncio.Event()
        self._unhandled: deque[Publish] = deque()
        self._reading = self._delivering = False
        self._sent_at = self._heard_at = self._loop.time()
        self._pinged_at: float | None = None
        self._keep_alive_timer = Timer(self._keep_alive)
        self._subscribe_timer = Timer(self._subscribe_to_missing)

    @property
    def warnings(self) -> list[str]:
        expiry = self.terms.session_expiry
        shortened = [f"the broker keeps messages for an absent gateway for only {expiry} s"]
        return [*self._subscriptions.warnings(), *(shortened if expiry < self.offer.session_expiry else ())]

    def publish(self, message: Message, done: Callable[[bool], None] = lambda accepted: None) -> None:
        """`done` hears whether the broker accepted it, and is not called if the broker never says."""
        outgoing = _Outgoing(message._replace(retained=message.retained and self.terms.retain), done)
        if outgoing.size > self.terms.maximum_packet_size:
            log.warning("mqtt: a message for %s is larger than the broker allows", message.topic)
            self._loop.call_soon(done, False)
        elif len(self._queued) + len(self._in_flight) >= MAX_UNCONFIRMED:
            self.fail("the broker confirms nothing")
        else:
            self._queued.append(outgoing)
            self._send_queued()

    def write(self, data: bytes, peer: str = "") -> bool:
        self.publish(Message(peer, data))
        return not self.lost.done()

    def subscribe(self, filters: Sequence[str], qos: int = 1) -> None:
        """Messages are held until `set_reading`. A filter that is refused is asked for again and again."""
        self._subscriptions = Subscriptions(filters, qos)
        self._subscribe_to_missing()

    def add_subscription(self, topic_filter: str, drained: Callable[[bool], None]) -> None:
        """`drained` is called once all that the broker sends at once for it, such as retained messages, has come."""
        self._subscriptions.add(topic_filter)
        self._subscribe_to_missing()
        self._in_flight[self.codec.unsubscribe(_BARRIER_FILTER)] = _Outgoing(Message(_BARRIER_FILTER, b""), drained)

    async def subscribed(self) -> None:
        """Waits until `defect` is known, or until a message shows that there is something to read."""
        await self._subscribed.wait()

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        self._deliver_soon()

    def fail(self, reason: str) -> None:
        super().fail(reason)
        self._subscribed.set()

    async def close(self) -> None:
        """Without a DISCONNECT, so that the broker publishes the will."""
        self.fail("closed")
        self._keep_alive_timer.cancel()
        self._subscribe_timer.cancel()
        if self._transport:
            self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport

    def connection_lost(self, exc: Exception | None) -> None:
        self._hung_up(describe_error(exc) if exc else "")

    def get_buffer(self, sizehint: int) -> memoryview:
        return memoryview(self._buffer)

    def buffer_updated(self, nbytes: int) -> None:
        self._heard_at, self._pinged_at = self._loop.time(), None
        for packet in self.codec.feed(bytes(self._buffer[:nbytes])):
            if not self.lost.done():
                self._take(packet)

    def _write(self, data: bytes) -> None:
        if self._transport and not self.lost.done() and not self._transport.is_closing():
            self._sent_at = self._loop.time()
            self._transport.write(data)

    def _take(self, packet: Packet) -> None:
        match packet:
            case Connack() if not self.connack.done():
                self.terms = self.offer.narrowed_by(packet.properties)
                self.connack.set_result(packet)
                self._keep_alive()
            case Publish():
                self._unhandled.append(packet)
                self._subscribed.set()
                self._deliver_soon()
            case Ack(number, reasons) if number in self._in_flight:
                self._confirmed(self._in_flight.pop(number), reasons if self.terms.qos else ())
            case Ack(number, [reason, *_]) if number in self._subscriptions.asked:
                self._subscriptions.answered(number, reason)
                if not self._subscriptions.asked:
                    self._judge_subscriptions()
            case Disconnect(reason):
                self._hung_up(reason)

    def _hung_up(self, reason: str) -> None:
        if not self.lost.done():
            self.largest_at_hang_up = max((outgoing.size for outgoing in self._in_flight.values()), default=0)
            self.fail(reason or "the broker closed the connection")

    def _send_queued(self) -> None:
        while self._queued and len(self._in_flight) < self.terms.receive_maximum and not self.lost.done():
            outgoing = self._queued.popleft()
            number = self.codec.publish(outgoing.message, self.terms.qos)
            self._in_flight[number if self.terms.qos else self.codec.unsubscribe(_BARRIER_FILTER)] = outgoing

    def _confirmed(self, outgoing: _Outgoing, reasons: Sequence[ReasonCode]) -> None:
        if refusal := next((reason for reason in reasons if reason.is_failure), None):
            log.warning("mqtt: the broker refused a message: %s", refusal)
        else:
            self.largest_accepted = max(self.largest_accepted, outgoing.size)
        self._send_queued()
        outgoing.done(refusal is None)

    def _subscribe_to_missing(self) -> None:
        subscriptions, overdue = self._subscriptions, bool(self._subscriptions.asked)
        subscriptions.ask_for_missing(self.codec.subscribe, self.terms.wildcards)
        if overdue or not subscriptions.asked:
            self._judge_subscriptions()
        if subscriptions.missing:
            self._subscribe_timer.by(self._loop.time() + SUBSCRIBE_AGAIN_AFTER)

    def _judge_subscriptions(self) -> None:
        if not self.terms.version_5 and self.offer.session_expiry:  # with no will, nothing else tells of this limit
            self.terms = replace(self.terms, qos=self._subscriptions.granted_qos)
        self.set_defect(self._subscriptions.defect)
        self._subscribed.set()

    def _deliver_soon(self) -> None:
        if self._transport:  # a flood waits in the broker, not in our memory
            set_reading(self._transport, len(self._unhandled) < _MAX_UNHANDLED)
        if self._reading and self._unhandled and not self._delivering:
            self._delivering = True
            self._loop.call_soon(self._deliver)

    def _deliver(self) -> None:
        self._delivering = False
        if not self._reading or self.lost.done():
            return
        publish = self._unhandled.popleft()
        if len(publish.message.payload) > MAX_MESSAGE:
            log.warning("mqtt: ignored a message of more than %d bytes", MAX_MESSAGE)
        elif self._subscriptions.accepts(publish.message.topic, publish.qos):
            self._inbox.received(publish.message)
        else:
            for leftover in self._subscriptions.leftovers_behind(publish.message.topic):
                log.info("mqtt: ending the subscription to %s, if earlier settings have left it", leftover)
                self.codec.unsubscribe(leftover)
        if publish.qos:
            self._inbox.when_stored(partial(self.codec.acknowledge, publish))
        self._deliver_soon()

    @property
    def _ping_due(self) -> float:
        """The next ping, or the answer to the last."""
        return (self._pinged_at or min(self._sent_at, self._heard_at)) + self.terms.keepalive

    def _keep_alive(self) -> None:
        now = self._loop.time()
        if now >= self._ping_due:
            if self._pinged_at is not None and len(self._unhandled) < _MAX_UNHANDLED:  # or else we are not reading
                self.fail(f"no answer to a ping in {self.terms.keepalive} s")
                return
            self._pinged_at = now
            self.codec.ping()
        self._keep_alive_timer.by(self._ping_due)
