"""The configured sensors on one bus. A stimulus's loop is the sensor's address, and its address the channel."""

from collections.abc import Iterator

from drivers.gbt30269.description import FILE_TYPES, SENSOR_FILE
from drivers.gbt30269.messages import FROM_DEVICE, ErrorCode, Message
from drivers.gbt30269.sensor import protocol
from drivers.gbt30269.sensor.options import SensorOptions
from drivers.gbt30269.sensor.protocol import Frame
from drivers.gbt30269.simulated import DeviceRefusesError, SimulatedDevice
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind


class SimulatedSensor(SimulatedDevice):
    key_size = 2

    def __init__(self, options: SensorOptions, address: int) -> None:
        super().__init__(options, options.sensors[address])
        self.address = address
        self.silent = False
        self._files = {bytes((SENSOR_FILE, number)): channel.file for number, channel in self.channels.items()}

    def answer(self, request: Message) -> Message:
        if request.control == protocol.SET_ADDRESS and len(request.data) == 1:
            self.address = request.data[0]
        elif request.control != protocol.READ_ADDRESS:
            return super().answer(request)
        return Message(FROM_DEVICE | request.control)

    def read(self, key: bytes) -> list[bytes]:
        return [bytes((byte,)) for byte in self._files.get(self._checked(key), b"")]

    def write(self, key: bytes, content: bytes) -> None:
        self._files[self._checked(key)] = content

    def _checked(self, key: bytes) -> bytes:
        if len(key) != self.key_size or key[0] not in FILE_TYPES.values():
            raise DeviceRefusesError(ErrorCode.ILLEGAL_IDENTIFIER)
        if key[1] not in self.channels:
            raise DeviceRefusesError(ErrorCode.NO_SUCH_CHANNEL)
        return key


class SensorBus(Simulator):
    def __init__(self, context: Context) -> None:
        self._sensors = [SimulatedSensor(context.options, address) for address in context.options.sensors]
        self._scanner = protocol.scanner()

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        by_address = {sensor.address: sensor for sensor in self._sensors}
        if stimulus.kind is Kind.RESET:
            for sensor in self._sensors:
                sensor.calm_down()
                sensor.silent = False
        elif stimulus.loop not in by_address:
            raise ValueError(f"the loop is a sensor's address: one of {', '.join(map(str, by_address))}")
        elif stimulus.kind is Kind.FAULT:
            by_address[stimulus.loop].silent = stimulus.active
        else:
            by_address[stimulus.loop].channel(stimulus.address).stimulate(stimulus)
        return []

    def received(self, data: bytes, now: float) -> Iterator[Send]:
        for item in self._scanner.feed(data):
            if isinstance(item, bytes) and not (frame := Frame.decode(item)).message.from_device:
                hearers = [s for s in self._sensors if not s.silent and frame.address in (protocol.WILDCARD, s.address)]
                answers = [(sensor.answer(frame.message), sensor) for sensor in hearers]
                replies = [Frame(sensor.address, answer).encode() for answer, sensor in answers]
                if replies:  # several at once collide
                    yield Send(replies[0] if len(replies) == 1 else bytes(byte ^ 0x55 for byte in replies[0]))
