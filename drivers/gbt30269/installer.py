"""The parts of `firegate device` that sensors and nodes share."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from drivers.gbt30269.description import FILE_TYPES, SENSOR_FILE
from drivers.gbt30269.exchanges import Exchange, T, attempted, read_channels
from drivers.gbt30269.mappings import Signal
from drivers.gbt30269.measurand import Description, assign
from drivers.gbt30269.messages import ALL_CHANNELS, BOOLEAN, Message
from drivers.gbt30269.notation import from_words, to_text
from drivers.gbt30269.poller import LONGEST_FRAME, TURNAROUND
from drivers.gbt30269.settings import BusOptions
from gateway.driver import Ask, Context, DeviceError, Dialogue, Finding
from gateway.wire.scanner import Scanner

Target = TypeVar("Target")
Talk = Generator[Ask, Any, T]


class Usage(NamedTuple):
    arguments: str
    summary: str


SHARED_WORDS = {
    "read": Usage("DEVICE", "show each channel of the device at this address"),
    "description": Usage("DEVICE [FILE:]CHANNEL", "print a channel's description"),
    "set-description": Usage("DEVICE [FILE:]CHANNEL ELEMENTS...", "check a description, and write it to the device"),
    "remove-description": Usage("DEVICE [FILE:]CHANNEL", "remove a channel's description"),
}


def number_in(word: str, low: int, high: int, what: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 9 and low <= int(word) <= high):
        raise ValueError(f"'{word}' is no {what}; use {low} to {high}")
    return int(word)


class Installer(ABC, Generic[Target]):
    """Each command is a method that checks its words at once, and returns the dialogue."""

    words: ClassVar[Mapping[str, Usage]]

    def __init__(self, context: Context) -> None:
        self.context = context
        self.options: BusOptions = context.options

    @abstractmethod
    def target(self, word: str) -> Target: ...

    @abstractmethod
    def scanner(self) -> Scanner: ...

    @abstractmethod
    def frame(self, target: Target, message: Message) -> bytes: ...

    @abstractmethod
    def message_from(self, target: Target, frame: bytes) -> Message | None: ...

    @abstractmethod
    def read_file(self, file_type: int, channel: int) -> Exchange[bytes]: ...

    @abstractmethod
    def write_file(self, file_type: int, channel: int, file: bytes) -> Callable[[], Exchange[None]]:
        """Raises ValueError if the file cannot be sent."""

    @abstractmethod
    def sensor_files(self, channels: list[int]) -> Exchange[dict[int, bytes]]: ...

    def span(self, target: Target) -> bytes:
        return ALL_CHANNELS

    def dialogue(self, words: Sequence[str]) -> Dialogue:
        if not words or words[0] not in self.words:
            listing = (f"  {name} {usage.arguments}\n      {usage.summary}" for name, usage in self.words.items())
            raise ValueError("\n".join(("the commands are:", *listing)))
        command: Callable[..., Dialogue] = getattr(self, words[0].replace("-", "_"))
        try:
            inspect.signature(command).bind(*words[1:])
        except TypeError:
            raise ValueError(f"write it like: {words[0]} {self.words[words[0]].arguments}".strip()) from None
        return command(*words[1:])

    def read(self, device: str) -> Dialogue:
        return self._read(self.target(device))

    def description(self, device: str, place: str) -> Dialogue:
        return self._show(self.target(device), *_place(place))

    def set_description(self, device: str, place: str, element: str, *elements: str) -> Dialogue:
        file_type, channel = _place(place)
        file = from_words((element, *elements))
        if not file:
            raise ValueError("the description is empty; to remove one, say remove-description")
        if file_type == SENSOR_FILE:
            Description.decode(file)  # the gateway must be able to use it
        return self.written(self.target(device), self.write_file(file_type, channel, file), len(file))

    def remove_description(self, device: str, place: str) -> Dialogue:
        return self.written(self.target(device), self.write_file(*_place(place), b""), 0)

    def talk(self, target: Target, start: Callable[[], Exchange[T]], attempts: int | None = None) -> Talk[T]:
        exchange, reply = attempted(attempts or self.options.attempts, start), None
        while True:
            try:
                request = exchange.send(reply)
            except StopIteration as done:
                return done.value  # type: ignore[no-any-return]
            frame = self.frame(target, request.message)
            timeout = self.options.reply_timeout + self.context.line.seconds_for(len(frame) + LONGEST_FRAME)
            reply = yield Ask(frame, timeout, self._finder(target, request.is_answered_by))
            yield Ask(b"", TURNAROUND, lambda data: None)

    def _finder(self, target: Target, answers: Callable[[Message], bool]) -> Callable[[bytes], Message | None]:
        scanner = self.scanner()

        def find(data: bytes) -> Message | None:
            messages = (self.message_from(target, item) for item in scanner.feed(data) if isinstance(item, bytes))
            return next((message for message in messages if message and answers(message)), None)

        return find

    def _read(self, target: Target) -> Dialogue:
        samples = yield from self.talk(target, lambda: read_channels(self.span(target)))
        channels = sorted({sample.channel for sample in samples})
        files = yield from self.talk(target, lambda: self.sensor_files(channels), attempts=1)
        try:
            measurands = assign((number, Description.decode(files.get(number, b""))) for number in channels)
        except ValueError as error:
            raise DeviceError(str(error)) from None
        for sample in samples:
            measurand = measurands[sample.channel]
            value = measurand.value(Signal(sample.signal), sample.data_type != BOOLEAN)
            shown = f"{value.number:g} {value.unit}".strip() if value else "no value"
            fields = {"channel": sample.channel, "quantity": measurand.unit.quantity}
            yield Finding(
                f"channel {sample.channel}: {measurand.unit.quantity} {shown} (signal {sample.signal:g})",
                {**fields, "value": value and value.number, "unit": value.unit if value else ""},
            )

    def _show(self, target: Target, file_type: int, channel: int) -> Dialogue:
        file = yield from self.talk(target, lambda: self.read_file(file_type, channel))
        try:
            text = to_text(file) or "# there is no description"
        except ValueError as error:
            text = f"# {error}\n# {file.hex(' ')}"
        yield Finding(text, {"description": text, "raw": file.hex()})

    def written(self, target: Target, start: Callable[[], Exchange[None]], size: int) -> Dialogue:
        yield from self.talk(target, start)
        yield Finding(f"wrote {size} bytes" if size else "removed", {"written": size})


def _place(word: str) -> tuple[int, int]:
    name, _, channel = word.rpartition(":")
    if name and name not in FILE_TYPES:
        raise ValueError(f"'{name}' is no kind of file; use {', '.join(FILE_TYPES)}")
    return FILE_TYPES[name or "sensor"], number_in(channel, 0, 255, "channel")
