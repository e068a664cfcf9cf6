"""Holds each resend against the journal, and closes the difference.

The reports of a resend, in their order, say what stands, whether the panel holds a log or only its alarms. But a live
event after a lost request looks like a short resend, and so does a resend that broke off. So whatever follows from a
report being absent needs a witness: the whole resend before, which must say the same.
"""

from collections.abc import Callable, Generator

from drivers.fuan.alarms import Alarms, Steps
from drivers.fuan.message import Message
from drivers.fuan.notes import Notes
from drivers.fuan.resend import Resend
from gateway.driver import Action
from gateway.events import Slot

Comparison = Generator[Action | None, None, bool]
"""Steps that return whether the resend differed from the journal."""


class Corrections:
    def __init__(self, notes: Notes, alarms: Alarms, record: Callable[[Message, float], Steps]) -> None:
        self.last_whole: Resend | None = None
        self._notes = notes
        self._alarms = alarms
        self._record = record
        self._doubts: dict[tuple[str, Slot], tuple[Message, bool]] = {}

    def doubt(self, repeat: Message, needs_a_witness: bool) -> None:
        """For a repeat that would change what stands. The rest of its resend may undo it."""
        self._doubts[repeat.event.point, Slot.of(repeat.event)] = repeat, needs_a_witness

    def settle(self, resend: Resend, now: float) -> Comparison:
        last = self.last_whole
        witness = last if resend.is_whole and last and last.first == resend.first else None
        differs = yield from self._settle_doubts(resend, witness, now)
        if resend.is_whole:
            differs |= yield from self._end_what_is_gone(resend, witness)
            yield from self._recount(resend, witness)
            yield from self._notes.set_holds_a_log(resend.is_a_log)
            self.last_whole = resend
        return differs

    def _settle_doubts(self, resend: Resend, witness: Resend | None, now: float) -> Comparison:
        doubts, self._doubts, differs = self._doubts.values(), {}, False
        lacks_nothing = all(resend.met[key] >= count for key, count in self._notes.counts.items())
        for message, needs_a_witness in doubts:
            yield None
            if resend.bears_out(message) and self._alarms.would_change(message):
                differs, event = True, message.event
                confirmed = witness and witness.bears_out(message) and not witness.is_outdated(event.kind, event.point)
                if confirmed or (not resend.damaged and (lacks_nothing or not needs_a_witness)):
                    yield from self._record(message, now)
        return differs

    def _end_what_is_gone(self, resend: Resend, witness: Resend | None) -> Comparison:
        unsettled = False
        for alarm in self._alarms.noted():
            yield None
            panel, kind, point = alarm
            for slot in self._alarms.slots(point, kind):
                if resend.shows(panel, point, slot):
                    continue
                if witness and not witness.shows(panel, point, slot) and not witness.is_outdated(kind, point):
                    yield from self._alarms.end(alarm, slot)
                else:
                    unsettled = True
        return unsettled

    def _recount(self, resend: Resend, witness: Resend | None) -> Steps:
        """Note how many copies of each report the panel holds, and so forget those that it has dropped."""
        for key, count in list(self._notes.counts.items()):
            before = witness.met[key] if witness and key not in witness.news_keys else count
            held = max(resend.met[key], min(before, count))
            yield self._notes.set_count(key, held) if held != count else None
