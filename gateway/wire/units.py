"""Application data units (7): a type flag, a count, and that many objects."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gateway.wire import fields as f
from gateway.wire import objects as o
from gateway.wire import timetag
from gateway.wire.codes import Type
from gateway.wire.fields import Cursor, Field, LayoutError
from gateway.wire.frame import MAX_UNIT

__all__ = [
    "LayoutError",
    "decode_unit",
    "encode_object",
    "encode_unit",
    "field_names",
    "join_unit",
    "max_objects",
]

HEADER_SIZE = 2


class _Layout(NamedTuple):
    build: type[Any]
    most: int
    fields: dict[str, Field]


def _layout(build: type[Any], most: int, /, *groups: dict[str, Field], **fields: Field) -> _Layout:
    return _Layout(build, most, {name: field for group in groups for name, field in group.items()} | fields)


_SYSTEM = {"system_type": f.U8, "system_address": f.U8}
_COMPONENT = _SYSTEM | {"component_type": f.U8, "component_address": f.U32}
_STATE = {"status": f.U16, "description": f.DESCRIPTION}
_VALUE = {"analog_type": f.U8, "raw_value": f.U16}
_CHANNEL = {"channel_type": f.U8, "channel": f.U8}
_ORIGIN = {"channel": f.U8, "host": f.U8}
_TARGET = {"component_type": f.U8, "component_id": f.U32}
_ENERGY = {
    "period": f.U8,
    "energy_type": f.U8,
    "node": f.U8,
    "energy": f.U16,
    "current_type": f.U8,
    "current": f.U16,
}
_METER = {"system_type": f.U8, "component_type": f.U8}
_NO_ARGUMENT = _layout(o.Query, 1, reserved=f.reserved(b"\0"))
_ADDRESSED_ENERGY = _layout(o.Energy, 53, _METER, {"component_address": f.U32}, _ENERGY, time=f.TIME)

_LAYOUTS: dict[int, _Layout] = {
    Type.SYSTEM_STATUS: _layout(o.SystemState, 102, _SYSTEM, status=f.U16, time=f.TIME),
    Type.COMPONENT_STATUS: _layout(o.ComponentState, 22, _COMPONENT, _STATE, time=f.TIME),
    Type.ANALOG: _layout(o.Analog, 63, _COMPONENT, _VALUE, time=f.TIME),
    Type.OPERATION: _layout(o.Action, 102, _SYSTEM, flags=f.U8, operator=f.U8, time=f.TIME),
    Type.SYSTEM_VERSION: _layout(o.SoftwareVersion, 1, _SYSTEM, major=f.U8, minor=f.U8),
    Type.SYSTEM_CONFIGURATION: _layout(o.Configuration, 3, _SYSTEM, description=f.SHORT_TEXT),
    Type.COMPONENT_CONFIGURATION: _layout(o.ComponentState, 26, _COMPONENT, description=f.DESCRIPTION),
    Type.SYSTEM_TIME: _layout(o.Clock, 1, _SYSTEM, time=f.TIME),
    Type.PRINTER: _layout(
        o.PrinterText, 255, _ORIGIN, reserved=f.reserved(b"33"), alarm=f.U8,
        name=f.SHORT_TEXT, location=f.SHORT_TEXT, info=f.SHORT_TEXT, time=f.TIME,
    ),
    Type.CRT: _layout(o.CrtText, 255, _ORIGIN, reserved=f.reserved(b"3"), body=f.CRT_BODY, time=f.TIME),
    Type.TRANSMITTER_STATUS: _layout(o.TransmitterState, 1, status=f.U8, time=f.TIME),
    Type.TRANSMITTER_OPERATION: _layout(o.Action, 127, flags=f.U8, operator=f.U8, time=f.TIME),
    Type.TRANSMITTER_VERSION: _layout(o.SoftwareVersion, 1, major=f.U8, minor=f.U8),
    Type.TRANSMITTER_CONFIGURATION: _layout(o.Configuration, 1, description=f.SHORT_TEXT),
    Type.TRANSMITTER_TIME: _layout(o.Clock, 1, time=f.TIME),
    Type.READ_SYSTEM_STATUS: _layout(o.Query, 102, _SYSTEM),
    Type.READ_COMPONENT_STATUS: _layout(o.Query, 22, _SYSTEM, component_address=f.U32),
    Type.READ_ANALOG: _layout(o.Query, 63, _SYSTEM, component_address=f.U32),
    Type.READ_OPERATIONS: _layout(o.Query, 1, _SYSTEM, most=f.U8, since=f.TIME),
    Type.READ_SYSTEM_VERSION: _layout(o.Query, 1, _SYSTEM),
    Type.READ_SYSTEM_CONFIGURATION: _layout(o.Query, 3, _SYSTEM),
    Type.READ_COMPONENT_CONFIGURATION: _layout(o.Query, 26, _SYSTEM, component_address=f.U32),
    Type.READ_SYSTEM_TIME: _layout(o.Query, 1, _SYSTEM),
    Type.READ_TRANSMITTER_STATUS: _NO_ARGUMENT,
    Type.READ_TRANSMITTER_OPERATIONS: _layout(o.Query, 1, most=f.U8, since=f.TIME),
    Type.READ_TRANSMITTER_VERSION: _NO_ARGUMENT,
    Type.READ_TRANSMITTER_CONFIGURATION: _NO_ARGUMENT,
    Type.READ_TRANSMITTER_TIME: _NO_ARGUMENT,
    Type.INITIALISE: _NO_ARGUMENT,
    Type.SET_CLOCK: _layout(o.Clock, 1, time=f.TIME),
    Type.DUTY_CHECK: _layout(o.DutyCheck, 1, minutes=f.U8),
    Type.WRITE_ANALOG: _layout(o.Analog, 63, _COMPONENT, _VALUE),
    Type.REMOTE_COMMAND: _layout(o.RemoteText, 1, _COMPONENT, text=f.LONG_TEXT),
    Type.CHANNEL_SYSTEM_STATUS: _layout(o.SystemState, 85, _SYSTEM, {"status": f.U16}, _CHANNEL, time=f.TIME),
    Type.CHANNEL_COMPONENT_STATUS: _layout(o.ComponentState, 21, _COMPONENT, _STATE, _CHANNEL, time=f.TIME),
    Type.CHANNEL_ANALOG: _layout(o.Analog, 56, _COMPONENT, _VALUE, _CHANNEL, time=f.TIME),
    Type.REMOTE_ANSWER: _layout(o.RemoteText, 1, _COMPONENT, status=f.U8, text=f.LONG_TEXT, time=f.TIME),
    Type.UPGRADE_OFFER: _layout(o.Upgrade, 1, {"version": f.VERSION}, _TARGET, length=f.U32, crc=f.U8, batch=f.U8),
    Type.UPGRADE_END: _layout(o.Upgrade, 1, {"version": f.VERSION}, _TARGET, batch=f.U8),
    Type.UPGRADE_PACKET: _layout(o.Upgrade, 1, {"batch": f.U8}, _TARGET, packet=f.U32, data=f.BLOB),
    Type.UPGRADE_START: _layout(
        o.Upgrade, 1, {"batch": f.U8}, _TARGET, version=f.VERSION, offset=f.U32, packet_size=f.U16
    ),
    Type.ENERGY: _layout(o.Energy, 68, _METER, _ENERGY, time=f.TIME),
    Type.CHANNEL_REPORT: _layout(o.Report, 255, _COMPONENT, channel=f.U8, status=f.U16, analogs=f.ANALOGS, time=f.TIME),
    Type.TUNNEL: _layout(o.Tunnel, 1, system_type=f.U8, data=f.BLOB),
    Type.REPORT: _layout(o.Report, 255, _COMPONENT, status=f.U16, analogs=f.ANALOGS, time=f.TIME),
}  # fmt: skip


def max_objects(flag: int) -> int:
    return _LAYOUTS[flag].most


def encode_object(flag: int, item: Any) -> bytes:
    """Raises OverflowError for a number that does not fit its field."""
    return b"".join([field.write(getattr(item, name)) for name, field in _fields(flag, item).items()])


def field_names(flag: int, item: Any) -> list[str]:
    """Those of the object's fields that this type has on the wire."""
    return list(_fields(flag, item))


def _fields(flag: int, item: Any) -> dict[str, Field]:
    addressed = flag == Type.ENERGY and item.component_address is not None
    return (_ADDRESSED_ENERGY if addressed else _LAYOUTS[flag]).fields


def join_unit(flag: int, encoded: Sequence[bytes]) -> bytes:
    unit = bytes((flag, len(encoded))) + b"".join(encoded)
    if len(encoded) > max_objects(flag) or len(unit) > MAX_UNIT:
        raise ValueError(f"{len(encoded)} objects in {len(unit)} bytes are too many for type {flag}")
    return unit


def encode_unit(flag: int, items: Iterable[Any]) -> bytes:
    return join_unit(flag, [encode_object(flag, item) for item in items])


def decode_unit(unit: bytes) -> list[Any]:
    """The objects of a unit. Raises LayoutError if its type has no layout, or its bytes fit none."""
    if len(unit) < HEADER_SIZE or unit[0] not in _LAYOUTS:
        raise LayoutError(f"no layout for type {unit[0]}" if unit else "no data unit")
    layouts = [_LAYOUTS[unit[0]]] + ([_ADDRESSED_ENERGY] if unit[0] == Type.ENERGY else [])
    errors = []
    for layout in layouts:
        for fields, stray in _readings(layout):
            try:
                return _read(unit, layout.build, fields, stray)
            except LayoutError as error:
                errors.append(error)
    raise LayoutError(f"type {unit[0]} with {unit[1]} objects: {errors[0]}")


def _readings(layout: _Layout) -> Iterable[tuple[dict[str, Field], int]]:
    """Devices disagree on which objects end in a time tag, so try the other ways too."""
    yield layout.fields, 0
    if "time" in layout.fields and layout.build is not o.Clock:
        yield {name: field for name, field in layout.fields.items() if name != "time"}, 0
    else:
        yield layout.fields, timetag.SIZE


def _read(unit: bytes, build: type[Any], fields: dict[str, Field], stray: int) -> list[Any]:
    cursor = Cursor(unit[HEADER_SIZE:])
    items = []
    for _ in range(unit[1]):
        items.append(build(**{name: field.read(cursor) for name, field in fields.items()}))
        cursor.take(stray)
    if cursor.left:
        raise LayoutError(f"{cursor.left} bytes too long")
    return items
