"""Confirms what the nodes send once it is in the journal, polls them, and notices when one falls silent."""

import math
from collections.abc import Iterator, Sequence

from drivers.gbt30269.bus import BusDriver
from drivers.gbt30269.messages import ALL_CHANNELS, Control, Message, decode_samples
from drivers.gbt30269.node import frames, identifiers
from drivers.gbt30269.node.frames import Frame
from drivers.gbt30269.node.identifiers import Identifier
from drivers.gbt30269.node.node import Node
from drivers.gbt30269.node.options import MAX_NODES, NodeOptions
from gateway.driver import Action, Alive, Context, DeviceError, Dialogue, Line, Remember, Send, Simulator

_NOTE = "node/"
"""Followed by a node's name, the key of its CRC's size."""


class NodeDriver(BusDriver):
    Options = NodeOptions

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._options: NodeOptions = context.options
        self._nodes: dict[bytes, Node] = {}
        notes = {key.removeprefix(_NOTE): int(size) for key, size in context.memory.items() if key.startswith(_NOTE)}
        self._noted = set(notes)
        names = list(self._options.nodes or notes)
        for name in names:
            self._add(frames.address_of(name), notes.get(name, self._options.crc // 8))
        self._retired = [Node(context, frames.address_of(n), notes[n], False) for n in notes.keys() - set(names)]

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.gbt30269.node.simulator import NodeNetwork

        return NodeNetwork(context)

    @classmethod
    def tool(cls, context: Context, words: Sequence[str]) -> Dialogue:
        from drivers.gbt30269.node.tool import NodeInstaller

        return NodeInstaller(context).dialogue(words)

    @classmethod
    def warnings(cls, options: NodeOptions, line: Line) -> Iterator[str]:
        if options.offline_after < 2 * options.poll_interval:
            yield "offline_after is less than twice poll_interval, so one lost reply makes a node's fault"
        if not options.nodes:
            yield "no nodes are listed, so one that never speaks is not missed"

    def opened(self, now: float) -> Iterator[Action]:
        self.poller.restart()
        for node in self._nodes.values():
            node.silent_at = now + self._options.offline_after
            node.doubt_descriptions()
        retired, self._retired = self._retired, []
        for node in retired:
            name = frames.name_of(node.address)
            self._noted.discard(name)
            yield from node.is_back()
            yield from (Remember(_NOTE + name, None), Remember(node.files_note, None))
        if self.context.offline and self._nodes:  # one harmless question, for `firegate detect --probe`
            yield Send(next(iter(self._nodes.values())).frame(Message(Control.READ_CHANNELS, ALL_CHANNELS)))

    @property
    def own_deadline(self) -> float:
        return min((node.silent_at for node in self._nodes.values()), default=math.inf)

    def expired(self, now: float) -> Iterator[Action]:
        for node in self._nodes.values():
            if node.silent_at <= now:
                yield from node.fell_silent(f"no valid frame for {self._options.offline_after:g} s")
        yield from self.poller.expired(now)

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        decoded = Frame.decode(frame)
        message, name = decoded.message, frames.name_of(decoded.source)
        if not message.from_device:  # an echo, or in a capture the peer's side
            return
        yield Alive(f"结点{name} 命令{message.command:02X}")
        node = self._nodes.get(decoded.source) or self._add(decoded.source, decoded.crc_size)
        if decoded.source in self._nodes and (name not in self._noted or node.crc_size != decoded.crc_size):
            self._noted.add(name)
            yield Remember(_NOTE + name, str(decoded.crc_size))
        if message.control != Control.ERROR:  # a node that only ever refuses is as good as silent
            yield from node.heard(decoded, now)
        if message.control not in frames.CONFIRMED:
            yield from self.take_reply(node, message, frame, now)
            return
        yield from self._take(node, message, frame, now)
        if not self.context.offline:  # without a journal, a confirmation would lose the alarm
            yield Send(node.frame(_confirmation(message)), after_commit=True)

    def overheard_files(self, data: bytes) -> dict[int, bytes]:
        try:
            return identifiers.decode_files(data[0], data[1:]) if data and data[0] == Identifier.SENSOR_FILE else {}
        except DeviceError:
            return {}

    def _take(self, node: Node, message: Message, raw: bytes, now: float) -> Iterator[Action]:
        if message.control == frames.REGISTER:
            return node.registered(raw, now)
        if message.control == frames.PUSH:
            return node.take_samples(message.data, raw, now, pushed=True)
        if message.control == frames.OVER_LIMIT:
            return node.take_over_limit(message.data, raw, now)
        if len(message.data) == 2:
            return node.take_exceptions(int.from_bytes(message.data), raw)
        return node.unknown("无法解析的异常信息", raw, now, always=True)

    def _add(self, address: bytes, crc_size: int) -> Node:
        """Beyond the limit, a node's frames are still taken and confirmed, but nothing is kept about it."""
        kept = len(self._nodes) < MAX_NODES
        asked = kept and not self.context.offline and bool(self._options.poll_interval)
        node = Node(self.context, address, crc_size, asked)
        if kept:
            self._nodes[address] = node
            self.poller.add(node)
        return node


def _confirmation(message: Message) -> Message:
    """Tables 67, 77, 83 and 86."""
    if message.control == frames.PUSH:
        samples, rest = decode_samples(message.data)
        return Message(frames.PUSH, bytes(sample.channel for sample in samples) + rest[:1])
    return Message(message.control, b"" if message.control == frames.REGISTER else message.data)
