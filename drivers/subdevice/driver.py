"""The gateway of chapter 9: takes the sub-devices' uploads, and relays the centre's commands to them."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

from drivers.common import payloads
from drivers.common.reporting import Byte, ReportingDriver, ReportingOptions
from drivers.common.requests import FOLLOW_UPS, Request, Requests
from drivers.common.roster import Device, earliest
from drivers.common.tables import BitTable, Meaning
from drivers.common.targets import UPGRADES
from drivers.subdevice import frames
from drivers.subdevice.frames import Frame
from gateway.driver import Action, Alive, Context, Corrupt, Line, Range, Send, SettingError, Simulator
from gateway.events import Event, Kind
from gateway.wire.bits import ComponentStatus
from gateway.wire.codes import Command, Type
from gateway.wire.device_bits import SUSPECTED_FALSE_ALARM
from gateway.wire.units import LayoutError, encode_unit

FRAME_GAP = 1.0
"""A pause this long ends a frame whose type does not tell its length."""

Address = Annotated[int, Range(0, 0xFFFF)]
_FALSE_ALARM = {SUSPECTED_FALSE_ALARM: Meaning(Kind.FAULT, "疑似误报")}


@dataclass(frozen=True)
class SubdeviceOptions(ReportingOptions):
    address: Address = 0
    """The gateway's own."""
    devices: tuple[Address, ...] = ()
    system_type: Byte = 130
    ack_timeout: Annotated[float, Range(0.05, 60)] = 3

    def __post_init__(self) -> None:
        if self.address in self.devices:
            raise SettingError("devices", f"{self.address} is the gateway's own address; remove it or change address")


class SubdeviceDriver(ReportingDriver):
    Options = SubdeviceOptions
    other_lines = (Line(115_200),)

    def __init__(self, context: Context) -> None:
        self._options: SubdeviceOptions = context.options
        requests = Requests(self._transmit, self._options.ack_timeout, self._options.retries, serials=0x100)
        super().__init__(context, map(self._device, self._options.devices), requests)
        self._scanner = frames.scanner()
        self._gap_due: float | None = None
        self._foreign = 0

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.subdevice.simulator import RadioDetectors

        return RadioDetectors(context)

    def received(self, data: bytes, now: float) -> Iterator[Action]:
        found = self._scanner.feed(data)
        self._gap_due = now + FRAME_GAP if self._scanner.pending else None
        return self._take(found, now)

    def flush(self, now: float) -> Iterator[Action]:
        yield from self._end_frame(now)
        yield from super().flush(now)

    @property
    def pending(self) -> bytes:
        return self._scanner.pending

    @property
    def counters(self) -> dict[str, int]:
        return super().counters | {"for_other_gateways": self._foreign}

    @property
    def deadline(self) -> float | None:
        return earliest(super().deadline, self._gap_due)

    def expired(self, now: float) -> Iterator[Action]:
        if self._gap_due is not None and self._gap_due <= now:
            yield from self._end_frame(now)
        yield from super().expired(now)

    def table(self, component_type: int) -> BitTable:
        table = super().table(component_type)
        return table if table.own else table.including(_FALSE_ALARM)

    def general_word(self, word: int) -> int:
        if word & SUSPECTED_FALSE_ALARM:  # the centre would read a pre-alarm
            word = word & ~SUSPECTED_FALSE_ALARM | ComponentStatus.FAULT.value
        return super().general_word(word)

    def translate(self, flag: int, items: list[Any]) -> bytes | None:
        if flag != Type.REMOTE_COMMAND and flag not in UPGRADES:
            return super().translate(flag, items)
        if len(items) > 1 or (flag == Type.UPGRADE_PACKET and len(items[0].data) > frames.MAX_PACKET):
            return None
        unit = frames.encode_item(flag, items[0])
        return unit if len(unit) <= frames.MAX_UNIT else None

    def _device(self, address: int) -> Device:
        return Device(str(address), str(address), address, self._options.system_type)

    def _transmit(self, request: Request) -> Send:
        command = Command.REQUEST if request.unit == payloads.READ_UNIT else Command.SEND
        return Send(Frame(request.serial, self._options.address, int(request.device), command, request.unit).encode())

    def _end_frame(self, now: float) -> Iterator[Action]:
        self._gap_due = None
        return self._take(self._scanner.flush(), now)

    def _take(self, found: list[bytes | Corrupt], now: float) -> Iterator[Action]:
        for item in found:
            if isinstance(item, Corrupt):
                yield from self._unmeasured(item, now)
            else:
                yield from self._frame(item, now)

    def _unmeasured(self, corrupt: Corrupt, now: float) -> Iterator[Action]:
        """Bytes between frames or pauses: noise, a damaged frame, or a sound one of an unknown shape."""
        frame = Frame.decode(corrupt.data) if frames.has_header(corrupt.data) else None
        ours = frame is not None and frame.destination == self._options.address != frame.source
        if ours and frames.adds_up(corrupt.data):
            yield from self._frame(corrupt.data, now)
            return
        yield corrupt
        if frame and ours and frame.command == Command.SEND:
            yield Send(frame.reply(Command.NAK))

    def _frame(self, raw: bytes, now: float) -> Iterator[Action]:
        frame = Frame.decode(raw)
        report = payloads.decode_report(frame.unit)
        # We send no reports, so one from our own address is a device left at its factory setting, not an echo.
        if frame.source == self._options.address and not report:
            return
        if frame.destination != self._options.address and not (self.context.offline and report):
            self._foreign += 1
            return
        device = self.identify(self._device(frame.source), report)
        yield Alive(f"子部件 {device.name}")
        yield from self.roster.heard(device, now)
        if frame.command in (Command.ACK, Command.NAK):
            yield from self._verdict(device, frame, now)
            return
        confirmed = frame.command == Command.SEND
        if not (confirmed and self.roster.repeats.is_repeat(frame, now, device.name)):
            origin = replace(device.origin(raw), address=frame.source)
            if report:
                yield from self.take_report(device, report, origin, confirmed, now)
            elif frame.unit:
                yield from self._follow_up(device, frame.unit, now) or [_unfamiliar(device, frame, raw)]
        if confirmed:
            yield Send(frame.reply(Command.ACK), after_commit=True)

    def _verdict(self, device: Device, frame: Frame, now: float) -> Iterator[Action]:
        request = self.requests.current(device.name, frame.serial)
        if request and frame.command == Command.NAK:
            yield from self.requests.refused(request, now)
        elif request and request.unit != payloads.READ_UNIT:  # only a report settles a read
            yield from self.requests.confirmed(request, now)

    def _follow_up(self, device: Device, unit: bytes, now: float) -> list[Action]:
        with contextlib.suppress(LayoutError):
            if (flag := unit[0]) in FOLLOW_UPS:
                item = frames.decode_item(unit)
                if flag == Type.UPGRADE_START:
                    item = item._replace(packet_size=min(item.packet_size or frames.MAX_PACKET, frames.MAX_PACKET))
                elif flag == Type.REMOTE_ANSWER:
                    item = item._replace(time=self.context.wall_time())
                return self.requests.follow_up(device.name, encode_unit(flag, [item]), now)
        return []


def _unfamiliar(device: Device, frame: Frame, raw: bytes) -> Event:
    return replace(device.remark(f"未知数据(类型{frame.unit[0]})", raw), address=frame.source)
