"""States as status words: types 1, 2 and 21, and 130 and 131 for a device's channels.

A word tells all of its place. So where several points share an address, each word also carries the others' alarms.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import reduce
from operator import or_
from typing import NamedTuple

from gateway.events import GATEWAY, Event, Kind, Record
from gateway.events.states import KIND_BITS, Slot
from gateway.uplinks.center import device_words
from gateway.uplinks.center.addressing import Addressing, component_address
from gateway.uplinks.center.own_texts import shorten_for_operator, text_for_center
from gateway.uplinks.center.upload import Upload, normal_unless
from gateway.uplinks.claims import Claim, ClaimsAt, bits_of
from gateway.uplinks.told import ALL_BITS, Form, Label, Spot, Statement
from gateway.wire import objects
from gateway.wire.bits import NORMAL
from gateway.wire.codes import CONTROLLER_COMPONENT, Type, standard_component_type

_GENERAL = 0


class _Label(NamedTuple):
    flag: int
    at_rest: int
    """The word when nothing stands. Each alarm flips bits of it."""
    system_type: int = 0
    host: int = 0
    component_type: int = 0
    address: int = 0
    description: str = ""
    channel_type: int = 0
    channel: int = 0


class _Located(NamedTuple):
    spot: Spot
    label: _Label
    bits: int
    """Those of the event's own alarm."""
    whole_point: bool
    """Every alarm of the point belongs on this spot, in the general table's bits."""


def status_panel(system_type: int, host: int) -> str:
    return f"status {system_type} {host}"


def summary(flag: Type, word: int, system_type: int = 0, host: int = 0) -> Claim:
    """A system's word, or the transmitter's own."""
    panel = status_panel(system_type, host) if flag is Type.SYSTEM_STATUS else "transmitter"
    label = _Label(flag.value, NORMAL, system_type, host)
    return Claim(Spot(Form.LATCHED_WORD, panel, panel, ""), word ^ NORMAL, None, label)


def say(claim: Claim, time: datetime, word: int | None = None) -> Upload:
    """The spot shows just these bits."""
    label, others = _Label(*claim.label), ALL_BITS & ~claim.bits
    word = claim.bits ^ label.at_rest if word is None else word
    item: object = objects.ComponentState(*label[2:6], word, label.description, time, *label[7:])
    if label.flag == Type.TRANSMITTER_STATUS:
        item = objects.TransmitterState(word, time)
    elif label.flag in (Type.SYSTEM_STATUS, Type.CHANNEL_SYSTEM_STATUS):
        item = objects.SystemState(label.system_type, label.host, word, time, *label[7:])
    nearby = 0 if claim.spot.form == Form.PARTIAL_WORD else others
    return Upload(Type(label.flag), item, (Statement(claim.spot, label, claim.bits, others, 0, nearby),))


class StatusWords:
    def __init__(self, addressing: Addressing, claims_at: ClaimsAt) -> None:
        self._addressing = addressing
        self._center = addressing.center
        self._extended = addressing.center.dialect == "extended"
        self._claims_at = claims_at

    def is_a_word(self, event: Event) -> bool:
        """Of the operations, only a mode of a system's channel has a word to show it."""
        return event.kind is not Kind.OPERATION or (event.is_state and self._channel_type(event) is not None)

    def claim(self, record: Record) -> Claim | None:
        if not self.is_a_word(record.event):
            return None
        located = self._locate(record)
        return Claim(located.spot, located.bits, record)

    def label(self, record: Record) -> Label:
        return self._locate(record).label

    def event(self, record: Record, description: str = "") -> Upload:
        event, (spot, label, own, whole_point) = record.event, self._locate(record)
        present, slot = self._present(spot), Slot.of(event)
        others = [it for it in present if not _is_of(it, record, None if whole_point else slot)]
        if event.status_word is not None and self._has_own_table(label.component_type):
            bits = (event.status_word ^ label.at_rest) & device_words.ALARM_BITS[label.component_type]
            bits |= bits_of(it for it in present if not _is_of(it, record))
            word = event.status_word & ~device_words.ALARM_BITS[label.component_type] | (bits ^ label.at_rest)
        else:
            bits = (record.status if whole_point else own * event.active) | bits_of(others)
            word = self._word(spot, label, bits, [*(it.record for it in present if it.record), record], event.test)
            if event.status_word is not None and self._extended:
                word = event.status_word
        label = label._replace(description=description or label.description)
        return say(Claim(spot, bits, None, label), self._addressing.time(record), word & ALL_BITS)

    def restate(self, claim: Claim, now: datetime) -> Upload:
        """All that stands on the claim's place now."""
        record, present = claim.record, self._present(claim.spot)
        label, bits = self._locate(record).label if record else self._stored(claim.label), bits_of(present)
        alarms = [it.record for it in present if it.record]
        word = self._word(claim.spot, label, bits, alarms, bool(record and record.event.test))
        return say(Claim(claim.spot, bits, None, label), self._addressing.time(record) if record else now, word)

    def component(self, record: Record) -> tuple[int, int, int, int]:
        """System type and address, component type and address."""
        event = record.event
        component_type = event.component_type & 0xFF
        return (
            event.system_type & 0xFF,
            self._addressing.host(record.source, event.host),
            component_type if self._extended else standard_component_type(component_type),
            component_address(event, self._center.component_address),
        )

    def present_state(self, record: Record, status: int, alarms: Sequence[Record]) -> objects.ComponentState:
        """For an answer or a reading: `record` names the component, on which `alarms` stand with this general word."""
        event, (system_type, host, component_type, address) = record.event, self.component(record)
        word = status | normal_unless(_is_test(alarms, status, event.test))
        if self._has_own_table(component_type):
            bits = [device_words.alarm_bit(it.event) for it in alarms if it.event.component_type == component_type]
            word = reduce(or_, filter(None, bits), 0) ^ device_words.at_rest(event)
            if status & KIND_BITS[Kind.FIRE] and event.kind is not Kind.READING:
                component_type, word = _GENERAL, status | NORMAL
        as_given = event.kind is Kind.READING or event.component_type not in device_words.ALARM_BITS
        if event.status_word is not None and self._extended and as_given:
            word = event.status_word & ALL_BITS
        time = self._addressing.time(record)
        return objects.ComponentState(system_type, host, component_type, address, word, _description(event), time)

    def beside_reading(self, reading: Record) -> int:
        present = self._claims_at(self._locate(reading).spot.place)
        alarms = [claim.record for claim in present if claim.record]
        return self.present_state(reading, reading.status | bits_of(present), alarms).status

    def _stored(self, stored: Label) -> _Label:
        """An earlier release may have stored the whole text of one of the gateway's own faults."""
        label = _Label(*stored)
        is_own = label.description and self._addressing.is_own_component(label.address)
        return label._replace(description=shorten_for_operator(label.description)) if is_own else label

    def _present(self, spot: Spot) -> list[Claim]:
        return [it for it in self._claims_at(spot.place) if spot.form != Form.PARTIAL_WORD or it.spot == spot]

    def _has_own_table(self, component_type: int) -> bool:
        # To a standard centre, the bit for a hydrant's running water would mean fire.
        return self._extended and component_type in device_words.ALARM_BITS

    def _channel_type(self, event: Event) -> Type | None:
        if event.channel is None or not self._extended or event.kind is Kind.READING:
            return None
        of_system = event.component_type == CONTROLLER_COMPONENT and event.component_address == 0
        flag = Type.CHANNEL_SYSTEM_STATUS if of_system else Type.CHANNEL_COMPONENT_STATUS
        return None if flag in self._center.omit_types else flag

    def _locate(self, record: Record) -> _Located:
        event, slot = record.event, Slot.of(record.event)
        system_type, host, component_type, address = self.component(record)
        panel = status_panel(system_type, host)
        place, form, at_rest, bits = f"{panel} {address}", Form.WORD, NORMAL, slot.component_bits
        flag, whole_point = self._channel_type(event), not self._has_own_table(component_type)
        if not whole_point:
            own_bit = device_words.alarm_bit(event) if event.is_state else 0
            if own_bit is None:
                component_type = _GENERAL
            else:
                place, form = f"{place} type {component_type}", Form.LATCHED_WORD
                at_rest, bits = device_words.at_rest(event), own_bit
        channel = (event.channel_type & 0xFF, (event.channel or 0) & 0xFF) if flag else (0, 0)
        name = str(component_type)
        if flag is Type.CHANNEL_SYSTEM_STATUS:
            form, bits = Form.LATCHED_WORD, slot.system_bits
        if flag and form == Form.WORD:  # the component's word without a channel shows its channels' alarms too
            form, name, whole_point = Form.PARTIAL_WORD, f"{name} {channel[0]}.{channel[1]}", False
        elif flag:
            place, whole_point = f"{place} {flag} {channel[0]}.{channel[1]}", False
        label = _Label(
            int(flag or Type.COMPONENT_STATUS), at_rest, system_type, host, component_type, address,
            _description(event), *channel,
        )  # fmt: skip
        return _Located(Spot(form, panel, place, name), label, bits, whole_point)

    @staticmethod
    def _word(spot: Spot, label: _Label, bits: int, alarms: Iterable[Record], test: bool) -> int:
        has_test_bit = spot.form != Form.LATCHED_WORD
        return bits ^ label.at_rest ^ NORMAL * (has_test_bit and _is_test(alarms, bits, test))


def _is_test(alarms: Iterable[Record], bits: int, otherwise: bool) -> bool:
    """A word has one test bit, and where it shows a fire, that bit is the fire's."""
    if not bits & KIND_BITS[Kind.FIRE]:
        return otherwise
    fires = [it.event.test for it in alarms if it.event.kind is Kind.FIRE and it.event.active]
    return all(fires) if fires else otherwise


def _is_of(claim: Claim, record: Record, slot: Slot | None = None) -> bool:
    """Whether the claim is of this record's point and, if given, of this slot."""
    if claim.record is None or (claim.record.source, claim.record.event.point) != (record.source, record.event.point):
        return False
    return slot is None or slot == Slot.of(claim.record.event)


def _description(event: Event) -> str:
    named = event.panel != GATEWAY and event.kind is not Kind.UNKNOWN and (event.location or event.device)
    return named or f"{text_for_center(event)} {event.location}".strip()
