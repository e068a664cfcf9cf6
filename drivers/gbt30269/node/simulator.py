"""The configured nodes on one port. A stimulus's loop is the node's place in the list, and its address the channel."""

from collections import deque
from collections.abc import Iterator

from drivers.gbt30269.messages import FROM_DEVICE, MAX_DATA, ErrorCode, Message, encode_moment
from drivers.gbt30269.node import frames, identifiers
from drivers.gbt30269.node.frames import Frame
from drivers.gbt30269.node.identifiers import FILE_IDENTIFIERS, Identifier
from drivers.gbt30269.node.options import NodeOptions, NodeSettings
from drivers.gbt30269.simulated import DeviceRefusesError, SimulatedDevice
from gateway.driver import Context, DeviceError, Send, Simulator, Stimulus
from gateway.events import Kind

RESEND_AFTER = 1.0
PUSH_PERIOD = 10
_LOW_VOLTAGE = 0x0001
_MAX_UNCONFIRMED = 1000


class SimulatedNode(SimulatedDevice):
    """It sends one frame at a time, again and again until it is confirmed."""

    key_size = 1

    def __init__(self, context: Context, name: str) -> None:
        options: NodeOptions = context.options
        super().__init__(options, options.nodes.get(name) or NodeSettings())
        self.address = frames.address_of(name)
        self._crc_size = options.crc // 8
        self._peer = b"\xff" * len(self.address)
        self._unconfirmed = deque([Message(FROM_DEVICE | frames.REGISTER)])
        self._resend_at = 0.0
        self._pushed_at = dict.fromkeys(self.channels, 0.0)
        self._files: dict[int, dict[int, bytes]] = {identifier: {} for identifier in FILE_IDENTIFIERS.values()}
        self._files[Identifier.SENSOR_FILE] = {number: channel.file for number, channel in self.channels.items()}
        self._values: dict[int, bytes] = {
            Identifier.TIME: encode_moment(context.wall_time()),
            Identifier.PERIODS: PUSH_PERIOD.to_bytes(2) * len(self.channels),
            Identifier.OFFSETS: bytes(2) * len(self.channels),
            Identifier.LIMITS: identifiers.encode_limits(c.signal(c.limit) for c in self.channels.values()),
        }

    def read(self, key: bytes) -> list[bytes]:
        pieces = []
        for identifier in key:
            if identifier in self._values:
                contents = [self._values[identifier]]
            elif files := self._files.get(identifier):
                contents = [identifiers.encode_file(identifier, number, file) for number, file in files.items()]
            else:
                raise DeviceRefusesError(ErrorCode.UNSUPPORTED_IDENTIFIER)
            for item in (bytes((identifier,)) + content for content in contents):
                pieces += [item[at : at + MAX_DATA - 1] for at in range(0, len(item), MAX_DATA - 1)]
        return pieces

    def write(self, key: bytes, content: bytes) -> None:
        if key[0] in self._files:
            try:
                self._files[key[0]] |= identifiers.decode_files(key[0], content)
            except DeviceError:
                raise DeviceRefusesError(ErrorCode.UNKNOWN_ERROR) from None
        elif key[0] not in self._values:
            raise DeviceRefusesError(ErrorCode.UNSUPPORTED_IDENTIFIER)
        elif len(content) != len(self._values[key[0]]):
            raise DeviceRefusesError(ErrorCode.UNKNOWN_ERROR)
        else:
            self._values[key[0]] = content

    def stimulate(self, stimulus: Stimulus) -> None:
        if stimulus.kind is Kind.FAULT:
            self._queue(frames.EXCEPTION, (_LOW_VOLTAGE * stimulus.active).to_bytes(2))
            return
        channel = self.channel(stimulus.address)
        limit = identifiers.decode_limits(self._values[Identifier.LIMITS])[list(self.channels).index(stimulus.address)]
        if limit is not None:
            channel.limit = limit / channel.signal(1)
        was_over = channel.value > channel.limit
        channel.stimulate(stimulus)
        if limit is not None and channel.value > channel.limit and not was_over:
            self._queue(frames.OVER_LIMIT, bytes((stimulus.address,)))
        self._queue(frames.PUSH, self.sample(stimulus.address))

    def reset(self) -> None:
        self.calm_down()
        self._queue(frames.REGISTER, b"")

    def take(self, frame: Frame) -> Iterator[Send]:
        if frame.message.control not in frames.CONFIRMED:
            yield Send(Frame(frame.source, self.address, frame.crc_size, self.answer(frame.message)).encode())
        elif self._unconfirmed and frame.message.control == self._unconfirmed[0].control:
            self._unconfirmed.popleft()
            self._peer, self._resend_at = frame.source, 0.0

    @property
    def deadline(self) -> float | None:
        return self._resend_at if self._unconfirmed else min(self._pushes_due().values(), default=None)

    def expired(self, now: float) -> Iterator[Send]:
        if not self._unconfirmed:
            due = [number for number, at in self._pushes_due().items() if at <= now][: MAX_DATA // 6]
            self._pushed_at |= dict.fromkeys(due, now)
            if due:
                self._queue(frames.PUSH, b"".join(map(self.sample, due)))
        if self._unconfirmed and self._resend_at <= now:
            self._resend_at = now + RESEND_AFTER
            yield Send(Frame(self._peer, self.address, self._crc_size, self._unconfirmed[0]).encode())

    def _pushes_due(self) -> dict[int, float]:
        array = self._values[Identifier.PERIODS]
        periods = {number: int.from_bytes(array[2 * n : 2 * n + 2]) for n, number in enumerate(self.channels)}
        return {number: self._pushed_at[number] + period for number, period in periods.items() if period}

    def _queue(self, control: int, data: bytes) -> None:
        if len(self._unconfirmed) >= _MAX_UNCONFIRMED:
            raise ValueError("the node is full of frames that nobody has confirmed")
        self._unconfirmed.append(Message(FROM_DEVICE | control, data))


class NodeNetwork(Simulator):
    def __init__(self, context: Context) -> None:
        self._nodes = [SimulatedNode(context, name) for name in context.options.nodes or ["0001"]]
        self._scanner = frames.scanner()

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        if stimulus.kind is Kind.RESET:
            for node in self._nodes:
                node.reset()
        elif 1 <= stimulus.loop <= len(self._nodes):
            self._nodes[stimulus.loop - 1].stimulate(stimulus)
        else:
            raise ValueError(f"the loop is a node's place in the list: 1 to {len(self._nodes)}")
        return list(self.expired(now))

    def received(self, data: bytes, now: float) -> Iterator[Send]:
        for item in self._scanner.feed(data):
            if isinstance(item, bytes) and not (frame := Frame.decode(item)).message.from_device:
                for node in self._nodes:
                    if frame.destination == node.address:
                        yield from node.take(frame)

    @property
    def deadline(self) -> float | None:
        return min((deadline for node in self._nodes if (deadline := node.deadline) is not None), default=None)

    def expired(self, now: float) -> Iterator[Send]:
        for node in self._nodes:
            yield from node.expired(now)
