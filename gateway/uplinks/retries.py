"""The events that an uplink failed to deliver, while later ones go on.

Such an event is first held in memory, and keeps its place in its lane. Once the other end has refused it, or has
confirmed something later, it is set aside in the journal and the lane moves on. If it fails again on a link that works,
it is left to the sweep. A fire is held for as long as it stands.
"""

import logging
from collections.abc import Callable
from typing import NamedTuple

from gateway.events import Lane, Record
from gateway.journal.journal import Journal
from gateway.journal.standing import state_key
from gateway.uplinks.batch import Batch, Fits, Outcome, Urgency
from gateway.uplinks.lanes import Lanes
from gateway.uplinks.schedule import FIRE_DELAYS, Schedule
from gateway.uplinks.sweep import FIRST_DELAY, LONGEST_DELAY, Sweep

log = logging.getLogger(__name__)

MAX_HELD = 200
"""Of fires, and of other events. It is less than a feed's window, in which they may lie."""


class _Held(NamedTuple):
    record: Record
    lane: Lane


class Retries:
    def __init__(
        self, journal: Journal, uplink: str, lanes: Lanes, sweep: Sweep, released: Callable[[Record, bool], None]
    ) -> None:
        """`released` hears of each event that is no longer held, and is not delivered; and whether it is a suspect."""
        self.schedules = {True: Schedule[int](*FIRE_DELAYS), False: Schedule[int](FIRST_DELAY, LONGEST_DELAY)}
        """Of the held events, by whether they are in the fire lane."""
        self._journal = journal
        self._uplink = uplink
        self._lanes = lanes
        self._sweep = sweep
        self._released = released
        self._held: dict[int, _Held] = {}
        self._in_lane: dict[int, _Held] = {}

    def holds(self, record: Record) -> bool:
        return record.id in self._held

    def take(self, fires: bool, fits: Fits, now: float, first_retries_only: bool = False) -> Batch | None:
        """One at a time, except for fires that failed only because the link did not work."""
        schedule = self.schedules[fires]
        due = [number for number in schedule.due(now) if not first_retries_only or schedule.failures(number) == 1]
        if not due:
            return None
        innocent = [number for number in due if schedule.is_promising(number) and not schedule.is_suspect(number)]
        records = []
        for number in sorted(innocent) if fires and due[0] in innocent else due[:1]:
            if not fits(self._held[number].record):
                break
            records.append(self._held[number].record)
            schedule.under_way(number)
        return Batch(Urgency.SPARE, records, fire=fires, first_try=False, suspect=schedule.is_suspect(records[0].id))

    def hold(self, record: Record, lane: Lane, outcome: Outcome, now: float, wait: float | None) -> None:
        schedule = self.schedules[lane is Lane.FIRE]
        self._held[record.id] = self._in_lane[record.id] = _Held(record, lane)
        schedule.failed(record.id, now, outcome is Outcome.CUT_OFF, wait)
        if len(schedule) > MAX_HELD:
            self._leave_to_sweep(record)

    def failed_again(self, record: Record, outcome: Outcome, now: float, wait: float | None) -> None:
        if record.id not in self._held:
            self._sweep.broke_link |= outcome is Outcome.CUT_OFF
            return
        is_fire = self._held[record.id].lane is Lane.FIRE
        schedule = self.schedules[is_fire]
        if outcome is Outcome.ABANDONED:
            schedule.not_tried(record.id, now)
            return
        schedule.failed(record.id, now, outcome is Outcome.CUT_OFF, wait)
        if schedule.is_suspect(record.id) and not (is_fire and state_key(record) in self._journal.standing_records):
            self._leave_to_sweep(record, suspect=True)

    def delivered(self, record: Record) -> None:
        if held := self._in_lane.pop(record.id, None):
            self.set_all_aside()
            self._lanes.advance(held.lane, record.id)
        else:
            self._journal.queues.mark_set_aside(self._uplink, record, False)
        self._sweep.delivered(record)
        self._let_go(record)

    def set_all_aside(self) -> None:
        in_lane, self._in_lane = self._in_lane, {}
        for record, lane in in_lane.values():
            log.warning("%s: event %d does not get through; it is set aside", self._uplink, record.id)
            self._journal.queues.mark_set_aside(self._uplink, record, True)
            self._lanes.advance(lane, record.id)

    def set_aside_untried(self, records: list[Record], lane: Lane) -> None:
        self._in_lane |= {record.id: _Held(record, lane) for record in records}
        self.set_all_aside()
        self._sweep.added()

    def give_up_on(self, is_hopeless: Callable[[Record], bool]) -> None:
        for record, lane in list(self._held.values()):
            if lane is not Lane.FIRE and is_hopeless(record):
                self._leave_to_sweep(record)

    def _leave_to_sweep(self, record: Record, suspect: bool = False) -> None:
        self.set_all_aside()
        self._let_go(record)
        self._sweep.added()
        self._released(record, suspect)

    def _let_go(self, record: Record) -> None:
        if held := self._held.pop(record.id, None):
            self.schedules[held.lane is Lane.FIRE].forget(record.id)
