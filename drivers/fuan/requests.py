"""When to ask for a resend. A resend is also the only proof that the panel hears our replies."""

import math

RETRY_INTERVAL = 10.0
TRIES = 6
"""Of a panel that may be empty, and so have nothing to answer with."""
SILENCES_TO_FAULT = 3
PROOF_SHARE = 0.01
"""Of the line's time."""
SECOND_LOOK_DELAY = 3.0
"""After a resend that differs from the journal. The rest of one that has only stalled can still come."""
MAX_SECOND_LOOKS = 3


class Requests:
    def __init__(self, prove_interval: float, unheard: bool) -> None:
        self.prove_interval = prove_interval
        self._tries_left = TRIES
        self._asked_at = -math.inf
        self._second_look_at: float | None = None
        self._second_looks = 0
        self._silences = SILENCES_TO_FAULT if unheard else 0
        self._resend_seconds = 0.0
        """How long a resend would take, as far as we know."""
        self._was_unheard_at_reset = False

    def want(self) -> None:
        """Something may have been missed."""
        self._tries_left, self._second_looks = TRIES, 0

    def is_due(self, now: float, panel_holds_events: bool) -> bool:
        waited = now - self._asked_at
        if self._second_look_at is not None:
            return now >= self._second_look_at
        if self._silences and panel_holds_events:  # a silence took none of the line's time
            return waited >= min(RETRY_INTERVAL, self.prove_interval)
        if self._tries_left and waited >= RETRY_INTERVAL:
            return True
        may_hold_events = panel_holds_events or (self._resend_seconds > 0 and not self._silences)
        return may_hold_events and waited >= max(self.prove_interval, self._resend_seconds / PROOF_SHARE)

    def is_unheard(self, panel_holds_events: bool) -> bool:
        return self._silences >= SILENCES_TO_FAULT and (panel_holds_events or self._was_unheard_at_reset)

    def asked(self, now: float) -> None:
        self._tries_left = max(self._tries_left - 1, 0)
        self._asked_at, self._second_look_at = now, None

    def unanswered(self) -> None:
        self._silences += 1

    def answered(self, seconds_on_the_line: float, differs: bool, now: float) -> None:
        self._resend_seconds = seconds_on_the_line
        self._second_looks = self._second_looks + 1 if differs and self._second_looks < MAX_SECOND_LOOKS else 0
        self._tries_left = 0
        if self._second_looks:
            self._tries_left, self._second_look_at = TRIES, now + SECOND_LOOK_DELAY

    def report_came(self, seconds_added_to_a_resend: float) -> None:
        """The panel reports only to a slave that it hears."""
        self._silences, self._was_unheard_at_reset = 0, False
        self._resend_seconds += seconds_added_to_a_resend

    def panel_was_reset(self, panel_held_events: bool) -> None:
        """That empties the panel, and mends no wire."""
        self._was_unheard_at_reset = self.is_unheard(panel_held_events)
        self._resend_seconds = 0
