"""Frames between a device and a centre, as data and as lines for people."""

from datetime import datetime
from enum import IntEnum, IntFlag
from typing import Any

from gateway.util.text import printable
from gateway.wire import bits, objects
from gateway.wire.analog import analog_type, decode_analog
from gateway.wire.codes import Command, Type
from gateway.wire.frame import STANDARD_VERSION, Frame, Heartbeat
from gateway.wire.scanner import Corrupt
from gateway.wire.units import LayoutError, decode_unit, field_names

_FIRST_USER_TYPE = 128
_CRT_FIELDS = ("name", "location", "info", "number")
_FLAGS: dict[type, tuple[str, type[IntFlag]]] = {
    objects.SystemState: ("status", bits.SystemStatus),
    objects.ComponentState: ("status", bits.ComponentStatus),
    objects.Report: ("status", bits.ComponentStatus),
    objects.TransmitterState: ("status", bits.TransmitterStatus),
    objects.Action: ("flags", bits.Operation),
}


def explain(item: Frame | Heartbeat | Corrupt) -> dict[str, Any]:
    if isinstance(item, Corrupt):
        return {"corrupt": item.data.hex()}
    if isinstance(item, Heartbeat):
        return {
            "heartbeat": True,
            "source": f"{item.address:012X}",
            "module": item.module,
            "system_type": item.system_type,
        }
    form: dict[str, Any] = {
        "serial": item.serial,
        "version": item.version.hex(),
        "time": _plain(item.time),
        "source": f"{item.source:012X}",
        "destination": f"{item.destination:012X}",
        "command": item.command,
        "type": item.type,
        "objects": [],
    }
    try:
        if (
            item.unit
            and item.unit[0] >= _FIRST_USER_TYPE
            and item.version == STANDARD_VERSION
            and item.command == Command.SEND
        ):
            raise LayoutError("another vendor's type")
        form["objects"] = [_object(item.unit[0], each) for each in decode_unit(item.unit)] if item.unit else []
    except LayoutError as error:
        form.update(unknown=str(error), raw=item.unit.hex())
    return form


def _object(flag: int, item: Any) -> dict[str, Any]:
    form = {name: _plain(getattr(item, name)) for name in field_names(flag, item) if name != "reserved"}
    if isinstance(item, objects.CrtText):
        alarm, values = item.body
        del form["body"]
        form |= {"alarm": alarm, **dict(zip(_CRT_FIELDS, values, strict=False)), "fields": list(values)}
    if isinstance(item, objects.Analog):
        form |= _analog(item.analog_type, item.raw_value)
    if isinstance(item, objects.Report):
        form["analogs"] = [{"analog_type": number, **_analog(number, raw)} for number, raw in item.analogs]
    name, table = _FLAGS.get(type(item), ("", IntFlag))
    if name in form:
        form["meaning"] = [str(bit.name).lower() for bit in table if form[name] & bit]
    return form


def _analog(number: int, raw: int) -> dict[str, Any]:
    kind = analog_type(number)
    return {"quantity": kind.quantity, "value": decode_analog(number, raw), "unit": kind.unit}


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else value


def lines_for(form: dict[str, Any]) -> list[str]:
    if "corrupt" in form:
        return [f"corrupt: {form['corrupt']}"]
    if "heartbeat" in form:
        return [f"{form['source']} heartbeat"]
    head = f"{form['source']} #{form['serial']} {_name(Command, form['command'])}"
    if form["type"] is not None:
        head += f", type {form['type']} " + (
            f"({form['unknown']}): {form['raw']}" if "unknown" in form else _name(Type, form["type"])
        )
    details = (" ".join(f"{key}={value}" for key, value in each.items() if key != "fields") for each in form["objects"])
    return [head, *(f"    {printable(detail)}" for detail in details)]


def _name(table: type[IntEnum], number: int) -> str:
    return next((member.name.lower().replace("_", " ") for member in table if member == number), f"unknown {number}")
