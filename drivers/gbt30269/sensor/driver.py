"""Polls the sensors, and tells them the time."""

import math
from collections.abc import Iterable, Iterator, Sequence

from drivers.gbt30269.bus import BusDriver
from drivers.gbt30269.description import SENSOR_FILE
from drivers.gbt30269.device import Device, Visit
from drivers.gbt30269.exchanges import Exchange
from drivers.gbt30269.messages import Control, Message, encode_moment
from drivers.gbt30269.sensor import protocol
from drivers.gbt30269.sensor.options import SensorOptions, SensorSettings
from drivers.gbt30269.sensor.protocol import Frame
from gateway.driver import Action, Alive, Context, DeviceError, Dialogue, Line, Send, Simulator

ALARM_LIMIT = 10.0
"""GB 26875.1 gives an alarm this long to reach the centre."""


class Sensor(Device):
    def __init__(self, context: Context, address: int, settings: SensorSettings, asked: bool) -> None:
        super().__init__(context, f"sensor-{address}", address, settings, asked)
        self.span = settings.span
        self._address = address
        self._failures = 0

    def frame(self, message: Message) -> bytes:
        return Frame(self._address, message).encode()

    def fetch_files(self, channels: list[int]) -> Exchange[dict[int, bytes]]:
        return protocol.sensor_files(channels, self.options.attempts)

    def visit(self) -> Visit:
        try:
            yield from self.poll()
        except DeviceError as error:
            self._failures += 1
            if self._failures >= self.options.attempts:
                yield from self.fell_silent(str(error))
            else:
                self.due = self.now
        else:
            self._failures = 0
            yield from self.is_back()
        yield from self.describe(answering=not self._failures)


class SensorDriver(BusDriver):
    Options = SensorOptions

    def __init__(self, context: Context) -> None:
        super().__init__(context, protocol.scanner())
        self._options: SensorOptions = context.options
        self._sensors = {
            address: Sensor(context, address, settings, not context.offline)
            for address, settings in self._options.sensors.items()
        }
        for sensor in self._sensors.values():
            self.poller.add(sensor)
        self._clock_due = math.inf
        self._overheard_key = bytes((SENSOR_FILE, 0))

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.gbt30269.sensor.simulator import SensorBus

        return SensorBus(context)

    @classmethod
    def tool(cls, context: Context, words: Sequence[str]) -> Dialogue:
        from drivers.gbt30269.sensor.tool import SensorInstaller

        return SensorInstaller(context).dialogue(words)

    @classmethod
    def warnings(cls, options: SensorOptions, line: Line) -> Iterator[str]:
        if options.poll_interval >= ALARM_LIMIT:
            yield f"with a poll_interval of {options.poll_interval:g} s, an alarm can take over {ALARM_LIMIT:g} s"

    def opened(self, now: float) -> Iterator[Action]:
        self.poller.restart()
        if self.context.offline:  # one harmless question, for `firegate detect --probe`
            sensor = next(iter(self._sensors.values()))
            yield Send(sensor.frame(Message(Control.READ_CHANNELS, sensor.span)))
        self._clock_due = now if self._options.clock_interval else math.inf
        for sensor in self._sensors.values():
            sensor.doubt_descriptions()

    @property
    def own_deadline(self) -> float:
        return self.poller.free_at(self._clock_due)

    def expired(self, now: float) -> Iterable[Action]:
        if not self.poller.idle or now < self.own_deadline:
            return self.poller.expired(now)
        self._clock_due = now + max(self._options.clock_interval, 1)
        time = Message(protocol.SET_TIME, encode_moment(self.context.wall_time()))
        return [self.poller.broadcast(Frame(protocol.BROADCAST, time).encode(), now)]

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        address, message = Frame.decode(frame)
        if not message.from_device:  # an echo, or in a capture the master's side
            if message.control == Control.READ and len(message.data) == 2:
                self._overheard_key = message.data
            return
        yield Alive(f"传感器{address} 应答{message.command:02X}")
        if address not in self._sensors:
            self._sensors[address] = Sensor(self.context, address, SensorSettings(), asked=False)
        if message.control not in (protocol.READ_ADDRESS, protocol.SET_ADDRESS) or message.data:
            yield from self.take_reply(self._sensors[address], message, frame, now)

    def overheard_files(self, data: bytes) -> dict[int, bytes]:
        file_type, channel = self._overheard_key
        return {channel: data} if file_type == SENSOR_FILE else {}
