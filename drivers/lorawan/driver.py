"""The application behind a network server, which itself confirms uplinks and queues downlinks."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

from drivers.common import payloads
from drivers.common.bounded import keep_newest
from drivers.common.reporting import Byte, ReportingDriver, ReportingOptions
from drivers.common.requests import Request, Requests
from drivers.common.roster import Device
from drivers.lorawan import chirpstack
from drivers.lorawan.chirpstack import ANY, MessageError, Topic, Uplink
from gateway.driver import Action, Alive, Context, Corrupt, Line, Parsed, Range, Send, Simulator
from gateway.events import Event, Kind

MAX_IDENTITIES = 4096
_DEFAULT_PORT = 1
_NO_TOPIC = Topic(ANY, "0" * 16, chirpstack.UP)


@dataclass(frozen=True)
class LorawanOptions(ReportingOptions):
    application: Annotated[str, Parsed(chirpstack.parse_application)] = ANY
    devices: tuple[Annotated[str, Parsed(chirpstack.parse_eui)], ...] = ()
    system_type: Byte = 128
    f_port: Annotated[int, Range(1, 223)] | None = None
    """Of downlinks; by default that of the device's last report."""
    ack_timeout: Annotated[float, Range(0.05, 604_800)] = 3600
    """A class A device receives only after it has sent."""


class LorawanDriver(ReportingDriver):
    Options = LorawanOptions
    transports = ("mqtt", "mqtts")

    def __init__(self, context: Context) -> None:
        options = self._options = context.options
        # After a timeout the downlink is still in the server's queue, so another would be carried out twice.
        requests = Requests(self._transmit, options.ack_timeout, options.retries, resend_on_timeout=False)
        listed = [self._device(Topic(options.application, eui, ""), _DEFAULT_PORT) for eui in options.devices]
        super().__init__(context, listed, requests)
        self._identities: dict[int, None] = {}
        self._run = uuid.uuid4()

    @classmethod
    def warnings(cls, options: LorawanOptions, line: Line) -> Iterator[str]:
        if options.application == ANY:
            yield "application is not set, so the payloads of every application are read as fire devices' reports"

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.lorawan.simulator import NetworkServer

        return NetworkServer(context)

    @property
    def subscriptions(self) -> tuple[str, ...]:
        return tuple(str(Topic(self._options.application, ANY, kind)) for kind in (chirpstack.UP, chirpstack.ACK))

    def received(self, data: bytes, now: float) -> Iterator[Action]:
        """Without a topic, as from `firegate decode`, the bytes are one device payload."""
        if payloads.decode_report(data):
            return self._uplink(_NO_TOPIC, Uplink(data), now)
        return iter([Corrupt(data)])

    def received_from(self, peer: str, data: bytes, now: float) -> Iterator[Action]:
        if not peer:
            yield from self.received(data, now)
            return
        topic = chirpstack.parse_topic(peer)
        try:
            if topic is None:
                raise MessageError("the topic names no device")
            if topic.kind == chirpstack.UP:
                yield from self._uplink(topic, chirpstack.decode_uplink(data), now)
            elif topic.kind == chirpstack.ACK:
                yield from self._ack(topic.eui, *chirpstack.decode_ack(data), now)
        except MessageError as error:
            yield Corrupt(data)
            yield Event(Kind.UNKNOWN, "server", text=f"未能解析的消息: {error}", location=peer, raw=data)

    def reachable(self, device: Device) -> bool:
        return not device.route.startswith(ANY)

    def _device(self, topic: Topic, port: int) -> Device:
        route = f"{topic.application}/{port}"
        return Device(topic.eui, topic.eui, int(topic.eui[-8:], 16), self._options.system_type, route=route)

    def _uplink(self, topic: Topic, uplink: Uplink, now: float) -> Iterator[Action]:
        yield Alive(f"上行 {topic.eui}")
        if self._is_repeat(topic.eui, uplink, now):
            return
        report = payloads.decode_report(uplink.data)
        known = None if report else self.roster.devices.get(topic.eui)
        port = uplink.port if report and uplink.port else _DEFAULT_PORT
        device = known if known and self.reachable(known) else self.identify(self._device(topic, port), report)
        yield from self.roster.heard(device, now)
        if report:
            origin = replace(device.origin(uplink.data), location=uplink.name, time=uplink.time)
            yield from self.take_report(device, report, origin, uplink.confirmed, now)
        elif uplink.data:  # an empty one carries only MAC commands or a confirmation
            yield device.remark(f"未知数据(类型{uplink.data[0]})", uplink.data)

    def _is_repeat(self, eui: str, uplink: Uplink, now: float) -> bool:
        identity = hash((eui, uplink.identity, uplink.counter, uplink.data))
        if uplink.identity and identity in self._identities:
            self.roster.repeats.count += 1
            return True
        keep_newest(self._identities, identity, None, MAX_IDENTITIES)
        return self.roster.repeats.is_repeat((uplink.counter, uplink.data), now, eui)

    def _ack(self, eui: str, identity: str, acknowledged: bool, now: float) -> Iterator[Action]:
        request = self.requests.current(eui)
        if request is None or identity != self._identity(request):  # another client's downlink, or a stale one
            return
        if not acknowledged:
            yield from self.requests.refused(request, now)
        elif request.unit != payloads.READ_UNIT:  # only a report settles a read
            yield from self.requests.confirmed(request, now)

    def _identity(self, request: Request) -> str:
        return str(uuid.uuid5(self._run, f"{request.serial}.{request.tries}"))

    def _transmit(self, request: Request) -> Send:
        application, _, port = request.route.partition("/")
        f_port = self._options.f_port or int(port)
        message = chirpstack.encode_downlink(self._identity(request), request.device, f_port, request.unit)
        return Send(message, str(Topic(application, request.device, chirpstack.DOWN)))
