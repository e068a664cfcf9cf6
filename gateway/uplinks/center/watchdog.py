"""Decides when a link that confirms no event is given up, for a new connection or the next address. No I/O.

A fire must arrive within 10 s, so at first each address gets only its share of that. If none confirms it, each then
gets long enough for a slow centre; and ever longer, if it is the only one and answers everything else. Other events
get a round of resends, and one more timeout for the event behind them: if that is confirmed, the fault was the frame's
and not the link's.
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
_WHOLE_ROUND_EVERY = 4
_LONGEST_WAIT = 600.0


class Watchdog:
    """It lasts across links."""

    def __init__(self, addresses: Callable[[], int]) -> None:
        self.link_proven = False
        """This link has confirmed an event."""
        self._addresses = addresses
        self._link_answers = False
        self._given_up = 0
        """Links given up for a fire, since an event was last confirmed."""
        self._since: dict[bool, float] = {}
        """When the wait began, for a fire and for another event."""
        self._progress_at = 0.0

    def new_link(self) -> None:
        self.link_proven, self._link_answers, self._since = False, False, {}

    def sent(self, transfer: Transfer, now: float, link_heard: bool) -> None:
        """What is known to fail says nothing about a link that has shown that it works."""
        telling = not transfer.suspect and (transfer.fire or transfer.first_try)
        doubtful_link = not self.link_proven and (transfer.fire or not link_heard or self._addresses() > 1)
        if transfer.fire and transfer.first_try and self._given_up > self._addresses():  # a new fire starts afresh
            self._given_up, self._since[True] = self._addresses(), now
        if transfer.news and (telling or doubtful_link):
            self._since.setdefault(transfer.fire, now)

    def confirmed(self, transfer: Transfer, sent: float, now: float) -> None:
        self._link_answers = True
        if transfer.news:
            self.link_proven, self._given_up = True, 0
        if any(sent < since for since in self._since.values()):
            self.progress(now)
        if transfer.news:
            self._since = {fire: since for fire, since in self._since.items() if sent < since}

    def progress(self, now: float) -> None:
        """The centre is still working through the frames that went before."""
        self._progress_at = now

    def refused(self) -> None:
        """The link works, so only another address could do better."""
        if self._addresses() == 1:
            self._since.clear()

    def deadline(self, center: Center, round_trips: RoundTrips) -> float:
        if not self._since:
            return math.inf
        timeout = round_trips.timeout(center.ack_timeout)
        whole_round = timeout * (center.retries + 1)
        waits = {True: self._patience_for_fire(center, round_trips.usual, whole_round), False: whole_round + timeout}
        return min(max(since, self._progress_at) + waits[fire] for fire, since in self._since.items())

    def gave_up(self) -> None:
        self._given_up += True in self._since

    def _patience_for_fire(self, center: Center, usual: float, whole_round: float) -> float:
        addresses = self._addresses()
        passes = self._given_up // addresses
        if not passes:
            share = min(max(_SHARED_TIME / addresses, _SHORTEST_SHARE), _LONGEST_SHARE)
            return min(max(share, _SLOW_MARGIN * usual), _LONGEST_PATIENCE, whole_round)
        if not usual and passes % _WHOLE_ROUND_EVERY == 0:
            return whole_round  # it has never answered, and may be slower still
        patience = min(max(_SHARED_TIME, _SLOW_MARGIN * usual, center.ack_timeout), whole_round)
        if self._link_answers and addresses == 1:
            return min(patience * 2.0 ** min(passes - 1, 20), _LONGEST_WAIT)
        return patience
