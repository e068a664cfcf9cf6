"""Tells an event that the panel is sending again from one that has happened.

A report that was never journalled is news, and goes in at once. A known one is a repeat, and belongs to a resend, which
is held against the journal once it is over.

Stamps are never put in order. They matter in one way: while the panel's clock shows the same second, a known report may
be the same thing happening again. If that would change what stands, it is journalled, since twice is better than never.
"""

import math

from drivers.fuan import codes
from drivers.fuan.alarms import Alarms, Steps
from drivers.fuan.corrections import Corrections
from drivers.fuan.message import Message
from drivers.fuan.notes import Notes
from drivers.fuan.requests import Requests
from drivers.fuan.resend import Resend
from gateway.driver import Context
from gateway.events import Event, Kind

ANSWER_WAIT = 5.0
"""How long after we ask a resend may take to begin."""
PAUSE = 2.0
"""A resend is over once no report has come for this long, and for more than two of the panel's inspections."""
_LONGEST_PERIOD = 8.0  # a longer time between inspections is a break in the line
SEQUEL_WAIT = 1.0
"""How long a report waits for the next ones to show that it is old."""


class History:
    def __init__(self, context: Context, requests: Requests) -> None:
        self._line = context.line
        self._requests = requests
        self._notes = Notes(context.memory)
        self._alarms = Alarms(self._notes, context.standing)
        self._resend: Resend | None = None
        self._corrections = Corrections(self._notes, self._alarms, self._record)
        self._urgent_fires: dict[str, Message] = {}
        """By point, the doubts that cannot wait for the end of a long resend."""
        self._new_reset: Message | None = None
        """A reset or a power-on that waits to see whether older news follows it."""
        self._sequel_due: float | None = None
        self._inspected = False
        """Since the last news. No resend begins without an inspection."""
        self._inspected_at = -math.inf
        self._pause = PAUSE

    @property
    def deadline(self) -> float | None:
        times = (self._sequel_due, self._resend.ends_at if self._resend else None)
        return min((time for time in times if time is not None), default=None)

    @property
    def panel_holds_events(self) -> bool:
        return self._notes.holds_a_log or self._alarms.any_stands()

    def is_live(self, message: Message) -> bool:
        return self._resend is None and message.key not in self._notes.counts

    def start(self) -> Steps:
        return self._alarms.drop_ended()

    def inspected(self, asked: bool, now: float) -> None:
        if (period := now - self._inspected_at) <= _LONGEST_PERIOD:
            self._pause = max(PAUSE, 2.5 * period)
        self._inspected, self._inspected_at = True, now
        if asked:
            self._requests.asked(now)
            wait = max(self._pause, min(self._requests.prove_interval, ANSWER_WAIT))
            self._resend = Resend(asked=True, pause=self._pause, ends_at=now + wait)
        elif self._resend:
            self._resend.inspected = True

    def garbled(self) -> None:
        self._requests.want()
        if self._resend:
            self._resend.damaged = True

    def received(self, message: Message, now: float) -> Steps:
        known = message.key in self._notes.counts
        if not known or message.event.kind is not Kind.SHIELD:  # a panel may list its shields anywhere
            yield from self._settle_reset(now, is_past=known)
        same_second = message.report.stamp.hex() == self._notes.last_stamp.get(message.event.panel)
        news = not known or self._has_happened_again(message, same_second, now)
        seconds = self._line.seconds_for(len(message.event.raw))
        self._requests.report_came(seconds if news else 0)
        if not news and not self._resend:
            self._resend = Resend(asked=False, pause=self._pause, ends_at=now)
            self._corrections.last_whole = None  # this may be the rest of it
        if resend := self._resend:
            resend.add(message, resend.met[message.key] < self._notes.counts.get(message.key, 0), seconds, now)
            if not news:
                self._doubt(resend, message, same_second, now)
        if news and message.clears_its_panel and self._alarms.would_change(message):
            self._new_reset, self._sequel_due = message, self._sequel_due or now + SEQUEL_WAIT
        elif news:
            yield from self._record(message, now)

    def reset_broadcast(self, event: Event, now: float) -> Steps:
        """It is never resent, so it is always live."""
        yield from self.cut_off(now)
        if len(self._alarms.panels_in_alarm()) > 1:  # it does not say which panel was reset
            self._requests.want()
        yield from self._panel_was_reset()
        self._inspected = False
        yield from self._alarms.reset(event, now)

    def cut_off(self, now: float) -> Steps:
        yield from self._stop_waiting(now)
        if self._resend:
            self._resend.damaged = True
            yield from self._finish(self._resend, now)

    def expired(self, now: float) -> Steps:
        if self.deadline is not None and self.deadline <= now:
            yield from self._stop_waiting(now)
        if self._resend and self._resend.ends_at <= now:
            yield from self._finish(self._resend, now)

    def _has_happened_again(self, message: Message, same_second: bool, now: float) -> bool:
        """Of a known report. A fire that may open a resend is left to `_doubt`, since its reset may follow."""
        event, resend = message.event, self._resend
        if message.clears_its_panel:
            return not resend and event.kind is Kind.RESET and self._alarms.resets.covers(event.panel, now)
        if resend:
            counts, first = self._notes.counts, resend.first
            is_extra = resend.met[message.key] >= counts[message.key] and not resend.damaged
            began_again = message.key == first or resend.met[first] > counts.get(first, 0)
            likely = is_extra and event.kind is not Kind.FIRE and (same_second or not began_again)
        else:
            likely = same_second and not (event.kind is Kind.FIRE and self._inspected)
        return likely and self._alarms.would_change(message)

    def _doubt(self, resend: Resend, message: Message, same_second: bool, now: float) -> None:
        event = message.event
        if message.ends_on_its_panel or not self._alarms.would_change(message):
            return
        likely = same_second or resend.follows_late_news(message)
        self._corrections.doubt(message, needs_a_witness=resend.asked and not likely)
        reset = self._notes.last_reset.get(event.panel, "")
        reset_may_follow = resend.met[reset] < self._notes.counts.get(reset, 0)
        looks_live = not resend.asked and resend.reports == 1
        if event.kind is Kind.FIRE and likely and (looks_live or not reset_may_follow):
            self._urgent_fires[event.point] = message
            self._sequel_due = self._sequel_due or now + SEQUEL_WAIT

    def _stop_waiting(self, now: float) -> Steps:
        resend, fires = self._resend, self._urgent_fires
        self._urgent_fires, self._sequel_due = {}, None
        yield from self._settle_reset(now, is_past=False)
        for fire in fires.values():
            if resend and resend.bears_out(fire) and self._alarms.would_change(fire):
                yield from self._record(fire, now)

    def _settle_reset(self, now: float, is_past: bool) -> Steps:
        reset, self._new_reset = self._new_reset, None
        if reset and (is_past or (self._resend and self._resend.damaged and self._resend.reports > 1)):
            self._requests.want()
            yield from self._alarms.record_as_past(reset)
        elif reset:
            yield from self._record(reset, now)

    def _record(self, message: Message, now: float) -> Steps:
        self._inspected = False
        if message.clears_its_panel:
            yield from self._panel_was_reset()
        if message.report.part == codes.COMPUTER:  # the panel had lost us, so we may have missed a reset
            self._requests.want()
        yield from self._alarms.record(message, now)
        for resend in filter(None, (self._resend, self._corrections.last_whole)):
            resend.note_news(message)

    def _panel_was_reset(self) -> Steps:
        self._corrections.last_whole = None
        self._requests.panel_was_reset(self.panel_holds_events)
        yield from self._notes.set_holds_a_log(False)

    def _finish(self, resend: Resend, now: float) -> Steps:
        self._resend = None
        differs = yield from self._corrections.settle(resend, now)
        if not resend.reports:
            self._requests.unanswered()
        elif resend.asked and not resend.damaged and (resend.has_repeats or differs):
            self._requests.answered(resend.seconds_on_the_line, differs, now)
        else:  # reports that are all new may all be live
            self._requests.want()
