"""Step 6: makes the event of a record. Whatever would end a fire needs the better evidence."""

import re

from drivers.common.words import CONDITIONS, HISTORY, OPERATION, OPERATIONS, Role, restored_kind, tags_of
from drivers.printer.fields import Rank
from drivers.printer.records import Record
from gateway.driver import Context, Explanation
from gateway.events import ALARM_KINDS, Event, Kind
from gateway.wire.codes import CONTROLLER_COMPONENT, component_type_for

PANEL = "panel"
"""The point of a record that names none."""

_MAX_TEXT = 200


def event_of(record: Record, context: Context, old: bool = False) -> Event:
    fields, address = record.fields, record.fields.address
    words = record.layout.vocabulary.words(fields.event)
    tags = tags_of(words + record.layout.vocabulary.words(fields.device))
    condition = next((name for role, name in CONDITIONS.items() if role in tags), "")
    named = " ".join(filter(None, (fields.location, fields.device))) if fields.meaning.kind in ALARM_KINDS else ""
    point = address.name or condition or named[:_MAX_TEXT] or PANEL
    if address.host is not None and not address.code.startswith(f"{address.host:03d}"):
        point = f"{address.host}/{point}"

    text, meaning = fields.event or " ".join(record.text.split()) or "图形", fields.meaning
    if old:
        text, meaning = f"历史 {text}", HISTORY
    elif (
        meaning.kind is Kind.RESET
        and address.is_device
        and not (Role.PANEL in tags_of(words) and fields.rank > Rank.EDGE)
    ):
        meaning = meaning if component_type_for(fields.device) == CONTROLLER_COMPONENT else OPERATION
    elif meaning.vague and not meaning.active and meaning.kind is Kind.FAULT:
        meaning = meaning._replace(kind=restored_kind(words, context.standing(point)))

    return Event(
        meaning.kind,
        point,
        active=meaning.active,
        text=text[:_MAX_TEXT],
        device=fields.device[:_MAX_TEXT],
        location=fields.location[:_MAX_TEXT],
        loop=address.loop,
        address=address.address,
        code=re.sub(r"(?<=\d)-(?=\d)", "", address.code),
        time=record.moment(context.wall_time()),
        raw=record.raw,
        panel="" if address.host is None else str(address.host),
        host=address.host if address.host is not None and address.host <= 0xFF else None,
        condition=condition if meaning.kind is Kind.FAULT else "",
        component_type=component_type_for(fields.device),
        operation=0 if old else sum(flag for role, flag in OPERATIONS.items() if role in tags_of(words)),
    )


def explanation_of(record: Record) -> Explanation:
    """For whoever writes a profile."""
    fields = record.fields
    found = {"event": fields.event, "time": fields.stamp.text, "point": fields.address.text}
    found |= {"device": fields.device, "location": fields.location}
    parts = record.layout.parts(record.text) if fields.layout else {name: part for name, part in found.items() if part}
    doubts = {doubt.dots: doubt.nearest for doubt in record.doubts if doubt.dots}
    return Explanation(fields.layout or "general", record.text.split("\n"), parts, doubts)
