"""Decides when a link that confirms no event is given up, for a new connection or the next address. No I/O.

A fire must arrive within 10 s, so at first each address gets only its share of that. If none confirms it, each then
gets long enough for a slow centre. A lone address that answers everything but this fire is kept ever longer, for as
long as it answers a probe. Other events get a round of resends, and one more timeout for the event behind them: if that
is confirmed, the fault was the frame's and not the link's.
"""

import math
from collections.abc import Callable

from gateway.config.settings import Center
from gateway.uplinks.center.round_trips import RoundTrips
from gateway.uplinks.center.transfer import Transfer

_SHARED_TIME = 7.0
_SHORTEST_SHARE, _LONGEST_SHARE = 1.0, 3.0
_LONGEST_PATIENCE = 8.0
"""For a centre that is known to be slow. A new connection must still be made in time."""
_SLOW_MARGIN = 1.25
_VERY_PATIENT_EVERY = 4
_FIRST_REST, _LONGEST_REST = 30.0, 600.0
_PROBE_AFTER = 3.5


class Watchdog:
    """It lasts across links."""

    def __init__(self, addresses: Callable[[], int]) -> None:
        self.link_proven = False
        """This link has confirmed an event."""
        self._addresses = addresses
        self._given_up = {True: 0, False: 0}
        """Links given up for a fire, and for another event, since an event was last confirmed."""
        self._since: dict[bool, float] = {}
        """When the wait began, for a fire and for another event."""
        self._answered_at: float | None = None
        self._progress_at = self._probed_at = self._resting_until = 0.0

    def new_link(self) -> None:
        self.link_proven, self._answered_at, self._since = False, None, {}

    def sent(self, transfer: Transfer, now: float, link_heard: bool) -> None:
        """What is known to fail says nothing about a link that has shown that it works."""
        if not transfer.news:
            return
        if transfer.fire and transfer.first_try and self._passes(fire=True):  # a new fire has its own 10 s
            self._given_up[True], self._since[True] = 0, now
        telling = not transfer.suspect and (transfer.fire or transfer.first_try)
        if telling or (not self.link_proven and (transfer.fire or not link_heard or self._is_worth_moving(now))):
            self._since.setdefault(transfer.fire, now)

    def confirmed(self, transfer: Transfer, sent: float, now: float) -> None:
        self._answered_at = now
        if any(sent < since for since in self._since.values()):
            self.progress(now)
        if transfer.news:
            self.link_proven, self._given_up, self._resting_until = True, {True: 0, False: 0}, 0.0
            self._since = {fire: since for fire, since in self._since.items() if sent < since}

    def progress(self, now: float) -> None:
        """The centre is still working through the frames that went before."""
        self._progress_at = now

    def refused(self) -> None:
        """The link works, so only another address could do better."""
        if self._addresses() == 1:
            self._since.clear()

    @property
    def probe_at(self) -> float:
        """When to ask the centre for a sign of life, once for each that it gives."""
        if self._answered_at is None or not self._keeps_link_for_fire or self._probed_at >= self._answered_at:
            return math.inf
        return self._answered_at + _PROBE_AFTER

    def probed(self, now: float) -> None:
        self._probed_at = now

    def deadline(self, center: Center, round_trips: RoundTrips) -> float:
        if not self._since:
            return math.inf
        timeout = round_trips.timeout(center.ack_timeout)
        whole_round = timeout * (center.retries + 1)
        since = {fire: max(began, self._progress_at) for fire, began in self._since.items()}
        for_others = since.get(False, math.inf) + whole_round + timeout
        if True not in since:
            return for_others
        for_fire = since[True] + min(self._patience_for_fire(center, round_trips.usual), whole_round)
        if self._keeps_link_for_fire and self._answered_at is not None:
            last_answer_lasts = self._answered_at + max(_SHARED_TIME, _PROBE_AFTER + _SLOW_MARGIN * round_trips.usual)
            for_fire = max(for_fire, min(last_answer_lasts, since[True] + _rest(self._passes(fire=True) - 1)))
        return min(for_fire, for_others)

    def gave_up(self, now: float) -> None:
        fire = True in self._since
        self._given_up[fire] += 1
        if not fire and (passes := self._passes(fire=False)):  # every address has had its chance
            self._resting_until = now + _rest(passes)

    @property
    def _keeps_link_for_fire(self) -> bool:
        return True in self._since and self._passes(fire=True) > 1 and self._addresses() == 1

    def _is_worth_moving(self, now: float) -> bool:
        return now >= self._resting_until and self._addresses() > 1

    def _passes(self, fire: bool) -> int:
        return self._given_up[fire] and self._given_up[fire] // self._addresses()

    def _patience_for_fire(self, center: Center, usual: float) -> float:
        addresses, passes = self._addresses(), self._passes(fire=True)
        if passes and passes % _VERY_PATIENT_EVERY == 0:  # it may be slower than it has shown
            return max(_SHARED_TIME, _SLOW_MARGIN * usual, center.ack_timeout) if usual else math.inf
        if passes == 1 or (passes and addresses <= 2):
            return max(_SHARED_TIME, _SLOW_MARGIN * usual)
        share = min(max(_SHARED_TIME / addresses, _SHORTEST_SHARE), _LONGEST_SHARE)
        return min(max(share, _SLOW_MARGIN * usual), _LONGEST_PATIENCE)


def _rest(passes: int) -> float:
    return min(_FIRST_REST * 2.0 ** min(passes - 1, 20), _LONGEST_REST)
