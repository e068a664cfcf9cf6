"""A simulated device: its channels, and the replies that sensors and nodes give alike."""

from abc import ABC, abstractmethod

from drivers.gbt30269.description import MAX_FILE
from drivers.gbt30269.messages import FLOAT32, FROM_DEVICE, MAX_DATA, MORE, Control, ErrorCode, Message, Sample
from drivers.gbt30269.notation import from_words
from drivers.gbt30269.settings import BusOptions, ChannelSettings, DeviceSettings
from gateway.driver import Stimulus
from gateway.events import Kind

_LARGEST_VALUE = 1e9
_STEP = 0.1
_PRESSURE_CHANNEL = 1


class SimulatedChannel:
    """Channel 1 is a pressure gauge and every other a thermometer. The signal counts tenths."""

    def __init__(self, number: int, settings: ChannelSettings) -> None:
        self.settings = settings
        pressure = number == _PRESSURE_CHANNEL
        unit = "domain=3 quantity=9 unit=4" if pressure else "domain=4 quantity=2 unit=2"
        words = f"""sensor {{ sensor_type=2 measurand_count=1 measurand {{ unit_code {{ {unit} }}
            range {{ lower=-50 upper=2500 }} mapping=1 linear {{ k={_STEP} b=0 }} }} }}"""
        self.file = from_words([words])
        self._usual, self.limit = (400.0, 1600.0) if pressure else (20.0, 80.0)
        self.value = self.calm

    @property
    def calm(self) -> float:
        """A value that raises no alarm."""
        settings = self.settings
        top = min((n for n in (settings.high, settings.prealarm) if n is not None), default=None)
        margin = settings.hysteresis + 1
        if top is not None and settings.low is not None:
            return (top + settings.low) / 2
        if settings.low is not None:
            return max(self._usual, settings.low + margin)
        return self._usual if top is None else min(self._usual, top - margin)

    def signal(self, value: float) -> float:
        return value / self.settings.scale / (_STEP if self.settings.convert else 1)

    def stimulate(self, stimulus: Stimulus) -> None:
        settings = self.settings
        if stimulus.kind is Kind.READING:
            if not abs(stimulus.value) <= _LARGEST_VALUE:
                raise ValueError(f"a reading must lie within ±{_LARGEST_VALUE:g}")
            self.value = stimulus.value
        elif stimulus.kind not in (Kind.FIRE, Kind.PREALARM, Kind.SUPERVISORY, settings.kind):
            raise ValueError(f"this channel cannot report that {stimulus.kind}")
        elif not stimulus.active:
            self.value = self.calm
        elif stimulus.kind is Kind.PREALARM and settings.prealarm is not None:
            self.value = settings.prealarm
        elif settings.high is None and settings.low is not None:
            self.value = settings.low - 1
        else:
            self.value = (self.limit if settings.high is None else settings.high) + 10


class DeviceRefusesError(Exception):
    def __init__(self, code: ErrorCode) -> None:
        self.code = code


class SimulatedDevice(ABC):
    key_size: int
    """How many bytes of a write name what is written."""

    def __init__(self, options: BusOptions, settings: DeviceSettings) -> None:
        numbers = sorted({0, 1, *options.channels, *settings.channels})
        self.channels = {number: SimulatedChannel(number, options.channel(settings, number)) for number in numbers}
        self._written: list[bytes] = []

    @abstractmethod
    def read(self, key: bytes) -> list[bytes]:
        """The pieces of the answer, none of which is split between frames."""

    @abstractmethod
    def write(self, key: bytes, content: bytes) -> None: ...

    def channel(self, number: int) -> SimulatedChannel:
        if number not in self.channels:
            raise ValueError(f"the address is a channel: one of {', '.join(map(str, self.channels))}")
        return self.channels[number]

    def calm_down(self) -> None:
        for channel in self.channels.values():
            channel.value = channel.calm

    def sample(self, number: int) -> bytes:
        channel = self.channels[number]
        return Sample(number, FLOAT32, channel.signal(channel.value)).encode()

    def answer(self, request: Message) -> Message:
        try:
            more, data = self._answer(request)
        except DeviceRefusesError as refusal:
            return Message(FROM_DEVICE | Control.ERROR, bytes((request.command, refusal.code)))
        return Message(FROM_DEVICE | MORE * more | request.control, data)

    def _answer(self, request: Message) -> tuple[bool, bytes]:
        continued = request.control in (Control.READ_MORE, Control.READ_MORE_CHANNELS, Control.WRITE_MORE)
        number, data = request.data[:continued], request.data[continued:]
        index, control = int.from_bytes(number), request.control - continued
        if control == Control.WRITE and len(data) >= self.key_size:
            key, earlier = data[: self.key_size], self._written if continued else []
            if index != len(earlier) or index * MAX_DATA > MAX_FILE + MAX_DATA:
                raise DeviceRefusesError(ErrorCode.FRAME_MISSED)
            self._written = [*earlier, data[self.key_size :]]
            if not request.more:
                self.write(key, b"".join(self._written))
            return request.more, number + key
        if control == Control.READ:
            frames = _packed(self.read(data))
        elif control == Control.READ_CHANNELS and len(data) == 2:
            if not (wanted := [n for n in self.channels if data[0] <= n < data[0] + data[1]]):
                raise DeviceRefusesError(ErrorCode.NO_SUCH_CHANNEL)
            frames = _packed([self.sample(n) for n in wanted])
        else:
            raise DeviceRefusesError(ErrorCode.UNSUPPORTED_COMMAND)
        if index >= len(frames):
            raise DeviceRefusesError(ErrorCode.FRAME_MISSED)
        return index + 1 < len(frames), number + frames[index]


def _packed(pieces: list[bytes]) -> list[bytes]:
    frames = [b""]
    for piece in pieces:
        if len(frames[-1]) + len(piece) >= MAX_DATA:  # a continuation frame needs one byte for its number
            frames.append(b"")
        frames[-1] += piece
    return frames
