"""Turns the data units of a device into events."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from drivers.common import tables
from drivers.common.roster import Device
from drivers.common.status import StatusWords, component_name, fires_in, readings, with_word
from drivers.common.words import built_in
from drivers.gb26875.texts import card_panel, text_event
from gateway.driver import Context
from gateway.events import Event, Kind
from gateway.wire import objects
from gateway.wire.bits import AlarmByte, Operation, SystemStatus
from gateway.wire.codes import CONTROLLER_COMPONENT, TRANSMITTER_COMPONENT, Type
from gateway.wire.timetag import decode_time
from gateway.wire.units import HEADER_SIZE, LayoutError, decode_unit

FIRST_VENDOR_TYPE = 128
_MAX_TUNNELLED = 1000
_SHARED_RAW = 256  # a longer frame is kept with its first event and its fires, not with each event
_STATE_SIZE = 46
_GENERAL_SYSTEM = 0
_MANUAL_BUTTON = 23
_PHASES = {1: "a", 2: "b", 3: "c", 4: "total"}
_TRANSMITTER_TYPES = range(Type.TRANSMITTER_STATUS, Type.TRANSMITTER_TIME + 1)
_OPERATIONS = {
    Operation.SILENCE: "消音",
    Operation.ALARM_CLEARED: "警情消除",
    Operation.SELF_TEST: "自检",
    Operation.CONFIRM: "确认",
    Operation.TEST: "测试",
}


class Upload(NamedTuple):
    unit: bytes
    items: list[Any] | None
    """None if the unit has no layout in this dialect, or does not fit it."""
    raw: bytes
    extended: bool
    announced: bool

    @classmethod
    def read(cls, unit: bytes, raw: bytes, extended: bool, announced: bool) -> "Upload":
        items = None
        if unit and (extended or unit[0] < FIRST_VENDOR_TYPE):
            with contextlib.suppress(LayoutError):
                items = decode_unit(unit)
        return cls(unit, items, raw, extended, announced)

    def table(self, component_type: int) -> tables.BitTable:
        return tables.table_for(component_type) if self.extended else tables.COMPONENT


def transmitter(name: str, address: int) -> Device:
    return Device(name, name, address & 0xFFFF_FFFF, _GENERAL_SYSTEM, TRANSMITTER_COMPONENT, host=0)


def component_point(device: str, item: Any) -> str:
    return f"{device}/{item.system_type}.{item.system_address}/{item.component_type}-{item.component_address}"


class Uploads:
    def __init__(self, context: Context) -> None:
        self._standing = context.standing
        self._words = StatusWords(context)
        built_in()  # now, so that the first text waits for no disk

    def events(self, device: Device, upload: Upload) -> Iterator[Event]:
        """Lazily, since each object is compared with what those before it left standing."""
        if len(upload.unit) < HEADER_SIZE:  # a registration or a keep-alive
            return
        if upload.extended and upload.unit[0] == Type.BREAKER:
            yield from _tunnelled(device, "断路器数据", upload.unit)
        elif upload.items is None:
            yield from _salvaged_fires(device, upload)
            yield _unfamiliar(device, upload)
        else:
            events = (event for item in upload.items for event in self._item(device, item, upload))
            for number, event in enumerate(events):
                keeps_frame = not number or event.kind is Kind.FIRE or len(upload.raw) <= _SHARED_RAW
                yield replace(event, raw=upload.raw) if keeps_frame and not event.raw else event

    def _item(self, device: Device, item: Any, upload: Upload) -> Iterator[Event]:
        flag = upload.unit[0]
        match item:
            case objects.ComponentState() if flag == Type.COMPONENT_CONFIGURATION:
                yield _note(_component(device, item), f"部件配置 {item.description}")
            case objects.ComponentState() | objects.Report():
                origin, table, channel = _component(device, item), upload.table(item.component_type), _channel(item)
                announced = upload.announced and isinstance(item, objects.ComponentState)  # reports are periodic
                stated = _on_channel(origin, item) if flag == Type.CHANNEL_COMPONENT_STATUS else origin
                yield from self._words.events(stated, item.status, table, announced=announced, channel=channel)
                if isinstance(item, objects.Report):
                    yield from readings(with_word(_on_channel(origin, item), item.status, table), item.analogs, channel)
            case objects.Analog() if flag != Type.WRITE_ANALOG:
                origin = self._words.with_last_word(_component(device, item), upload.table(item.component_type))
                yield from readings(_on_channel(origin, item), [(item.analog_type, item.raw_value)], _channel(item))
            case objects.SystemState():
                origin = _system(device, item)
                if item.status & SystemStatus.RESET and not item.status & SystemStatus.FIRE:
                    yield replace(origin, kind=Kind.RESET, text="复位")
                yield from self._words.events(
                    _on_channel(origin, item), item.status, tables.SYSTEM, channel=_channel(item)
                )
            case objects.TransmitterState():
                origin = replace(_owner(device, flag, item), time=item.time)
                yield from self._words.events(origin, item.status, tables.TRANSMITTER)
            case objects.Action():
                yield from self._operation(_owner(device, flag, item), item, of_panel=flag == Type.OPERATION)
            case objects.PrinterText() | objects.CrtText():
                yield text_event(device.name, item, self._standing)
            case objects.Energy():
                yield from _energy(device, item)
            case objects.Tunnel():
                yield from _tunnelled(device, "透传数据", item.data)
            case objects.SoftwareVersion():
                version = f"{item.major}.{item.minor}"
                note = _note(_owner(device, flag, item), f"软件版本 {version}")
                yield replace(note, version=version) if flag == Type.SYSTEM_VERSION else note
            case objects.Configuration():
                yield _note(_owner(device, flag, item), f"配置 {item.description}")
            case objects.Clock():
                pass  # it shows as the line's drift
            case _:
                yield _unfamiliar(device, upload)

    def _operation(self, origin: Event, item: objects.Action, of_panel: bool) -> Iterator[Event]:
        origin, flags = replace(origin, time=item.time, operator=item.operator), item.flags
        manual = replace(
            origin, kind=Kind.FIRE, point=f"{origin.point}/manual", text="手动报警",
            component_type=_MANUAL_BUTTON, component_address=None,
        )  # fmt: skip
        if flags & (Operation.RESET | Operation.ALARM_CLEARED) and self._standing(manual.point):
            yield replace(manual, active=False, text="手动报警恢复")
        if flags & Operation.RESET:  # a transmitter's reset leaves its panel's alarms standing
            yield replace(origin, kind=Kind.RESET, text="复位") if of_panel else _note(origin, "传输装置复位")
        if flags & Operation.MANUAL_ALARM:
            yield manual
        rest = flags & ~(Operation.RESET | Operation.MANUAL_ALARM).value
        if rest or not flags:
            text = " ".join(word for bit, word in _OPERATIONS.items() if rest & bit) or f"未知操作{rest}"
            yield replace(_note(origin, text), operation=rest)


def _system(device: Device, item: Any) -> Event:
    panel = f"{device.name}/{item.system_type}.{item.system_address}"
    return Event(
        Kind.UNKNOWN, panel, device="控制器", time=getattr(item, "time", None), panel=panel, host=item.system_address,
        system_type=item.system_type, component_type=CONTROLLER_COMPONENT, component_address=0,
    )  # fmt: skip


def _component(device: Device, item: Any) -> Event:
    loop, address = divmod(item.component_address, 0x10000)
    return replace(
        _system(device, item), point=component_point(device.name, item), device=component_name(item.component_type),
        location=getattr(item, "description", ""), loop=loop, address=address, component_type=item.component_type,
        component_address=item.component_address,
    )  # fmt: skip


def _owner(device: Device, flag: int, item: Any) -> Event:
    """A device that is also a component keeps the two apart, or either's status word would end the other's fire."""
    return transmitter(device.name, device.address).origin() if flag in _TRANSMITTER_TYPES else _system(device, item)


def _channel(item: Any) -> str:
    channel_type = getattr(item, "channel_type", 0)
    return f"{channel_type}.{item.channel}" if channel_type else str(item.channel or "")


def _on_channel(origin: Event, item: Any) -> Event:
    if not _channel(item):
        return origin
    return replace(origin, channel=item.channel, channel_type=getattr(item, "channel_type", 0))


def _note(origin: Event, text: str) -> Event:
    return replace(origin, kind=Kind.OPERATION, text=text.strip())


def _unfamiliar(device: Device, upload: Upload) -> Event:
    return device.remark(f"未知数据(类型{upload.unit[0]})", upload.raw)


def _tunnelled(device: Device, text: str, data: bytes) -> Iterator[Event]:
    for at in range(0, len(data), _MAX_TUNNELLED):
        yield replace(device.remark(text, data[at : at + _MAX_TUNNELLED]), tunnel=True)


def _energy(device: Device, item: objects.Energy) -> Iterator[Event]:
    """The document gives these values no unit, so they stay counts."""
    for name, phase, value in (("energy", item.energy_type, item.energy), ("current", item.current_type, item.current)):
        quantity = f"{name}_{_PHASES.get(phase, phase)}@{item.node}"
        yield replace(device.remark(str(value)), kind=Kind.READING, time=item.time, value=value, quantity=quantity)


def _salvaged_fires(device: Device, upload: Upload) -> Iterator[Event]:
    """A wrong count or a cut description must not cost an alarm, but is too doubtful to end one."""
    flag, body = upload.unit[0], upload.unit[HEADER_SIZE:]
    if _is_a_panels_own_layout(flag, body):
        return
    if flag == Type.COMPONENT_STATUS:
        for at in range(0, 1 if len(body) % _STATE_SIZE else len(body), _STATE_SIZE):
            (item,) = decode_unit(bytes((flag, 1)) + body[at : at + _STATE_SIZE].ljust(_STATE_SIZE, b"\0"))
            origin = replace(_component(device, item), raw=upload.raw)
            yield from fires_in(origin, item.status, upload.table(item.component_type))
    elif flag in (Type.PRINTER, Type.CRT) and upload.extended and body[4:] and body[4] & AlarmByte.ALARM:
        panel = card_panel(device.name, body[0], body[1])
        yield Event(Kind.FIRE, panel, text="火警", raw=upload.raw, panel=panel, host=body[1])


def _is_a_panels_own_layout(flag: int, body: bytes) -> bool:
    """泰和安 panels share the envelope. A digit of their codes, or their heartbeat's hour, would read as a fire bit."""
    if flag == Type.COMPONENT_STATUS:
        return len(body) > _STATE_SIZE and body[3:11].isalnum()
    return len(body) == 8 and decode_time(body[2:]) is not None
