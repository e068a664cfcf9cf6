"""What a subscriber shows that applies the events in their order of arrival. It knows a point by its name. No I/O."""

from dataclasses import replace
from datetime import datetime

from gateway.events import ALARM_KINDS, Event, Kind, Record
from gateway.events.states import KIND_BITS, KINDS_BY_BIT
from gateway.uplinks.claims import Claim, ClaimsAt, bits_of, real_fires_masked
from gateway.uplinks.told import Change, Form, Label, Reset, Spot, Statement


class Subscriber:
    def __init__(self, claims_at: ClaimsAt) -> None:
        self._claims_at = claims_at

    def claim(self, record: Record) -> Claim | None:
        return Claim(_spot(record), KIND_BITS[record.event.kind], record) if record.event.kind in ALARM_KINDS else None

    def label(self, claim: Claim) -> Label:
        return _label(claim.record) if claim.record else claim.label

    def changes(self, record: Record) -> list[Change]:
        event = record.event
        if event.kind is Kind.RESET:
            return [Reset(record.source)]
        if event.kind not in ALARM_KINDS:
            return []
        spot, bit = _spot(record), KIND_BITS[event.kind]
        if not event.active:
            return [Statement(spot, (), clears=bit)]
        masked = bits_of(real_fires_masked(record, self._claims_at(spot.place)))
        return [Statement(spot, _label(record), raises=bit, may_clear=masked)]

    def correction(self, claim: Claim, now: datetime) -> Record:
        if claim.record:
            return replace(claim.record, correction=True)
        number, source, point, device, location, loop, address = claim.label
        alarm = Event(KINDS_BY_BIT[claim.bits], point, device=device, location=location, loop=loop, address=address)
        return Record(number, source, alarm.restored(), now, now, correction=True)


def _spot(record: Record) -> Spot:
    return Spot(Form.TEXT, record.source, f"{record.source}/{record.event.point}", "")


def _label(record: Record) -> Label:
    event = record.event
    return record.id, record.source, event.point, event.device, event.location, event.loop, event.address
