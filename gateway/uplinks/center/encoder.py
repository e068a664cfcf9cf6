"""Says a record in a centre's terms: as which type, and with what effect on what the centre shows."""

import logging
from collections.abc import Iterator, Mapping
from datetime import datetime

from gateway.config.settings import Center, Settings
from gateway.events import GATEWAY, Kind, Record
from gateway.events.states import KIND_BITS
from gateway.uplinks.center.addressing import Addressing
from gateway.uplinks.center.status_words import StatusWords, status_panel
from gateway.uplinks.center.texts import Texts
from gateway.uplinks.center.upload import Upload, normal_unless
from gateway.uplinks.claims import Claim, ClaimsAt
from gateway.uplinks.told import Form, Label, Reset
from gateway.wire import objects
from gateway.wire.analog import AnalogRangeError, encode_analog
from gateway.wire.bits import Operation, SystemStatus
from gateway.wire.codes import CARD_SYSTEM, FIRE_ALARM_SYSTEM, Type

log = logging.getLogger(__name__)

_FIRST_EXTENDED_TYPE = 128
_WITH_A_CHANNEL = {Type.ANALOG: Type.CHANNEL_ANALOG, Type.REPORT: Type.CHANNEL_REPORT}


class Encoder:
    def __init__(
        self,
        settings: Settings,
        center: Center,
        claims_at: ClaimsAt = lambda place: (),
        present_names: Mapping[str, str] | None = None,
    ) -> None:
        self.center = center
        self.addressing = Addressing(settings, center, present_names or {})
        self.words = StatusWords(self.addressing, claims_at)
        self._texts = Texts(self.addressing, claims_at)

    def takes(self, flag: int) -> bool:
        of_the_extension = flag in (Type.PRINTER, Type.CRT) or flag >= _FIRST_EXTENDED_TYPE
        return flag not in self.center.omit_types and not (of_the_extension and self.center.dialect == "standard")

    def uploads(self, record: Record) -> list[Upload]:
        """One object, except that a reset may need one for each panel, and that some events are not for this centre."""
        return [upload for upload in self._uploads(record) if self.takes(upload.flag)]

    def claim(self, record: Record) -> Claim | None:
        return self._speaker(record).claim(record)

    def label(self, claim: Claim) -> Label:
        return self._speaker(claim.record).label(claim.record) if claim.record else claim.label

    def correction(self, claim: Claim, now: datetime) -> Upload | None:
        """None if it was said in a type that the centre no longer takes."""
        if claim.spot.form != Form.TEXT:
            upload = self.words.restate(claim, now)
        else:
            upload = self._texts.event(claim.record) if claim.record else self._texts.take_back(claim, now)
        return upload if self.takes(upload.flag) else None

    def action(self, record: Record, own_host: int | None) -> objects.Action:
        event = record.event
        flags = event.operation & ~Operation.RESET.value | Operation.TEST * event.test
        if event.kind is Kind.RESET:
            flags |= Operation.RESET
        elif record.system_status & KIND_BITS[Kind.FIRE]:
            flags &= ~Operation.ALARM_CLEARED.value  # the fire stands, whatever else was cleared
        host, time = self.addressing.host(record.source, own_host), self.addressing.time(record)
        return objects.Action(flags & 0xFF, event.operator & 0xFF, time, event.system_type & 0xFF, host)

    def analog(self, record: Record) -> objects.Analog:
        """Raises AnalogRangeError."""
        event = record.event
        number, raw = encode_analog(event.value or 0, event.unit, event.analog_type)
        channel = self.addressing.channel(record.source) if event.channel is None else event.channel & 0xFF
        time = self.addressing.time(record)
        return objects.Analog(*self.words.component(record), number, raw, time, event.channel_type & 0xFF, channel)

    def _speaker(self, record: Record) -> StatusWords | Texts:
        return self.words if self.addressing.style_of(record.source) == "status" else self._texts

    def _uploads(self, record: Record) -> Iterator[Upload]:
        event, speaker = record.event, self._speaker(record)
        as_status = speaker is self.words
        if event.tunnel:
            yield Upload(Type.TUNNEL, objects.Tunnel(CARD_SYSTEM, event.raw))
        elif event.kind is Kind.READING:
            yield self._reading(record)
        elif record.source == GATEWAY and event.kind is Kind.OPERATION and (as_status or event.operation):
            if event.test and not self.takes(Type.TRANSMITTER_OPERATION):
                yield speaker.event(record)  # a test is to prove the link, so it takes the type that carries fires
            elif event.condition in ("", self.center.name):  # a duty reply is for the centre that asked
                yield Upload(Type.TRANSMITTER_OPERATION, self.action(record, event.host))
        elif event.kind is Kind.RESET:
            yield from self._status_resets(record) if as_status else self._texts.resets(record)
        elif as_status and not self.words.is_a_word(event):
            yield Upload(Type.OPERATION, self.action(record, event.host))
        else:
            yield speaker.event(record)

    def _status_resets(self, record: Record) -> Iterator[Upload]:
        actions = [self.action(record, own) for own in self.addressing.reset_hosts(record)]
        whole_site = self.center.reset == "site"
        resets = [Reset(status_panel(action.system_type, action.system_address), whole_site) for action in actions]
        if whole_site:
            word = SystemStatus.RESET.value | normal_unless(record.event.test)
            state = objects.SystemState(FIRE_ALARM_SYSTEM, 0, word, self.addressing.time(record))
            yield Upload(Type.SYSTEM_STATUS, state, tuple(resets))
        else:
            yield from (Upload(Type.OPERATION, action, (reset,)) for action, reset in zip(actions, resets, strict=True))

    def _reading(self, record: Record) -> Upload:
        event = record.event
        try:
            analog = self.analog(record)
        except AnalogRangeError as error:
            log.warning("%s: %s: %s; it goes up as text", self.center.name, event.point, error)
            text = f"{event.value:g}{event.unit} {event.quantity}"
            if self.center.dialect == "extended":
                return self._texts.event(record, f"读数无法编码 {text}")
            return self.words.event(record, text)
        flag = Type(self.center.reading_type)
        if event.channel is not None and self.takes(with_channel := _WITH_A_CHANNEL.get(flag, flag)):
            flag = with_channel
        if flag in (Type.ANALOG, Type.CHANNEL_ANALOG):
            return Upload(flag, analog)
        pairs = ((analog.analog_type, analog.raw_value),)
        return Upload(
            flag, objects.Report(*analog[:4], self.words.beside_reading(record), pairs, analog.time, analog.channel)
        )
