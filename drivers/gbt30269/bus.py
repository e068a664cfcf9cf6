"""What the two drivers do alike."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping

from drivers.gbt30269.description import MAX_FILE
from drivers.gbt30269.device import MAX_DESCRIBED, Device
from drivers.gbt30269.exchanges import describe_error
from drivers.gbt30269.messages import Control, Message
from drivers.gbt30269.poller import Poller
from gateway.driver import Action, Context, FramedDriver, Line
from gateway.wire.scanner import Scanner


class BusDriver(FramedDriver):
    other_lines = (Line(19200), Line(115200), Line(4800), Line(9600, parity="even"))
    upload = "status"

    def __init__(self, context: Context, scanner: Scanner) -> None:
        super().__init__(context, scanner)
        self.poller = Poller(context.options, context.line)
        self._overheard = b""

    @property
    @abstractmethod
    def own_deadline(self) -> float:
        """When there is something to do besides polling."""

    @abstractmethod
    def overheard_files(self, data: bytes) -> dict[int, bytes]:
        """The sensor descriptions, by channel, in the whole reply to another master's read."""

    @property
    def deadline(self) -> float | None:
        deadline = min(self.poller.deadline, self.own_deadline)
        return None if self.context.offline or deadline == math.inf else deadline

    @property
    def counters(self) -> Mapping[str, int]:
        return self.poller.counters

    def received(self, data: bytes, now: float) -> Iterable[Action]:
        self.poller.bytes_arrived(now)
        return super().received(data, now)

    def take_reply(self, device: Device, message: Message, raw: bytes, now: float) -> Iterator[Action]:
        """Channel data counts even when it comes late or unasked."""
        control = message.control
        payload = message.data[1:] if control in (Control.READ_MORE, Control.READ_MORE_CHANNELS) else message.data
        if control in (Control.READ_CHANNELS, Control.READ_MORE_CHANNELS):
            yield from device.take_samples(payload, raw, now)
        if (yield from self.poller.offer(device, message, now)):
            return
        if control == Control.ERROR:
            yield from device.unknown(f"出错应答: {describe_error(message)}", raw, now)
        elif control in (Control.READ, Control.READ_MORE) and self.context.offline:
            earlier = self._overheard if control == Control.READ_MORE else b""
            self._overheard = (earlier + payload)[: MAX_FILE * MAX_DESCRIBED]
            if not message.more:
                yield from device.learn(self.overheard_files(self._overheard))
        elif control not in list(Control):
            yield from device.unknown(f"未知命令{message.command:02X}", raw, now)
