"""paho with no socket and no thread: bytes go in and packets come out, or the reverse. No I/O.

Each connection has one of its own, so paho never holds a queue that outlives a link.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from gateway.ports.mqtt.terms import Terms

OUR_RECEIVE_MAXIMUM = 1000
"""Messages that a broker may send ahead of our disk."""
_PINGREQ = b"\xc0\x00"


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False


class Connack(NamedTuple):
    reason: ReasonCode
    properties: Mapping[str, Any]


class Publish(NamedTuple):
    message: Message
    number: int
    qos: int


class Ack(NamedTuple):
    """A PUBACK, SUBACK or UNSUBACK."""

    number: int
    reasons: Sequence[ReasonCode]


class Disconnect(NamedTuple):
    reason: str


Packet = Connack | Publish | Ack | Disconnect


class _Pipe:
    """As much of a socket as paho uses."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self.unread = bytearray()
        self._write = write

    def recv(self, size: int) -> bytes:
        if not self.unread:
            raise BlockingIOError
        data = bytes(self.unread[:size])
        del self.unread[:size]
        return data

    def send(self, data: bytes) -> int:
        self._write(bytes(data))
        return len(data)

    def setblocking(self, blocking: bool) -> None:
        pass

    def close(self) -> None:
        self.unread.clear()


class Codec:
    def __init__(self, offer: Terms, client_id: str, write: Callable[[bytes], None]) -> None:
        self._offer = offer
        self._pipe = pipe = _Pipe(write)
        self._packets: list[Packet] = []
        self._client = client = paho.Client(
            CallbackAPIVersion.VERSION2,
            client_id=client_id,
            protocol=paho.MQTTv5 if offer.version_5 else paho.MQTTv311,
            clean_session=None if offer.version_5 else not offer.session_expiry,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        # paho has no public way to be given a socket, and its own would look up and connect one address at a time.
        client._create_socket = lambda: pipe  # type: ignore[method-assign, assignment, return-value]
        client.max_inflight_messages = 0
        add = self._packets.append
        client.on_connect = lambda _c, _u, _f, reason, told: add(Connack(reason, vars(told) if told else {}))
        client.on_message = lambda _c, _u, it: add(_publish_of(it))
        client.on_publish = lambda _c, _u, number, reason, _p: add(Ack(number, [reason]))
        client.on_subscribe = client.on_unsubscribe = lambda _c, _u, number, reasons, _p: add(Ack(number, reasons))
        client.on_disconnect = lambda _c, _u, _f, reason, _p: add(Disconnect(str(reason) if reason.is_failure else ""))

    def feed(self, data: bytes) -> list[Packet]:
        """A packet that paho cannot read ends the connection."""
        self._pipe.unread += data
        try:
            while self._pipe.unread and self._client.loop_read() == paho.MQTT_ERR_SUCCESS:
                pass
        except Exception as error:  # noqa: BLE001 - paho raises all kinds, as for a reason code that it does not expect
            self._packets.append(Disconnect(f"a packet cannot be read: {error!r}"))
        packets = self._packets.copy()
        self._packets.clear()
        return packets

    def connect(self, username: str | None, password: str | None, will: Message | None) -> None:
        offer, session = self._offer, dict[str, Any]()
        if username is not None:
            self._client.username_pw_set(username, password)
        if will:
            self._client.will_set(will.topic, will.payload, offer.qos, will.retained and offer.retain)
        if offer.session_expiry and offer.version_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = offer.session_expiry
            properties.ReceiveMaximum = OUR_RECEIVE_MAXIMUM
            session = {"clean_start": False, "properties": properties}
        self._client.connect("localhost", keepalive=offer.keepalive, **session)  # the pipe ignores the host

    def publish(self, message: Message, qos: int) -> int:
        """This and the next two return the number that the answer will have."""
        return self._client.publish(message.topic, message.payload, qos, message.retained).mid

    def subscribe(self, topic: str, qos: int) -> int | None:
        if not self._offer.version_5:
            return self._client.subscribe(topic, qos=qos)[1]
        # Without this, a retained message that arrives live would look like an ordinary one.
        return self._client.subscribe(topic, options=SubscribeOptions(qos=qos, retainAsPublished=True))[1]

    def unsubscribe(self, topic: str) -> int | None:
        return self._client.unsubscribe(topic)[1]

    def acknowledge(self, publish: Publish) -> None:
        self._client.ack(publish.number, publish.qos)

    def ping(self) -> None:
        """paho would time these by its own clock, and version 2.1 by our keep-alive and not the broker's."""
        self._pipe.send(_PINGREQ)


def _publish_of(message: paho.MQTTMessage) -> Publish:
    return Publish(Message(message.topic, bytes(message.payload), message.retain), message.mid, message.qos)
