"""A transmitter with a panel of smoke detectors. It resends each upload until that is confirmed."""

from typing import Any

from drivers.common.requests import Request, Requests
from drivers.common.roster import earliest
from drivers.common.simulated import Detector, sends, stimulated
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind
from gateway.wire import objects
from gateway.wire.bits import Operation
from gateway.wire.codes import FIRE_ALARM_SYSTEM, Command, Type
from gateway.wire.device_bits import SMOKE_DETECTOR
from gateway.wire.frame import Frame, FrameReader, Heartbeat
from gateway.wire.units import LayoutError, decode_unit, encode_unit

HEARTBEAT_PERIOD = 30.0
_ADDRESS = "FF0100000001"
_SYSTEM = FIRE_ALARM_SYSTEM, 1
_PACKET_SIZE = 512


class Transmitter(Simulator):
    def __init__(self, context: Context) -> None:
        options = context.options
        self._wall_time = context.wall_time
        self._address = int((*options.devices, _ADDRESS)[0], 16)
        self._own = Detector()
        self._detectors: dict[int, Detector] = {}
        self._uploads = Requests(self._transmit, options.ack_timeout, options.retries)
        self._reader = FrameReader()
        self._heartbeat_due = 0.0

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        if not (0 <= stimulus.loop <= 0xFFFF and 0 <= stimulus.address <= 0xFFFF):
            raise ValueError("loops and addresses go up to 65535")
        address = stimulus.loop << 16 | stimulus.address
        stimulated(self._detectors, address, stimulus)
        if stimulus.kind is Kind.RESET:
            unit = encode_unit(Type.OPERATION, [objects.Action(Operation.RESET, 0, self._wall_time(), *_SYSTEM)])
        elif stimulus.kind is Kind.READING:
            unit = self._analogs(address)
        else:
            unit = self._state(address, stimulus.location)
        return self._upload(unit, now)

    def received(self, data: bytes, now: float) -> list[Send]:
        return [send for item in self._reader.feed(data) if isinstance(item, Frame) for send in self._take(item, now)]

    @property
    def deadline(self) -> float | None:
        return earliest(self._uploads.deadline, self._heartbeat_due)

    def expired(self, now: float) -> list[Send]:
        due = sends(self._uploads.expired(now))
        if self._heartbeat_due <= now:
            self._heartbeat_due = now + HEARTBEAT_PERIOD
            due.append(Send(Heartbeat(self._address, system_type=FIRE_ALARM_SYSTEM).encode()))
        return due

    def _upload(self, unit: bytes, now: float) -> list[Send]:
        return sends(self._uploads.add(Request("centre", unit), now))

    def _transmit(self, request: Request) -> Send:
        return Send(Frame(request.serial, Command.SEND, request.unit, self._address, time=self._wall_time()).encode())

    def _state(self, address: int, location: str = "") -> bytes:
        status = self._detectors[address].status
        state = objects.ComponentState(*_SYSTEM, SMOKE_DETECTOR, address, status, location, self._wall_time())
        return encode_unit(Type.COMPONENT_STATUS, [state])

    def _analogs(self, address: int) -> bytes:
        values, time = self._detectors[address].report.analogs[:63], self._wall_time()
        return encode_unit(Type.ANALOG, [objects.Analog(*_SYSTEM, SMOKE_DETECTOR, address, *it, time) for it in values])

    def _take(self, frame: Frame, now: float) -> list[Send]:
        if frame.command in (Command.ACK, Command.NAK):
            settle = self._uploads.confirmed if frame.command == Command.ACK else self._uploads.refused
            return sends(settle(upload, now)) if (upload := self._uploads.current("centre", frame.serial)) else []
        try:
            items = decode_unit(frame.unit)
        except LayoutError:
            items = []
        return self._obey(frame, items, now) if items else [self._reply(frame, Command.NAK)]

    def _obey(self, frame: Frame, items: list[Any], now: float) -> list[Send]:
        flag = frame.unit[0]
        if flag in (Type.READ_COMPONENT_STATUS, Type.READ_ANALOG) and items[0].component_address in self._detectors:
            read = self._analogs if flag == Type.READ_ANALOG else self._state
            return [self._reply(frame, Command.ANSWER, read(items[0].component_address))]
        if flag == Type.WRITE_ANALOG:
            for item in items:
                self._detectors.get(item.component_address, self._own).analogs[item.analog_type] = item.raw_value
            return [self._reply(frame, Command.ACK)]
        accepted, sequel = self._own.obey(flag, items[0], _PACKET_SIZE)
        replies = [self._reply(frame, Command.ACK if accepted else Command.NAK)]
        if sequel:
            unit = encode_unit(sequel[0], [sequel[1]])
            answers = sequel[0] == Type.REMOTE_ANSWER
            replies += [self._reply(frame, Command.ANSWER, unit)] if answers else self._upload(unit, now)
        return replies

    def _reply(self, frame: Frame, command: Command, unit: bytes = b"") -> Send:
        return Send(frame.reply(command, self._wall_time(), unit).encode())
