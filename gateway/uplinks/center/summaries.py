"""The words that sum up many points: each system's (type 1) and the transmitter's own (type 21)."""

from collections.abc import Iterator

from gateway.events import Kind, Record
from gateway.events.states import Slot, is_controller
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.status_words import summary
from gateway.uplinks.center.transmitter import SystemKey, Transmitter
from gateway.uplinks.center.upload import normal_unless
from gateway.uplinks.claims import Claim
from gateway.wire.bits import SystemStatus
from gateway.wire.codes import Type


def summaries(transmitter: Transmitter, encoder: Encoder) -> Iterator[Claim]:
    words = transmitter.system_words(encoder, lambda source: encoder.addressing.style_of(source) == "status")
    yield from (summary(Type.SYSTEM_STATUS, word, *key) for key, word in words.items() if _is_told(key, encoder))
    if encoder.center.dialect == "standard" and encoder.takes(Type.TRANSMITTER_STATUS):
        yield summary(Type.TRANSMITTER_STATUS, transmitter.status())


def system_word_at(record: Record, transmitter: Transmitter, encoder: Encoder) -> Claim | None:
    """For a fault of a panel's mains, battery or bus, which only type 1 tells apart: the word as it was then."""
    if encoder.addressing.style_of(record.source) != "status":
        return None
    event, slot = record.event, Slot.of(record.event)
    controller = is_controller(event.component_type, event.loop, event.address, event.code)
    of_the_system = controller or slot.system_bits & SystemStatus.BUS_FAULT
    key = event.system_type & 0xFF, encoder.addressing.host(record.source, event.host)
    if event.kind is not Kind.FAULT or slot.system_bits == SystemStatus.FAULT or not of_the_system:
        return None
    if not _is_told(key, encoder):
        return None
    # A fire may have gone ahead of this event.
    fire = transmitter.system_words(encoder).get(key, 0) & SystemStatus.FIRE.value
    return summary(Type.SYSTEM_STATUS, record.system_status | fire | normal_unless(event.test), *key)


def _is_told(key: SystemKey, encoder: Encoder) -> bool:
    """Where system address 0 carries the reset, any other word from it would pass for one."""
    return encoder.takes(Type.SYSTEM_STATUS) and not (encoder.center.reset == "site" and key[1] == 0)
