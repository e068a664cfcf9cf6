"""When an outbox holds back something that it could send. A fire that has not been tried is never held back."""

from collections.abc import Callable

from gateway.uplinks.batch import Batch, Outcome, Urgency

BETWEEN_RESTATED_FIRES = 2.0
"""Each old reset in a backlog erases the standing fires again. The backlog gets this long between their repeats."""
_TURN_OF_NEW_EVENTS = 1.5
"""A fire that costs every link is held back this long on the next, so that new events get through."""
_FREE_REFUSALS = 8
_PAUSE_PER_REFUSAL, _LONGEST_PAUSE = 0.02, 1.0


class Pauses:
    def __init__(self, wake_at: Callable[[float], None]) -> None:
        self.wait_for_fire = 1.0
        """How long other events wait for a fire that does not get through."""
        self._wake_at = wake_at
        self._refusals = 0
        self._refused_until = self._others_until = self._restating_until = self._new_events_first_until = 0.0
        self._restating = self._fire_rejected_last = False

    def holds_fire_retries(self, now: float) -> bool:
        return self._lasts(self._refused_until, now)

    def holds_others(self, now: float) -> bool:
        return self._lasts(max(self._refused_until, self._others_until), now)

    def holds_restated_fires(self, now: float) -> bool:
        return self._lasts(self._restating_until, now)

    def favours_new_events(self, now: float) -> bool:
        return self._lasts(self._new_events_first_until, now)

    def new_link(self, now: float) -> None:
        self._refused_until = 0.0
        if self._fire_rejected_last and now >= self._others_until:
            self._new_events_first_until = now + _TURN_OF_NEW_EVENTS

    def taken(self, batch: Batch, now: float) -> None:
        if batch.fire:
            self._restating |= bool(batch.corrections)
        elif self._restating:
            self._restating, self._restating_until = False, now + BETWEEN_RESTATED_FIRES

    def settled(self, batch: Batch, outcome: Outcome, now: float, answer_due_in: float | None) -> None:
        self._fire_rejected_last = batch.fire and outcome in (Outcome.REFUSED, Outcome.CUT_OFF)
        if outcome is Outcome.CONFIRMED:
            self._refusals = 0
            self._refused_until = self._others_until = self._new_events_first_until = 0.0
        if outcome in (Outcome.CONFIRMED, Outcome.SKIPPED, Outcome.ABANDONED):
            return
        if batch.fire and batch.first_try and now >= self._others_until:
            self._others_until = now + self.wait_for_fire
        if answer_due_in and batch.urgency is Urgency.EVENT:
            self._others_until = max(self._others_until, now + answer_due_in)
        if outcome is Outcome.REFUSED or batch.fire:
            self._refusals += 1
            if self._refusals > _FREE_REFUSALS:  # it is refusing everything, so racing through helps nobody
                self._refused_until = now + min(_PAUSE_PER_REFUSAL * self._refusals, _LONGEST_PAUSE)

    def _lasts(self, until: float, now: float) -> bool:
        if now < until:
            self._wake_at(until)
        return now < until
