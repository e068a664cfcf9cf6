"""Turns the outbox's batches, and the notices that are not in the journal, into a session's transfers."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from gateway.config.settings import Center
from gateway.core.clock import Clock
from gateway.events import GATEWAY, Kind, Record
from gateway.events.states import Slot
from gateway.journal.journal import Journal
from gateway.uplinks.batch import Batch, Outcome, Urgency
from gateway.uplinks.center.answers import Answers
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.notices import Notice, Notices
from gateway.uplinks.center.packer import Packer
from gateway.uplinks.center.phrasebook import Phrasebook
from gateway.uplinks.center.status_words import say
from gateway.uplinks.center.summaries import summaries, system_word_at
from gateway.uplinks.center.transfer import Result, Transfer
from gateway.uplinks.center.transmitter import Transmitter
from gateway.uplinks.center.upload import Upload
from gateway.uplinks.claims import Claim
from gateway.uplinks.outbox import Outbox
from gateway.uplinks.told import Change
from gateway.wire.codes import Type
from gateway.wire.frame import Frame

_LONGEST_WAIT_FOR_FIRE = 5.0
_LONG_BACKLOG = 500
"""Events. For fewer, the phrasebook is not worth its memory."""


@dataclass
class _Parts:
    """The data units of one batch, which go one after another. Only a reset of several panels has more than one."""

    batch: Batch
    units: deque[tuple[bytes, list[Change]]]


class Uploads:
    """The session's `Supplier`. It lasts across connections."""

    encoder: Encoder
    answers: Answers
    _phrasebook: Phrasebook

    def __init__(
        self,
        transmitter: Transmitter,
        journal: Journal,
        clock: Clock,
        outbox: Outbox,
        confirmed: Callable[[Transfer], None],
    ) -> None:
        self.notices = Notices(transmitter, clock)
        self._transmitter = transmitter
        self._journal = journal
        self._clock = clock
        self._outbox = outbox
        self._confirmed = confirmed
        self._unfinished: _Parts | None = None
        outbox.is_hopeless = self._is_hopeless

    def use(self, center: Center, answers: Answers) -> None:
        """Speak to a centre with these settings, and under the gateway's present ones."""
        claims = self._outbox.reconciler.claims
        self.answers = answers
        self.encoder = self._transmitter.encoder_for(center, claims.at)
        self._phrasebook = Phrasebook(self.encoder.addressing)
        self._outbox.resends = center.retries
        self._outbox.pauses.wait_for_fire = min(center.ack_timeout * (center.retries + 1), _LONGEST_WAIT_FOR_FIRE)
        claims.look_through(self.encoder.claim)

    def link_ended(self) -> None:
        self.notices.link_ended()
        if parts := self._unfinished:
            self._unfinished = None
            self._outbox.settle(parts.batch, Outcome.ABANDONED, ())

    def next_transfer(self, least: Urgency) -> Transfer | None:
        if notice := self.notices.greeting():
            return self._from_notice(notice) or self.next_transfer(least)
        transfer = self._from_outbox(Urgency.FIRE) if self._outbox.may_have_fires else None
        if transfer or least is Urgency.FIRE:
            return transfer
        if parts := self._unfinished:
            self._unfinished = None
            return self._next_part(parts)
        transfer = self._next_notice(resend=False) or self._from_outbox(Urgency.EVENT)
        if transfer or least is Urgency.EVENT:
            return transfer
        if not self._outbox.has_events_waiting:
            self._phrasebook.forget()
        self._outbox.reconciler.claims.set_summaries(summaries(self._transmitter, self.encoder))
        return self._from_outbox(Urgency.SPARE) or self._next_notice(resend=True)

    def greet(self) -> None:
        self.notices.greet(self.encoder, self._outbox.fire_waiting)

    def keep_alive(self) -> None:
        self.notices.keep_alive(self.encoder, self.answers)

    def stray_reply(self, reply: Frame) -> None:
        self.answers.stray_reply(reply)

    def wall_time(self) -> datetime:
        return self._clock.now().astimezone(self.encoder.addressing.zone)

    def _packer(self) -> Packer:
        center = self.encoder.center
        return Packer(center.max_objects, self.answers.max_unit(self._clock.monotonic()), center.avoid_end_marker)

    def _from_outbox(self, urgency: Urgency) -> Transfer | None:
        while True:
            packer = self._packer()
            batch = self._outbox.take(urgency, partial(self._pack, packer))
            if batch is None:
                return None
            if units := packer.finish():
                return self._next_part(_Parts(batch, deque(zip(units, packer.changes, strict=True))))
            self._outbox.settle(batch, Outcome.SKIPPED, ())

    def _pack(self, packer: Packer, item: Record | Claim) -> bool:
        if isinstance(item, Record):
            if (objects := self._phrasebook.look_up(item)) is None:
                objects = packer.encode(self._uploads(item))
                if item.id + _LONG_BACKLOG < self._journal.last_id:
                    self._phrasebook.learn(item, objects)
            return packer.add_encoded(objects)
        upload = self.encoder.correction(item, self.wall_time())
        if upload is None:
            self._outbox.reconciler.told.forget(item.spot)
        return packer.add([upload] if upload else [])

    def _uploads(self, record: Record) -> list[Upload]:
        event, journal = record.event, self._journal
        # A reading or an event that was set aside comes behind newer news, which the status of its own time would undo.
        if event.kind is Kind.READING or (event.is_state and self._outbox.was_set_aside(record)):
            own = Slot.of(event).component_bits if event.is_state and event.active else 0
            record = replace(record, status=journal.states.status(record.source, event.point) | own)
        # An old duty reply, from a backlog or from AT+RESEND, must not pass for the answer to a new check.
        is_duty_reply = record.source == GATEWAY and record.event.point == "duty"
        stale = is_duty_reply and self._transmitter.owes_duty_reply(self.encoder.center.name)
        return [] if stale else self.encoder.uploads(record)

    def _is_hopeless(self, record: Record) -> bool:
        ignored = self.answers.ignored
        return bool(ignored) and any(upload.flag in ignored for upload in self.encoder.uploads(record))

    def _next_part(self, parts: _Parts) -> Transfer:
        batch, (unit, changes) = parts.batch, parts.units.popleft()
        is_last = not parts.units
        is_summary = bool(batch.corrections) and unit[0] in (Type.SYSTEM_STATUS, Type.TRANSMITTER_STATUS)

        def done(transfer: Transfer, result: Result) -> None:
            self._note(transfer, result)
            if result.outcome is not Outcome.CONFIRMED or is_last:
                self._outbox.settle(batch, result.outcome, changes, result.wait)
                if result.outcome is Outcome.CONFIRMED and batch.lane is not None:
                    self._follow_with_system_words(batch.records)
            elif not batch.settled:
                self._outbox.reconciler.told.confirmed(changes)
                self._unfinished = parts

        return Transfer(unit, done, batch.urgency, not is_summary, batch.fire, batch.first_try, batch.suspect)

    def _follow_with_system_words(self, records: Sequence[Record]) -> None:
        def say_word(record: Record) -> Upload | None:
            claim = system_word_at(record, self._transmitter, self.encoder)
            return claim and say(claim, self.encoder.addressing.time(record))

        if self.answers.answers(Type.SYSTEM_STATUS):
            for record in records:
                if record.event.condition and say_word(record):
                    self.notices.add(Notice(partial(say_word, record)))

    def _next_notice(self, resend: bool) -> Transfer | None:
        while notice := self.notices.take(resend):
            if transfer := self._from_notice(notice):
                return transfer
        return None

    def _from_notice(self, notice: Notice) -> Transfer | None:
        said, changes = notice.say(), list[Change]()
        if isinstance(said, Upload):
            packer = self._packer()
            packer.add([said])
            said, changes = packer.finish()[0], packer.changes[0]
        if said is None or (said[0] in self.encoder.center.omit_types):
            notice.done(Result(Outcome.SKIPPED))
            return None
        told, results = self._outbox.reconciler.told, list[Result]()

        def done(transfer: Transfer, result: Result) -> None:
            self._note(transfer, result)
            if changes and result.outcome is Outcome.CONFIRMED:
                (told.confirmed_late if results else told.confirmed)(changes)
            elif changes:
                told.unanswered(changes)
            results.append(result)
            self.notices.settle(notice, result)

        return Transfer(said, done, news=notice.news)

    def _note(self, transfer: Transfer, result: Result) -> None:
        self.answers.note(transfer, result.outcome, self._clock.monotonic())
        if result.outcome is Outcome.CONFIRMED:
            self._confirmed(transfer)
