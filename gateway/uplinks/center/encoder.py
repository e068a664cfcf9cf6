"""Says a record in a centre's terms: which type, and what goes in its fields."""

import logging
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from gateway.config.settings import Center, Settings
from gateway.driver.registry import load_driver
from gateway.events import BATTERY, BUS, GATEWAY, MAINS, Event, Kind, Record
from gateway.uplinks.center.addressing import component_address
from gateway.wire import objects
from gateway.wire.analog import AnalogRangeError, encode_analog
from gateway.wire.bits import NORMAL, AlarmByte, Operation
from gateway.wire.codes import CARD_SYSTEM, Type
from gateway.wire.text import shorten

log = logging.getLogger(__name__)

Upload = tuple[Type, Any]
"""A type flag and one object of that type."""

_PLACE_LIMIT = 200  # leaves room in a 255-byte field for the point marker
_ALARM_BITS = {
    Kind.FIRE: AlarmByte.ALARM.value,
    Kind.PREALARM: AlarmByte.ALARM.value,
    Kind.FAULT: AlarmByte.FAULT.value,
}


class Encoder:
    def __init__(self, settings: Settings, center: Center) -> None:
        self.settings = settings
        self.center = center
        self._sources = {source.name: source for source in settings.sources}
        self._styles = {source.name: self._style(load_driver(source.driver).upload) for source in settings.sources}

    def style_of(self, source: str) -> str:
        return self._styles.get(source) or self._style("crt")

    def host(self, source: str, own: int | None) -> int:
        configured = self._sources.get(source)
        return (configured.host(own) if configured else own or 0) & 0xFF

    def panel_address(self, record: Record) -> str:
        """All that the centre has to tell this record's panel from others."""
        return self._panel_address(record, record.event.host)

    def reset_addresses(self, reset: Record) -> list[str]:
        return [self._panel_address(reset, own) for own in self._reset_hosts(reset)]

    def uploads(self, record: Record) -> Iterator[Upload]:
        """Usually one object. Any further ones are of the same type, or are type 1."""
        event = record.event
        as_status = self.style_of(record.source) == "status"
        if event.tunnel:
            if self.center.dialect == "extended":
                yield Type.TUNNEL, objects.Tunnel(CARD_SYSTEM, event.raw)
        elif event.kind is Kind.READING:
            yield self._reading(record)
        elif record.source == GATEWAY and event.kind is Kind.OPERATION and (as_status or event.operation):
            if event.condition in ("", self.center.name):  # a duty reply is for the centre that asked
                yield Type.TRANSMITTER_OPERATION, self.action(record, event.host)
        elif event.kind is Kind.RESET:
            for own in self._reset_hosts(record):
                yield ((Type.OPERATION, self.action(record, own)) if as_status else self._text(record, own, event.text))
        elif not as_status:
            yield self._text(record, event.host, event.text)
        elif event.kind is Kind.OPERATION:
            yield Type.OPERATION, self.action(record, event.host)
        else:
            yield Type.COMPONENT_STATUS, self.component_state(record, record.status)
            if event.kind is Kind.FAULT and event.condition in (MAINS, BATTERY, BUS):
                word = record.system_status | _normal(event)
                yield (
                    Type.SYSTEM_STATUS,
                    objects.SystemState(*self._component(record)[:2], word, self._time(record)),
                )

    def component_state(self, record: Record, status: int, description: str = "") -> objects.ComponentState:
        event = record.event
        word = status | _normal(event)
        # To a standard centre, the bit for a hydrant's running water would mean fire.
        if event.status_word is not None and self.center.dialect == "extended":
            word = event.status_word & 0xFFFF
        if not description:
            named = event.panel != GATEWAY and event.kind is not Kind.UNKNOWN and (event.location or event.device)
            description = named or f"{event.text} {event.location}".strip()
        return objects.ComponentState(*self._component(record), word, description, self._time(record))

    def action(self, record: Record, own_host: int | None) -> objects.Action:
        event = record.event
        flags = event.operation | Operation.RESET * (event.kind is Kind.RESET) | Operation.TEST * event.test
        host = self.host(record.source, own_host)
        return objects.Action(flags & 0xFF, event.operator & 0xFF, self._time(record), event.system_type, host)

    def analog(self, record: Record) -> objects.Analog:
        """Raises AnalogRangeError."""
        event = record.event
        number, raw = encode_analog(event.value or 0, event.unit, event.analog_type)
        return objects.Analog(*self._component(record), number, raw, self._time(record), channel=self._channel(record))

    def _panel_address(self, record: Record, own_host: int | None) -> str:
        as_status = self.style_of(record.source) == "status"
        line = f"system {record.event.system_type}" if as_status else f"channel {self._channel(record)}"
        return f"{line} host {self.host(record.source, own_host)}"

    def _reset_hosts(self, reset: Record) -> list[int | None]:
        """One for each number on the wire. A reset that names no panel goes to those on which it ended something."""
        named = () if reset.event.host is None and reset.cleared_hosts else (reset.event.host,)
        return list({self.host(reset.source, own): own for own in (*named, *reset.cleared_hosts)}.values())

    def _style(self, drivers: str) -> str:
        if self.center.upload != "auto":
            return self.center.upload
        return "status" if self.center.dialect == "standard" else drivers

    def _reading(self, record: Record) -> Upload:
        event = record.event
        try:
            analog = self.analog(record)
        except AnalogRangeError as error:
            log.warning("%s: %s: %s; it goes up as text", self.center.name, event.point, error)
            text = f"{event.value:g}{event.unit} {event.quantity}"
            if self.center.dialect == "extended":
                return self._text(record, event.host, f"读数无法编码 {text}")
            return Type.COMPONENT_STATUS, self.component_state(record, record.status, text)
        flag = Type(self.center.reading_type)
        if flag in (Type.ANALOG, Type.CHANNEL_ANALOG):
            return flag, analog
        status = self.component_state(record, record.status).status
        pairs = ((analog.analog_type, analog.raw_value),)
        return flag, objects.Report(*self._component(record), status, pairs, analog.time, analog.channel)

    def _text(self, record: Record, own_host: int | None, text: str) -> Upload:
        event, templates = record.event, self.center.templates
        host = self.host(record.source, own_host)
        looped = event.loop is not None and event.address is not None and not event.code
        values = {
            "device": shorten(event.device, _PLACE_LIMIT),
            # A centre would take a marker in the panel's own text for ours.
            "location": shorten(event.location.replace("&&", "＆＆"), _PLACE_LIMIT),
            "text": text if event.kind is not Kind.RESET or "复位" in text else f"复位 {text}".strip(),
            "point": event.point,
            "marker": f"&&QN01,机器{host:02d},回路{event.loop:02d},部件{event.address:03d}" if looped else "",
            "code_suffix": f"_{event.code}" if event.code else "",
            "source": record.source,
            "host": host,
            "loop": event.loop or 0,
            "address": event.address or 0,
            "code": event.code,
        }
        texts = [template.format_map(values) for template in (templates.device, templates.location, templates.text)]
        alarm = _normal(event) | ((event.active and _ALARM_BITS.get(event.kind)) or AlarmByte.OPERATION.value)
        channel, time = self._channel(record), self._time(record)
        if self.style_of(record.source) == "printer":
            return Type.PRINTER, objects.PrinterText(channel, host, alarm, texts[0], texts[1], texts[2], time)
        point = shorten(templates.point.format_map(values), _PLACE_LIMIT)
        return Type.CRT, objects.CrtText(channel, host, (alarm, (*texts, point)), time)

    def _component(self, record: Record) -> tuple[int, int, int, int]:
        event = record.event
        address = component_address(event, self.center.component_address)
        return (
            event.system_type & 0xFF,
            self.host(record.source, event.host),
            event.component_type & 0xFF,
            address,
        )

    def _channel(self, record: Record) -> int:
        source = self._sources.get(record.source)
        return source.channel if source else 0

    def _time(self, record: Record) -> datetime:
        return record.time if self.center.time == "panel" else record.received


def _normal(event: Event) -> int:
    return 0 if event.test else NORMAL
