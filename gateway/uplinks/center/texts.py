"""Events as texts: types 9 and 10. The centre finds the point in the words."""

import json
from binascii import crc32
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from string import Formatter
from typing import NamedTuple

from gateway.config.settings import Templates
from gateway.events import Event, Kind, Record
from gateway.events.states import KIND_BITS, KINDS_BY_BIT
from gateway.uplinks.center.addressing import Addressing
from gateway.uplinks.center.upload import Upload, normal_unless
from gateway.uplinks.center.wording import Wording
from gateway.uplinks.claims import Claim, ClaimsAt, bits_of, real_fires_masked
from gateway.uplinks.told import ALL_BITS, Change, Form, Label, Reset, Spot, Statement
from gateway.wire import objects
from gateway.wire.bits import AlarmByte
from gateway.wire.codes import Type
from gateway.wire.frame import MAX_UNIT
from gateway.wire.text import shorten

SPARE_LOOP = 255
"""Under `mark_every_point`, the loop of the points that have no number."""
_PLACE_LIMIT = 200  # leaves room in a 255-byte field for the point marker
_FRAMING = 72  # of a unit with one text: everything but the four fields' own words
_WORDS = "\uffff"  # stands in a label where the event's words go
_SITE_RESET = "系统复位"
_FIRE = KIND_BITS[Kind.FIRE]
_PRINTER, _CRT, _OPERATION = Type.PRINTER.value, Type.CRT.value, AlarmByte.OPERATION.value


class _Origin(NamedTuple):
    flag: int
    channel: int
    host_byte: int
    host: int
    """The panel's number for the marker."""
    numbers: tuple[int, int] | None
    """The loop and address for the marker, if it has one."""


class _Label(NamedTuple):
    flag: int
    channel: int
    host: int
    name: str
    location: str
    info: str
    number: str


class Texts:
    def __init__(self, addressing: Addressing, claims_at: ClaimsAt) -> None:
        center = self._center = addressing.center
        self._addressing = addressing
        self._claims_at = claims_at
        self._wording = Wording(center)
        self._alarm_bits = {Kind.FIRE: AlarmByte.ALARM.value, Kind.FAULT: AlarmByte.FAULT.value}
        self._alarm_bits |= {Kind.PREALARM: AlarmByte.ALARM.value} if center.prealarm_as_alarm else {}
        self._limit = min(_PLACE_LIMIT, (center.max_unit - _FRAMING) // 4)
        self._words_limit = 0xFF if center.max_unit == MAX_UNIT else self._limit
        self._layout = _layout(center.templates)

    def claim(self, record: Record) -> Claim | None:
        event = record.event
        bit = KIND_BITS.get(event.kind)
        return Claim(self._spot(event, self._origin(record, event.host)), bit, record) if bit else None

    def label(self, record: Record) -> Label:
        return self._label(record, self._origin(record, record.event.host))

    def event(self, record: Record, text: str = "") -> Upload:
        event = replace(record.event, text=text) if text else record.event
        origin = self._origin(record, event.host)
        label, time = self._label(record, origin), self._addressing.time(record)
        if event.kind not in KIND_BITS and not self._center.latest_text_only:
            return self._upload(label, event, time, ())
        spot = self._spot(event, origin)
        masked = real_fires_masked(record, self._claims_at(spot.place)) if event.test else ()
        return self._upload(label, event, time, (self._statement(spot, label, event, masked),))

    def resets(self, record: Record) -> Iterator[Upload]:
        event, time = record.event, self._addressing.time(record)
        origins = [self._origin(record, own) for own in self._addressing.reset_hosts(record)]
        labels = {origin[:3]: self._label(record, origin) for origin in origins}
        if self._center.reset == "panel":
            for label in labels.values():
                yield self._upload(label, event, time, (Reset(_panel(*label[:3])),))
            return
        # As a card says it: with no point, and on channel 0, which is where such a centre looks for it.
        for flag, channel, host in dict.fromkeys(key for f, c, h in labels for key in ((f, 0, h), (f, c, h))):
            label = _Label(flag, channel, host, "", "", _WORDS, "")
            changes = (Reset(_panel(flag, channel, host), whole_site=True),)
            yield _pack(label, _SITE_RESET, normal_unless(event.test), time, changes)

    def take_back(self, surplus: Claim, now: datetime) -> Upload:
        label, restore = _Label(*surplus.label), Event(KINDS_BY_BIT[surplus.bits], "").restored()
        return self._upload(label, restore, now, (self._statement(surplus.spot, label, restore),))

    def _statement(self, spot: Spot, label: _Label, event: Event, masked: Sequence[Claim] = ()) -> Statement:
        """A text may stand for all that the centre knows of its place. A fire must then have the last word."""
        bit = KIND_BITS.get(event.kind, 0)
        begins = bool(bit) and event.active
        overwritten = (0 if bit == _FIRE else _FIRE) if begins else ALL_BITS
        own = overwritten if self._center.latest_text_only or self._wording.may_end_all(event) else 0
        if masked:
            own |= bits_of(claim for claim in masked if claim.spot == spot)
            overwritten |= bits_of(masked)
        return Statement(spot, label, bit * begins, bit * (not begins), own, overwritten)

    def _upload(self, label: _Label, event: Event, time: datetime, changes: tuple[Change, ...]) -> Upload:
        words = shorten(self._wording.of_event(event), self._words_limit)
        alarm = self._alarm_bits.get(event.kind, _OPERATION) if event.active else _OPERATION
        return _pack(label, words, alarm | normal_unless(event.test), time, changes)

    def _origin(self, record: Record, own_host: int | None) -> _Origin:
        addressing, source, host_byte = self._addressing, record.source, self._center.host_byte
        flag = _PRINTER if addressing.style_of(source) == "printer" else _CRT
        host = addressing.host(source, own_host)
        if host_byte is None:
            host_byte = host
        else:
            host = host or (own_host or 1) & 0xFF  # cards count panels from 1
        return _Origin(flag, addressing.channel(source), host_byte, host, self._numbers(record.event))

    def _numbers(self, event: Event) -> tuple[int, int] | None:
        # A centre that needs a point in every text finds none in a code such as M2-17-0.
        if event.code.isdecimal() or (event.code and not self._center.mark_every_point):
            return None
        if event.loop is not None and event.address is not None:
            return event.loop, event.address
        if not self._center.mark_every_point or event.kind is Kind.RESET:
            return None
        if event.address is not None:
            return 0, event.address
        return (SPARE_LOOP, crc32(event.point.encode()) % 1000) if event.kind in KIND_BITS else (0, 0)

    def _spot(self, event: Event, origin: _Origin) -> Spot:
        flag, channel, host_byte, host, numbers = origin
        if numbers:
            place = f"{numbers[0]}-{numbers[1]}"
        else:
            place = event.code or (f"{event.device} {event.location}" if flag == _PRINTER else event.point)
        # A centre that has one host byte for all panels may not read their numbers in the marker either.
        return Spot(
            Form.TEXT,
            _panel(flag, channel, host_byte),
            f"text {host_byte} {place}",
            f"{host} {event.point} {self._layout}",
        )

    def _label(self, record: Record, origin: _Origin) -> _Label:
        event, templates, free = record.event, self._center.templates, self._wording.free
        flag, channel, host_byte, host, numbers = origin
        values = {
            "device": shorten(free(event.device), self._limit),
            # A centre would take a marker in the panel's own text for ours.
            "location": shorten(free(event.location.replace("&&", "＆＆")), self._limit),
            "text": _WORDS,
            "point": event.point,
            "marker": f"&&QN01,机器{host:02d},回路{numbers[0]:02d},部件{numbers[1]:03d}" if numbers else "",
            "code_suffix": f"_{event.code}" if event.code else "",
            "source": record.source,
            "host": host,
            "loop": event.loop or 0,
            "address": event.address or 0,
            "code": event.code,
        }
        name, location = templates.device.format_map(values), templates.location.format_map(values)
        number = shorten(templates.point.format_map(values), self._limit) if flag == _CRT else ""
        return _Label(flag, channel, host_byte, name, location, templates.text.format_map(values), number)


def _layout(templates: Templates) -> str:
    """It changes when the templates name a point in another way, and not when only their wording does."""
    fields = [
        (index, name, spec)
        for index, template in enumerate((templates.device, templates.location, templates.text, templates.point))
        for _, name, spec, _ in Formatter().parse(template)
        if name not in (None, "device", "location", "text")
    ]
    return f"{crc32(json.dumps(fields).encode()):x}"


def _panel(flag: int, channel: int, host_byte: int) -> str:
    return f"text {flag} {channel} {host_byte}"


def _pack(label: _Label, words: str, alarm: int, time: datetime, changes: tuple[Change, ...]) -> Upload:
    texts = tuple([text.replace(_WORDS, words) for text in label[3:]])
    if label.flag == _CRT:
        return Upload(Type.CRT, objects.CrtText(label.channel, label.host, (alarm, texts), time), changes)
    name, location, info, _ = texts
    item = objects.PrinterText(label.channel, label.host, alarm, name, location, info, time)
    return Upload(Type.PRINTER, item, changes)
