"""One node: its alarms and exceptions, and the settings that it is given."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from drivers.gbt30269.device import Device, Visit
from drivers.gbt30269.exchanges import Exchange, RefusedError, attempted
from drivers.gbt30269.messages import Message, Sample, encode_moment
from drivers.gbt30269.node import frames, identifiers
from drivers.gbt30269.node.frames import Frame
from drivers.gbt30269.node.identifiers import Identifier
from drivers.gbt30269.node.options import NodeOptions, NodeSettings
from gateway.driver import Action, Context, DeviceError
from gateway.events import MAINS, Event, Kind

RESEND_WINDOW = 30.0
"""A frame that follows its like within this time is a resend. A later one is news, even if its alarm stands."""
SET_UP_AGAIN = 60.0
_CONFIRMATION_TIME = 0.2
"""A node takes no command until it has its confirmation, which waits for the commit."""

_OVER_LIMIT = "over_limit"
_SET_UP = "set_up"
_EXCEPTION_WORDS = {
    0x01: "供电电压过低",
    0x02: "供电电压过高",
    0x04: "供电电源不稳定",
    0x08: "采集通道异常",
}  # table 85
_EXCEPTIONS = {MAINS: (0x0007, "供电异常"), "acquisition": (0x0008, "采集通道异常"), "other": (0xFFF0, "其他异常")}


class Node(Device):
    options: NodeOptions
    settings: NodeSettings

    def __init__(self, context: Context, address: bytes, crc_size: int, asked: bool) -> None:
        name, number = frames.name_of(address), int.from_bytes(address)
        settings = context.options.nodes.get(name) or NodeSettings()
        # Only the short addresses fit a loop number; a longer one could pass for a short one.
        super().__init__(context, f"node-{name}", number if len(address) <= 2 else None, settings, asked)
        self.address = address
        self.crc_size = crc_size
        self.silent_at = math.inf
        """When it will have been silent for too long."""
        self._asked = asked
        self._peer = self.options.own_address(len(address))
        self._limits: dict[int, float | None] = {}
        self._alarmed_at: dict[int, float] = {}
        self._exceptions = 0
        self._set_up_at = self._clock_due = self._registered_at = -math.inf

    def frame(self, message: Message) -> bytes:
        return Frame(self.address, self._peer, self.crc_size, message).encode()

    def heard(self, frame: Frame, now: float) -> Iterator[Event]:
        """It is answered in its own format, and from the address that it knows its peer by."""
        self.crc_size = frame.crc_size
        if frames.is_particular(frame.destination):
            self._peer = frame.destination
        self.silent_at = now + self.options.offline_after
        return self.is_back()

    def fell_silent(self, cause: str) -> Iterator[Event]:
        self.silent_at, self._set_up_at = math.inf, -math.inf
        return super().fell_silent(cause)

    def registered(self, raw: bytes, now: float) -> Iterator[Event]:
        """It has just started, and will push again any exception that persists."""
        if now - self._registered_at > RESEND_WINDOW:
            yield replace(self.point.template, kind=Kind.OPERATION, text="结点注册", raw=raw)
        self._registered_at = now
        self._set_up_at = self._clock_due = -math.inf
        self._peer = self.options.own_address(len(self.address))
        self.doubt_descriptions()
        if self._asked:
            self.due = now + _CONFIRMATION_TIME
        yield from self.take_exceptions(0, raw)

    def take_over_limit(self, channels: bytes, raw: bytes, now: float) -> Iterator[Event]:
        for number in dict.fromkeys(channels):
            channel = self.channel(number)
            again = now - self._alarmed_at.get(number, -math.inf) > RESEND_WINDOW
            self._alarmed_at[number] = now
            yield from channel.begin(channel.kind, _OVER_LIMIT, "数据超限报警", raw, again)
        if not channels:
            yield from self.unknown("数据超限报警，未指明通道", raw, now, always=True)
        if self._asked:  # the alarm carries no value
            self.due = min(self.due, now + _CONFIRMATION_TIME)

    def take_exceptions(self, word: int, raw: bytes) -> Iterator[Event]:
        changed, self._exceptions = word ^ self._exceptions, word
        for condition, (mask, name) in _EXCEPTIONS.items():
            if bits := word & mask:
                text = "，".join(text for bit, text in _EXCEPTION_WORDS.items() if bits & bit) or f"{name}{bits:04X}"
                yield from self.point.begin(Kind.FAULT, condition, text, raw, again=bool(changed & mask))
            else:
                yield from self.point.end(condition, f"{name}恢复", raw)

    def sample_seen(self, sample: Sample, raw: bytes, now: float) -> Iterator[Action]:
        """No frame ends an over-limit alarm, so the samples must show that it is over."""
        channel = self.channel(sample.channel)
        if not channel.stands(_OVER_LIMIT) or not math.isfinite(sample.signal):
            return
        alarmed_at = self._alarmed_at.setdefault(sample.channel, now)  # unknown after a restart
        held = now - alarmed_at >= self.options.alarm_hold
        settings, limit = channel.settings, self._limits.get(sample.channel)
        if limit is not None:
            ended = sample.signal < limit
        elif settings.high is not None or settings.low is not None:
            ended = held and not (channel.stands("high") or channel.stands("low"))
        else:  # time alone never ends a fire
            ended = held and (channel.kind is not Kind.FIRE or self._registered_at > alarmed_at)
        if ended:
            yield from channel.end(_OVER_LIMIT, "数据超限恢复", raw)

    def fetch_files(self, channels: list[int]) -> Exchange[dict[int, bytes]]:
        return identifiers.sensor_files(self.options.attempts)

    def visit(self) -> Visit:
        channels: list[int] = []
        with suppress(DeviceError):  # a node is judged by its silence, since it may push and never answer
            channels = yield from self.poll()
        yield from self.describe(answering=bool(channels))
        if channels and self.now >= self._set_up_at:
            yield from self._set_up(channels)
        if channels and self.options.clock_interval and self.now >= self._clock_due:
            self._clock_due = self.now + self.options.clock_interval
            with suppress(DeviceError):  # no frame carries a node's time, so nothing depends on it
                yield from identifiers.write(Identifier.TIME, encode_moment(self.context.wall_time()))

    def _set_up(self, channels: list[int]) -> Visit:
        self._set_up_at = math.inf
        try:
            yield from self._agree_on_limits(channels)
            for identifier, seconds in (
                (Identifier.PERIODS, self.settings.push_period),
                (Identifier.OFFSETS, self.settings.push_offset),
            ):
                if seconds is not None:
                    yield from self._write(identifier, seconds.to_bytes(2) * len(channels))
        except DeviceError as error:
            self._set_up_at = self.now + SET_UP_AGAIN
            yield from self.point.begin(Kind.FAULT, _SET_UP, f"配置失败: {error}")
        else:
            yield from self.point.end(_SET_UP, "配置失败恢复")

    def _agree_on_limits(self, channels: list[int]) -> Exchange[None]:
        """The array has an element for each channel, in ascending order. Limits that we do not set are kept."""
        content = b""
        with suppress(RefusedError):
            content = yield from attempted(self.options.attempts, partial(identifiers.read, Identifier.LIMITS))
        present = identifiers.decode_limits(content)
        self._limits = dict(zip(channels, present, strict=True)) if len(present) == len(channels) else {}
        chosen = {n: limit for n in channels if (limit := self.channel(n).settings.limit) is not None}
        if chosen and present and not self._limits:
            raise DeviceError(f"the node has {len(present)} limits for {len(channels)} channels")
        wanted = identifiers.encode_limits(chosen.get(n, self._limits.get(n)) for n in channels)
        if chosen and wanted != content:
            yield from self._write(Identifier.LIMITS, wanted)
            self._limits = dict(zip(channels, identifiers.decode_limits(wanted), strict=True))

    def _write(self, identifier: Identifier, content: bytes) -> Exchange[None]:
        return attempted(self.options.attempts, partial(identifiers.write, identifier, content))
