"""The base of the drivers whose devices are one point each, and report a status word with their analog values."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from drivers.common import payloads
from drivers.common.payloads import Report
from drivers.common.requests import Request, Requests
from drivers.common.roster import Device, Roster, earliest
from drivers.common.status import StatusWords, fires_in, readings, with_word
from drivers.common.tables import COMPONENT, BitTable, table_for
from drivers.common.targets import Target, address_downlink
from gateway.driver import Action, Context, Driver, Range, Verdict
from gateway.events import Event
from gateway.wire import objects
from gateway.wire.bits import NORMAL
from gateway.wire.codes import Type
from gateway.wire.units import decode_unit, encode_unit, max_objects

Patience = Annotated[float, Range(0, 30 * 86_400)]
Retries = Annotated[int, Range(0, 20)]
Byte = Annotated[int, Range(0, 255)]

READ_SPACING = 1.0
"""Between the reads of one round, which share a radio channel with alarms."""


@dataclass(frozen=True)
class ReportingOptions:
    device_timeout: Patience = 3600
    read_period: Patience = 0
    retries: Retries = 3
    bit_tables: Literal["device", "general"] = "device"


class ReportingDriver(Driver):
    upload = "status"

    def __init__(self, context: Context, listed: Iterable[Device], requests: Requests) -> None:
        super().__init__(context)
        self.roster = Roster(context, listed, lambda device: context.options.device_timeout)
        self.requests = requests
        self._words = StatusWords(context)
        self._unread: list[str] = []
        self._read_due: float | None = None
        self._round_began = 0.0

    def table(self, component_type: int) -> BitTable:
        return table_for(component_type) if self.context.options.bit_tables == "device" else COMPONENT

    def general_word(self, word: int) -> int:
        """A word of the general table, as the centre should see it."""
        return word | NORMAL

    def reachable(self, device: Device) -> bool:
        return True

    def translate(self, flag: int, items: list[Any]) -> bytes | None:
        """A centre's downlink in the device's form, if it has one."""
        if flag == Type.WRITE_ANALOG and len(items) <= payloads.MAX_ANALOGS:
            return payloads.encode_write((item.analog_type, item.raw_value) for item in items)
        return payloads.READ_UNIT if flag in (Type.READ_COMPONENT_STATUS, Type.READ_ANALOG) else None

    def take_report(
        self, device: Device, report: Report, origin: Event, announced: bool, now: float
    ) -> Iterator[Action]:
        table = self.table(report.component_type)
        if not report.whole:  # too doubtful to end anything
            yield from fires_in(origin, report.status, table)
            yield device.remark("长度不符的数据", origin.raw)
            return
        read = self.requests.current(device.name)
        read = read if read and read.unit == payloads.READ_UNIT else None
        yield from self._words.events(origin, report.status, table, announced=announced)
        yield from readings(with_word(origin, report.status, table), report.analogs)
        if read:  # any report answers it
            yield from self.requests.answered(read, lambda query: self._answer(query, device, report), now)

    def identify(self, device: Device, report: Report | None) -> Device:
        """The device, with the type that it reports now or reported last."""
        teller = report if report and report.whole else self.roster.devices.get(device.name) or report
        return device._replace(component_type=teller.component_type) if teller else device

    def opened(self, now: float) -> Iterable[Action]:
        if self.context.options.read_period:
            self.request_replay(now)
        return self.roster.opened(now)

    def flush(self, now: float) -> Iterable[Action]:
        return self.requests.abandon()

    @property
    def counters(self) -> dict[str, int]:
        return self.roster.counters

    @property
    def deadline(self) -> float | None:
        return earliest(self.roster.deadline, self.requests.deadline, self._read_due)

    def expired(self, now: float) -> Iterator[Action]:
        yield from self.roster.expired(now)
        yield from self.requests.expired(now)
        if self._read_due is not None and self._read_due <= now:
            yield from self._read_next(now)

    def request_replay(self, now: float) -> bool:
        self._unread, self._read_due = [], now
        return True

    def relay(self, token: int, unit: bytes, now: float) -> Iterable[Action] | None:
        if (downlink := address_downlink(unit, self._find)) is None:
            return None
        own_form = self.translate(unit[0], downlink.items)
        device = self.roster.devices.get(downlink.device or "")
        if device is None or own_form is None or not self.reachable(device):
            return [Verdict(token, False)]
        return self.requests.add(Request(device.name, own_form, {token: unit}, device.route), now)

    def _find(self, target: Target) -> list[str]:
        return [
            device.name
            for device in self.roster.devices.values()
            if device.address == target.address
            and target.fits(Target(device.address, device.system_type, device.component_type))
        ]

    def _read_next(self, now: float) -> Iterator[Action]:
        if not self._unread:
            self._unread, self._round_began = list(self.roster.devices), now
        device = self.roster.devices.get(self._unread.pop(0)) if self._unread else None
        period = self.context.options.read_period
        if self._unread:
            self._read_due = now + READ_SPACING
        else:
            self._read_due = max(self._round_began + period, now + READ_SPACING) if period else None
        if device and self.reachable(device):
            yield from self.requests.add(Request(device.name, payloads.READ_UNIT, route=device.route), now)

    def _answer(self, query: bytes, device: Device, report: Report) -> bytes:
        place = device.system_type, decode_unit(query)[0].system_address, report.component_type, device.address
        time = self.context.wall_time()
        if query[0] == Type.READ_ANALOG:
            analogs = report.analogs[: max_objects(Type.ANALOG)]
            return encode_unit(Type.ANALOG, [objects.Analog(*place, *analog, time) for analog in analogs])
        word = report.status if self.table(report.component_type).own else self.general_word(report.status)
        return encode_unit(Type.COMPONENT_STATUS, [objects.ComponentState(*place, word, time=time)])
