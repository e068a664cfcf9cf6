"""What the simulators share: components that hold a status word and analog values."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from drivers.common import payloads
from drivers.common.payloads import Report
from drivers.common.tables import COMPONENT
from gateway.driver import Action, Send, Stimulus
from gateway.events import Kind
from gateway.wire import objects
from gateway.wire.analog import REPORTING_PERIOD, encode_analog
from gateway.wire.bits import NORMAL, AnswerStatus, ComponentStatus
from gateway.wire.codes import Type
from gateway.wire.crc import upgrade_crc
from gateway.wire.device_bits import SMOKE_DETECTOR

TEMPERATURE = 3
_BITS = {meaning.kind: int(bit) for bit, meaning in reversed(list(COMPONENT.meanings.items()))}


@dataclass
class Detector:
    """A smoke detector that also measures the temperature."""

    status: int = NORMAL
    analogs: dict[int, int] = field(default_factory=dict)
    reported_at: float = 0
    _image: objects.Upgrade | None = None
    _received: bytes = b""
    _packets: int = 0

    @property
    def report(self) -> Report:
        return Report(SMOKE_DETECTOR, self.status, tuple(self.analogs.items()))

    @property
    def report_due(self) -> float:
        return self.reported_at + (self.analogs.get(REPORTING_PERIOD) or 60)

    def stimulate(self, stimulus: Stimulus) -> None:
        if stimulus.kind is Kind.READING:
            self.analogs[TEMPERATURE] = encode_analog(stimulus.value, "℃", TEMPERATURE)[1]
        elif stimulus.kind is Kind.RESET:
            self.status &= NORMAL | ComponentStatus.SHIELDED.value
        elif bit := _BITS.get(stimulus.kind):
            self.status = self.status | bit if stimulus.active else self.status & ~bit
        else:
            raise ValueError(f"this device cannot report an event of kind {stimulus.kind}")

    def write(self, unit: bytes) -> bool:
        """Obey a write in the form of chapters 9 and 10."""
        analogs = payloads.decode_write(unit)
        self.analogs.update(analogs or ())
        return analogs is not None

    def obey(self, flag: int, item: Any, packet_size: int) -> tuple[bool, tuple[Type, Any] | None]:
        """Whether it accepts an AT command or a step of an upgrade, and what it sends next."""
        if flag == Type.REMOTE_COMMAND:
            known = item.text.strip().upper() == "AT"
            answer = item._replace(text="OK" if known else "ERROR", status=AnswerStatus.SUCCESS * known)
            return True, (Type.REMOTE_ANSWER, answer)
        if flag == Type.UPGRADE_OFFER:
            self._image, self._received, self._packets = item, b"", 0
            return True, (Type.UPGRADE_START, item._replace(packet_size=packet_size))
        if self._image and flag == Type.UPGRADE_PACKET:
            if item.packet == self._packets + 1 and len(self._received) < self._image.length:
                self._received, self._packets = self._received + item.data, item.packet
            return item.packet == self._packets, None
        if self._image and flag == Type.UPGRADE_END:
            return (len(self._received), upgrade_crc(self._received)) == (self._image.length, self._image.crc), None
        return False, None


def stimulated(detectors: dict[int, Detector], address: int, stimulus: Stimulus) -> list[int]:
    """Apply the stimulus, a reset to every detector, and return the addresses that have news."""
    addresses = list(detectors) if stimulus.kind is Kind.RESET else [address]
    for each in addresses:
        detector = detectors.get(each) or Detector()
        detector.stimulate(stimulus)
        detectors[each] = detector
    return addresses


def sends(actions: Iterable[Action]) -> list[Send]:
    return [action for action in actions if isinstance(action, Send)]
