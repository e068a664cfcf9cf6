"""Chooses what a centre gets next: fires, notices, events in order, present states, then readings."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from itertools import takewhile
from typing import Any

from gateway.config.settings import Center
from gateway.core import Core
from gateway.events import GATEWAY, LINK, Kind, Lane, Record
from gateway.uplinks.center.encoder import Encoder, Upload
from gateway.uplinks.center.packer import Packer
from gateway.uplinks.center.session import Outcome, Transfer
from gateway.uplinks.center.survivors import Survivors
from gateway.uplinks.outbox import Batch, Outbox
from gateway.wire import objects
from gateway.wire.bits import NORMAL, TransmitterStatus
from gateway.wire.codes import Type
from gateway.wire.frame import Frame
from gateway.wire.units import encode_unit

MAX_NOTICES = 32

SystemKey = tuple[int, int]
"""System type and system address."""


def transmitter_status(core: Core) -> int:
    states = core.journal.states
    word = 0 if core.maintenance.seconds_left else NORMAL
    word |= TransmitterStatus.FIRE * bool(states.totals[Kind.FIRE])
    word |= TransmitterStatus.FAULT * bool(states.totals[Kind.FAULT])
    word |= TransmitterStatus.LINE_FAULT * any(states.slots(source.name, LINK) for source in core.settings.sources)
    return int(word)


def system_words(
    core: Core, encoder: Encoder, wanted: Callable[[str], bool] = lambda source: True
) -> dict[SystemKey, int]:
    states = core.journal.states
    words: dict[SystemKey, int] = {}
    for system in states.systems():
        if system.source != GATEWAY and wanted(system.source):
            key = system.system_type, encoder.host(system.source, system.host)
            words[key] = words.get(key, 0 if core.maintenance.seconds_left else NORMAL) | states.system_status(system)
    return words


class Uploads:
    """The session's `Supplier`. It lasts across connections."""

    def __init__(
        self, core: Core, center: Center, outbox: Outbox, answering: Callable[[], bool], wake: Callable[[], None]
    ) -> None:
        self.encoder = Encoder(core.settings, center)
        self.survivors = Survivors(core.journal, center.name, lambda: self.encoder, wake)
        self.notices: deque[Transfer] = deque(maxlen=MAX_NOTICES)
        self._core = core
        self._outbox = outbox
        self._answering = answering
        self._told_status: int | None = None
        self._told_systems: dict[SystemKey, int] = {}

    @property
    def events_waiting(self) -> bool:
        return self._outbox.waiting

    def greeting(self) -> Transfer:
        self._told_systems.clear()
        if self.encoder.center.dialect == "standard":
            return self._status_report()
        return self._chore(Type.SYSTEM_TIME, objects.Clock(self._core.clock.now()), self._greeted)

    def keep_alive(self) -> Transfer:
        return self._chore(Type.TRANSMITTER_TIME, objects.Clock(self._core.clock.now()))

    def next_fires(self) -> Transfer | None:
        return self._from_lane(Lane.FIRE)

    def next_transfer(self) -> Transfer | None:
        if self.notices:
            return self.notices.popleft()
        return (
            self._from_lane(Lane.ORDINARY)
            or self._restated()
            or self._changed_states()
            or self._refused()
            or self._from_lane(Lane.BULK)
        )

    def _uploads(self, record: Record) -> Iterable[Upload]:
        """An old duty reply, from a backlog or from AT+RESEND, must not pass for the answer to a new check."""
        is_duty_reply = record.source == GATEWAY and record.event.point == "duty"
        stale = is_duty_reply and self._core.duty.is_pending(self.encoder.center.name)
        return () if stale else self.encoder.uploads(record)

    def _from_lane(self, lane: Lane) -> Transfer | None:
        packer = Packer(self.encoder.center.max_objects)
        batch = self._outbox.take(lane, lambda record: packer.add(self._uploads(record)))
        return self._transfer(batch, packer) if batch else None

    def _refused(self) -> Transfer | None:
        batch = self._outbox.take_refused()
        if batch is None:
            return None
        packer = Packer(self.encoder.center.max_objects)
        for record in batch.records:
            packer.add(self._uploads(record), overflow=True)
        return self._transfer(batch, packer)

    def _restated(self) -> Transfer | None:
        standing = [] if self._outbox.waiting else self.survivors.standing()
        if not standing:
            return None
        packer = Packer(self.encoder.center.max_objects)
        alarms = list(takewhile(lambda alarm: packer.add(self._uploads(alarm)), standing))
        packer.system_states.clear()  # they tell the past

        def done(outcome: Outcome, reply: Frame | None) -> None:
            if outcome is not Outcome.UNANSWERED:
                self.survivors.told(alarms)

        return Transfer(packer.finish(), done)

    def _transfer(self, batch: Batch, packer: Packer) -> Transfer:
        if batch.lane is None or any(record.event.kind is Kind.RESET for record in batch.records):
            # A reset clears the centre's system word, whatever it was told before.
            self._told_systems = {key: word for key, word in self._told_systems.items() if word == NORMAL}
        self._told_systems |= {
            (state.system_type, state.system_address): state.status for state in packer.system_states
        }
        return Transfer(packer.finish(), partial(self._settled, batch))

    def _settled(self, batch: Batch, outcome: Outcome, reply: Frame | None) -> None:
        if outcome is Outcome.CONFIRMED:
            self._outbox.delivered(batch)
            for record in batch.records:
                if record.event.kind is Kind.RESET:
                    self.survivors.note(record)
        elif outcome is Outcome.REFUSED:
            self._outbox.refused(batch)
        elif self._answering():
            self._outbox.interrupted(batch)

    def _changed_states(self) -> Transfer | None:
        """Types 1 and 21 tell the present, so they wait until the history before them has gone."""
        if self._outbox.waiting:
            return None
        words = system_words(self._core, self.encoder, lambda source: self.encoder.style_of(source) == "status")
        if changed := {key: word for key, word in words.items() if self._told_systems.get(key) != word}:
            self._told_systems |= changed
            packer, now = Packer(self.encoder.center.max_objects), self._core.clock.now()
            packer.add((Type.SYSTEM_STATUS, objects.SystemState(*key, word, now)) for key, word in changed.items())
            return Transfer(packer.finish(), self._told, chore=True)
        if self.encoder.center.dialect == "standard" and self._told_status != transmitter_status(self._core):
            return self._status_report()
        return None

    def _status_report(self) -> Transfer:
        self._told_status = transmitter_status(self._core)
        state = objects.TransmitterState(self._told_status, self._core.clock.now())
        return self._chore(Type.TRANSMITTER_STATUS, state, self._told)

    def _told(self, outcome: Outcome, reply: Frame | None) -> None:
        if outcome is Outcome.UNANSWERED:
            self._told_status = None
            self._told_systems.clear()

    def _greeted(self, outcome: Outcome, ack: Frame | None) -> None:
        center = self.encoder.center
        if outcome is Outcome.CONFIRMED and ack and ack.time and center.control:
            self._core.set_clock(ack.time, center.name, commanded=False)

    @staticmethod
    def _chore(
        flag: Type, item: Any, done: Callable[[Outcome, Frame | None], None] = lambda outcome, reply: None
    ) -> Transfer:
        return Transfer(deque([encode_unit(flag, [item])]), done, chore=True)
