"""The centre's side of the protocol, toward any number of devices."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from drivers.common.bounded import keep_newest
from drivers.common.reporting import Patience, Retries
from drivers.common.requests import FOLLOW_UPS, Request, Requests
from drivers.common.roster import MAX_DEVICES, Device, Roster, earliest
from drivers.common.targets import DOWNLINKS, QUERIES, address_downlink
from drivers.gb26875.links import Item, Link, Links
from drivers.gb26875.routes import Routes
from drivers.gb26875.uploads import Upload, Uploads, component_point, transmitter
from gateway.driver import (
    Action,
    Alive,
    Context,
    Corrupt,
    Disconnect,
    Driver,
    Line,
    Parsed,
    Range,
    Send,
    Simulator,
    Verdict,
)
from gateway.wire import objects
from gateway.wire.codes import Command, Type
from gateway.wire.frame import EXTENDED_VERSION, MAX_UNIT, Frame, Heartbeat, damaged_header

_HEARTBEAT_ANSWER = Heartbeat()
_ACKNOWLEDGED = (Command.CONTROL, Command.SEND, Command.REQUEST)
"""An unknown command gets no reply: it may be the device's reply to ours."""
_OF_A_COMPONENT = (objects.ComponentState, objects.Analog, objects.Report)


def parse_address(text: str) -> str:
    if not re.fullmatch("[0-9a-fA-F]{12}", text):
        raise ValueError(f"'{text[:40]}' is not a device address; write the 12 hex digits of its label")
    return text.upper()


@dataclass(frozen=True)
class Gb26875Options:
    dialect: Literal["auto", "extended", "standard"] = "auto"
    devices: tuple[Annotated[str, Parsed(parse_address)], ...] = ()
    device_timeout: Patience = 90_000
    """Battery devices report once a day."""
    heartbeat_timeout: Patience = 600
    """Takes its place for a device that sends heartbeats (12.2)."""
    ack_timeout: Annotated[float, Range(0.05, 60)] = 5
    retries: Retries = 3


class Gb26875Driver(Driver):
    Options = Gb26875Options
    other_lines = (Line(115_200),)
    transports = ("serial", "tcp", "tcp-listen", "udp-listen")
    upload = "status"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        options = self._options = context.options
        self._roster = Roster(context, [transmitter(name, int(name, 16)) for name in options.devices], self._patience)
        self._requests = Requests(self._transmit, options.ack_timeout, options.retries)
        self._uploads = Uploads(context)
        self._routes = Routes()
        self._links = Links()
        self._contacts: dict[str, tuple[Link, Frame]] = {}
        """For each device, where it was last heard, and a header to answer."""

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.gb26875.simulator import Transmitter

        return Transmitter(context)

    def opened(self, now: float) -> Iterable[Action]:
        return self._roster.opened(now)

    def received(self, data: bytes, now: float) -> Iterable[Action]:
        return self.received_from("", data, now)

    def received_from(self, peer: str, data: bytes, now: float) -> Iterable[Action]:
        link = self._links.of(peer, now)
        return self._take(link, link.feed(data, now), now)

    def peer_left(self, peer: str, now: float) -> Iterable[Action]:
        link = self._links.by_peer.pop(peer, None)
        return self._take(link, link.flush(), now) if link else ()

    def flush(self, now: float) -> Iterator[Action]:
        for peer in list(self._links.by_peer):
            yield from self.peer_left(peer, now)
        yield from self._requests.abandon()

    @property
    def pending(self) -> bytes:
        line = self._links.by_peer.get("")
        return line.reader.pending if line else b""

    @property
    def counters(self) -> dict[str, int]:
        return self._roster.counters | {"peers": len(self._links.by_peer.keys() - {""})}

    @property
    def deadline(self) -> float | None:
        return earliest(self._roster.deadline, self._requests.deadline, self._links.deadline)

    def expired(self, now: float) -> Iterator[Action]:
        for link in self._links.paused(now):
            yield from self._take(link, link.flush(), now)
        for peer in self._links.idle(now):
            yield from self.peer_left(peer, now)
            yield Disconnect(peer)
        yield from self._roster.expired(now)
        yield from self._requests.expired(now)

    def relay(self, token: int, unit: bytes, now: float) -> Iterable[Action] | None:
        downlink = address_downlink(unit, lambda target: self._routes.find(target, self._roster.devices.values()))
        return None if downlink is None else self._pass_down(downlink.device, token, unit, now)

    def relay_to(self, destination: int, token: int, unit: bytes, now: float) -> Iterable[Action] | None:
        device = f"{destination:012X}"
        if device not in self._roster.devices:
            return None
        return self._pass_down(device if unit[0] in DOWNLINKS or unit[0] == Type.SET_CLOCK else None, token, unit, now)

    def _pass_down(self, device: str | None, token: int, unit: bytes, now: float) -> Iterable[Action]:
        link, _ = self._contacts.get(device or "", (None, None))
        if not device or not link or self._links.by_peer.get(link.peer) is not link or len(unit) > MAX_UNIT:
            return [Verdict(token, False)]
        return self._requests.add(Request(device, unit, {token: unit}), now)

    def _patience(self, device: Device) -> float:
        return float(self._options.heartbeat_timeout if device.heartbeats else self._options.device_timeout)

    def _transmit(self, request: Request) -> Send:
        if request.device not in self._contacts:  # pushed out of a full table while it waited
            return Send(b"")
        link, last = self._contacts[request.device]
        command = Command.REQUEST if request.unit[0] in QUERIES else Command.CONTROL
        time = self.context.wall_time()
        return link.send(
            Frame(request.serial, command, request.unit, last.destination, last.source, time, last.version)
        )

    def _take(self, link: Link, items: list[Item], now: float) -> Iterator[Action]:
        for item in items:
            if isinstance(item, Corrupt):
                yield item
                if (header := damaged_header(item)) and header.command == Command.SEND:
                    yield link.send(header.reply(Command.NAK, self.context.wall_time()))
            elif isinstance(item, Heartbeat):
                if item != _HEARTBEAT_ANSWER:  # which is our own, echoed
                    yield from self._heartbeat(link, item, now)
            elif not link.is_echo(item):
                yield from self._frame(link, item, now)

    def _heartbeat(self, link: Link, heartbeat: Heartbeat, now: float) -> Iterator[Action]:
        yield Alive("心跳")
        yield Send(_HEARTBEAT_ANSWER.encode(), link.peer)
        device = self._device(link, heartbeat.address)
        # It has no checksum, so on a noisy line it must not bring a device into being.
        if link.peer or device.name in self._roster.devices:
            _, last = self._contacts.get(device.name, (link, Frame(0, 0, source=heartbeat.address)))
            yield from self._heard(link, device._replace(heartbeats=True), last, now)

    def _frame(self, link: Link, frame: Frame, now: float) -> Iterator[Action]:
        device = self._device(link, frame.source)
        if frame.command in (Command.ACK, Command.NAK):
            yield Alive("确认" if frame.command == Command.ACK else "否认")
            yield from self._verdict(device, frame, now)
            return
        dialect = self._options.dialect
        extended = frame.version[0] == EXTENDED_VERSION[0] if dialect == "auto" else dialect == "extended"
        answer = frame.command == Command.ANSWER
        upload = Upload.read(frame.unit, frame.encode(), extended, announced=not answer)
        device = _identified(device, upload)
        yield Alive(f"{device.name} 类型{frame.type or 0}", frame.time)
        yield from self._heard(link, device, frame, now)
        self._routes.learn(device.name, upload.items or ())
        if answer or not self._roster.repeats.is_repeat((frame.serial, frame.unit), now, device.name):
            follows = upload.items and frame.type in FOLLOW_UPS
            passed_on = self._requests.follow_up(device.name, frame.unit, now) if follows else []
            yield from passed_on or self._uploads.events(device, upload)
        if frame.command in _ACKNOWLEDGED:
            yield link.send(frame.reply(Command.ACK, self.context.wall_time()), after_commit=True)
        elif answer and (query := self._requests.current(device.name, frame.serial)) and query.unit[0] in QUERIES:
            yield from self._requests.answered(query, lambda _: frame.unit, now)

    def _verdict(self, device: Device, frame: Frame, now: float) -> Iterator[Action]:
        request = self._requests.current(device.name, frame.serial)
        if request and frame.command == Command.NAK:
            yield from self._requests.refused(request, now)
        elif request and request.unit[0] not in QUERIES:  # only its answer settles a query
            yield from self._requests.confirmed(request, now)

    def _device(self, link: Link, address: int) -> Device:
        """Devices that send zeros are told apart by their IP address."""
        name = link.peer.rpartition(":")[0] if not address and ":" in link.peer else f"{address:012X}"
        return self._roster.devices.get(name) or transmitter(name, address)

    def _heard(self, link: Link, device: Device, frame: Frame, now: float) -> Iterator[Action]:
        header = Frame(0, 0, b"", frame.source, frame.destination, version=frame.version)
        keep_newest(self._contacts, device.name, (link, header), MAX_DEVICES)
        patience = self._patience(device)
        link.close_at = now + patience if link.peer and patience else None
        return self._roster.heard(device, now)


def _identified(device: Device, upload: Upload) -> Device:
    """A device that is itself the component it reports, like a hydrant cap, falls silent as that component."""
    item = upload.items[0] if upload.items and upload.extended and device.address else None
    if not isinstance(item, _OF_A_COMPONENT) or item.component_address != device.address:
        return device
    point = component_point(device.name, item)
    return device._replace(
        point=point, system_type=item.system_type, component_type=item.component_type, host=item.system_address
    )
