"""One sensor or node: its channels and their descriptions, and what a visit to it asks."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from drivers.gbt30269.exchanges import Exchange, Request, read_channels
from drivers.gbt30269.measurand import Description, Measurand, assign
from drivers.gbt30269.messages import ALL_CHANNELS, Message, Sample, decode_samples
from drivers.gbt30269.points import VALUE, Channel, Point
from drivers.gbt30269.settings import BusOptions, DeviceSettings
from gateway.driver import Action, Context, DeviceError, Remember
from gateway.events import Event, Kind
from gateway.wire.codes import component_type_for

MAX_DESCRIBED = 32
"""Channels of a device that get a description. 8.2 allows a node 16."""
DEVICE_ADDRESS = 256
"""The address of the device's own point, beyond those of its channels."""
DESCRIBE_AGAIN = 60.0
UNKNOWN_INTERVAL = 60.0
"""A polled device repeats its oddities with every reply, so they are recorded only this often."""

_SILENT = "silent"
_DESCRIPTION = "description"
_UNDESCRIBED = Measurand()

Visit = Generator[Request | Action, Any, None]
"""An exchange that also has things to report."""


class Device(ABC):
    span = ALL_CHANNELS

    def __init__(self, context: Context, name: str, number: int | None, settings: DeviceSettings, asked: bool) -> None:
        """`number` is its loop for the centre. Unless it is `asked`, no description will ever be fetched."""
        self.context = context
        self.options: BusOptions = context.options
        self.name = name
        self.settings = settings
        self.due = -math.inf if asked else math.inf
        """When its next visit should begin."""
        self.now = 0.0
        """The time, for a visit that is under way."""
        self._describes = asked and settings.describe
        template = Event(
            Kind.UNKNOWN, name, device=settings.device or "传感器", location=settings.location, loop=number,
            address=None if number is None else DEVICE_ADDRESS, panel=name, system_type=settings.system_type,
        )  # fmt: skip
        self.point = Point(self._typed(template), context.standing)
        self._channels: dict[int, Channel] = {}
        self._held: dict[int, tuple[Sample, bytes]] = {}
        self._descriptions = self._remembered()
        self._measurands = assign(self._descriptions.items())
        self._describe_at = self._unknown_at = -math.inf

    @abstractmethod
    def frame(self, message: Message) -> bytes:
        """The message as a frame to this device."""

    @abstractmethod
    def visit(self) -> Visit: ...

    @abstractmethod
    def fetch_files(self, channels: list[int]) -> Exchange[dict[int, bytes]]:
        """The sensor description files of these channels, leaving out those that the device says it lacks."""

    def channel(self, number: int) -> Channel:
        if number not in self._channels:
            settings, own = self.options.channel(self.settings, number), self.point.template
            template = replace(
                own, point=f"{self.name}/{number}", address=None if own.loop is None else number,
                device=settings.device or own.device, location=settings.location or own.location,
            )  # fmt: skip
            self._channels[number] = Channel(self._typed(template), self.context.standing, settings)
        return self._channels[number]

    def take_samples(self, data: bytes, raw: bytes, now: float, pushed: bool = False) -> Iterator[Action]:
        """A signal is held until its description is known, or 235 tenths of a degree would be a fire."""
        samples, rest = decode_samples(data)
        for sample in samples:
            number, channel = sample.channel, self.channel(sample.channel)
            new = number not in self._measurands and len({*self._held, *self._measurands, number}) <= MAX_DESCRIBED
            if new and self._describes:
                self._held[number] = sample, raw
                if pushed:  # it is about to be confirmed, so it must be in the journal
                    self.due = min(self.due, now)
                    if math.isfinite(sample.signal):
                        yield channel.reading(sample.signal, "", _UNDESCRIBED.unit.quantity, raw)
            else:
                if new:
                    self._assign([number])
                yield from channel.measure(sample, self._measurands.get(number, _UNDESCRIBED), raw)
            yield from self.sample_seen(sample, raw, now)
        if rest:
            yield from self.unknown("无法解析的通道数据", raw, now, always=pushed)

    def sample_seen(self, sample: Sample, raw: bytes, now: float) -> Iterator[Action]:
        return iter(())

    def unknown(self, text: str, raw: bytes, now: float, always: bool = False) -> Iterator[Event]:
        if always or now - self._unknown_at >= UNKNOWN_INTERVAL or self.context.offline:
            self._unknown_at = now
            yield replace(self.point.template, text=text, raw=raw)

    def poll(self) -> Generator[Request | Action, Any, list[int]]:
        """Returns the channels that answered; their samples were taken as they came. Raises DeviceError."""
        answered = {sample.channel for sample in (yield from read_channels(self.span))}
        for number in sorted(self.settings.channels.keys() - answered):
            yield from self.channel(number).begin(Kind.FAULT, VALUE, "通道无数据")
        return sorted(answered)

    def describe(self, answering: bool) -> Visit:
        """Fetch the descriptions when they are due. If that fails, thresholds are still better than nothing."""
        if not self._held and not (answering and self._describes and self.now >= self._describe_at):
            return
        channels, files, problem = sorted(self._held.keys() | self._measurands.keys()), {}, ""
        try:
            fetched = yield from self.fetch_files(channels)
            files = {number: fetched.get(number, b"") for number in channels}
        except DeviceError as error:
            problem = str(error)
        yield from self.learn(files, problem)
        self._assign(channels)
        for number in sorted(self._held.keys() & channels):
            sample, raw = self._held.pop(number)
            yield from self.channel(number).measure(sample, self._measurands[number], raw)
        if self._held:  # a new channel spoke meanwhile
            self.due = self.now

    def learn(self, files: dict[int, bytes], problem: str = "") -> Iterator[Action]:
        """A channel whose file is unreadable keeps the one that it had."""
        changed = False
        for number, file in files.items():
            known = self._descriptions.get(number)
            try:
                if (known.file != file) if known else (len(self._descriptions) < MAX_DESCRIBED):
                    self._descriptions[number], changed = Description.decode(file), True
            except ValueError as error:
                problem = f"channel {number}: {error}"
        if changed:
            self._assign([])
            yield Remember(
                self.files_note, json.dumps({n: known.file.hex() for n, known in self._descriptions.items()})
            )
        self._describe_at = self.now + DESCRIBE_AGAIN if problem else math.inf
        if problem:
            yield from self.point.begin(Kind.FAULT, _DESCRIPTION, f"描述文件故障: {problem}")
        else:
            yield from self.point.end(_DESCRIPTION, "描述文件故障恢复")

    def doubt_descriptions(self) -> None:
        """It may have been replaced or set up anew. Until they are read again, the old ones serve."""
        self._describe_at = -math.inf

    def fell_silent(self, cause: str) -> Iterator[Event]:
        self.doubt_descriptions()
        return self.point.begin(Kind.FAULT, _SILENT, f"通信故障: {cause}")

    def is_back(self) -> Iterator[Event]:
        return self.point.end(_SILENT, "通信故障恢复")

    @property
    def files_note(self) -> str:
        return f"files/{self.name}"

    def _assign(self, new: list[int]) -> None:
        numbers = {*new, *self._measurands, *self._descriptions}
        self._measurands = assign((number, self._descriptions.get(number, Description())) for number in numbers)

    def _remembered(self) -> dict[int, Description]:
        files = json.loads(self.context.memory.get(self.files_note, "{}")) if self.settings.describe else {}
        try:
            return {int(number): Description.decode(bytes.fromhex(file)) for number, file in files.items()}
        except ValueError:  # another version may have accepted what this one does not
            return {}

    def _typed(self, template: Event) -> Event:
        chosen = self.settings.component_type
        return replace(template, component_type=component_type_for(template.device) if chosen is None else chosen)
