"""Smoke detectors on a radio channel. ADDRESS is a detector's address; LOOP is not used."""

import math

from drivers.common import payloads
from drivers.common.requests import Request, Requests
from drivers.common.roster import earliest
from drivers.common.simulated import Detector, sends, stimulated
from drivers.subdevice import frames
from drivers.subdevice.frames import Frame
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind
from gateway.wire.codes import Command, Type
from gateway.wire.units import LayoutError


class RadioDetectors(Simulator):
    def __init__(self, context: Context) -> None:
        options = context.options
        self._gateway: int = options.address
        self._detectors = {address: Detector() for address in options.devices or {1} - {self._gateway}}
        self._uploads = Requests(self._transmit, options.ack_timeout, options.retries, serials=0x100)
        self._scanner = frames.scanner()

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        if stimulus.kind is Kind.PREALARM:
            raise ValueError("a sub-device has no pre-alarm")
        if not 0 <= stimulus.address <= 0xFFFF or stimulus.address == self._gateway:
            raise ValueError(f"addresses go up to 65535, and {self._gateway} is the gateway's")
        due = []
        for address in stimulated(self._detectors, stimulus.address, stimulus):
            detector = self._detectors[address]
            if stimulus.kind is Kind.READING:  # routine data goes unconfirmed (9.1.2.3)
                detector.reported_at = -math.inf
            else:
                due += sends(self._uploads.add(Request(str(address), detector.report.encode()), now))
        return due + self.expired(now)

    def received(self, data: bytes, now: float) -> list[Send]:
        found = [Frame.decode(item) for item in self._scanner.feed(data) if isinstance(item, bytes)]
        return [send for frame in found if frame.destination in self._detectors for send in self._obey(frame, now)]

    @property
    def deadline(self) -> float | None:
        return earliest(self._uploads.deadline, *(detector.report_due for _, detector in self._idle()))

    def expired(self, now: float) -> list[Send]:
        due = sends(self._uploads.expired(now))
        for address, detector in self._idle():
            if detector.report_due <= now:
                detector.reported_at = now
                report = detector.report.encode()
                due.append(Send(Frame(0, address, self._gateway, frames.UNCONFIRMED, report).encode()))
        return due

    def _idle(self) -> list[tuple[int, Detector]]:
        """The others hold their routine report back, or it would overtake the states that wait."""
        return [(address, it) for address, it in self._detectors.items() if not self._uploads.current(str(address))]

    def _transmit(self, request: Request) -> Send:
        return Send(Frame(request.serial, int(request.device), self._gateway, Command.SEND, request.unit).encode())

    def _obey(self, frame: Frame, now: float) -> list[Send]:
        detector, name = self._detectors[frame.destination], str(frame.destination)
        if frame.command in (Command.ACK, Command.NAK):
            settle = self._uploads.confirmed if frame.command == Command.ACK else self._uploads.refused
            return sends(settle(upload, now)) if (upload := self._uploads.current(name, frame.serial)) else []
        if frame.unit == payloads.READ_UNIT:
            return [Send(frame.reply(Command.ANSWER, detector.report.encode()))]
        if detector.write(frame.unit):
            return [Send(frame.reply(Command.ACK))]
        try:
            accepted, sequel = detector.obey(frame.unit[0], frames.decode_item(frame.unit), frames.MAX_PACKET)
        except LayoutError:
            accepted, sequel = False, None
        replies = [Send(frame.reply(Command.ACK if accepted else Command.NAK))]
        if sequel and sequel[0] == Type.REMOTE_ANSWER:
            replies.append(Send(frame.reply(Command.ANSWER, frames.encode_item(*sequel))))
        elif sequel:
            replies += sends(self._uploads.add(Request(name, frames.encode_item(*sequel)), now))
        return replies
