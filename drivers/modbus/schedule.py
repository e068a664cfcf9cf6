"""Which read is next. Reads that fail must not hold up those that work, however many they are.

A scan makes every read that worked last time. Then it tries those that failed, until they have wasted half a timeout.
A silent slave counts as one failed read, whatever its size.

Reads that worked last time may fail together too, as when a cable is cut. The scan then looks for the survivors from
both ends of the map, and repeats the reads that have worked whenever it has lost `_LONGEST_HOLD_UP`.
"""

from collections import deque

from drivers.modbus.confirmation import FAULT_AFTER
from drivers.modbus.options import PollingOptions
from drivers.modbus.station import Poll, Station

_LONGEST_HOLD_UP = 4.0
"""Seconds: well within the 10 that a fire may take."""


class PollSchedule:
    def __init__(self, stations: list[Station], options: PollingOptions) -> None:
        # After a restart, the slaves that were at fault go last.
        self._stations = sorted(stations, key=lambda station: station.at_fault)
        self._options = options
        self._scans = 0
        self._scan_due = 0.0
        self._turns: deque[Poll] = deque()
        self._retries: deque[Poll] = deque()
        self._worked: list[Poll] = []
        """In this scan."""
        self._survivors: list[Poll] = []
        """Likewise, but since something held the scan up."""
        self._held_up = self._retried_for = 0.0
        self._was_silent = self._had_failed = self._is_repeat = False
        """Of the poll that was last taken."""

    def due(self) -> float:
        """When `take` will have a poll."""
        if self._turns:
            return 0.0
        return max(self._scan_due, min(station.rests_until for station in self._stations))

    def take(self, now: float) -> Poll:
        """Not before `due`."""
        if not self._turns:
            self._start_scan(now)
        poll = self._turns.popleft()
        self._was_silent, self._had_failed = bool(poll.station.misses), bool(poll.strikes)
        self._is_repeat = poll.unconfirmed
        return poll

    def ended(self, poll: Poll, now: float) -> None:
        """Its station has been told the outcome."""
        station = poll.station
        self._account_for(poll, now - poll.asked_at + self._options.pause)
        if station.rests_until > now:
            self._skip(station)
        elif self._was_silent:  # it is back, and what it missed meanwhile was probably no fault of those reads
            self._turns.extend(other for other in station.working(strikes=FAULT_AFTER - 1) if other is not poll)
        if poll.unconfirmed and not station.misses:
            self._turns.appendleft(poll)
        elif station.online and station.online.held:
            self._turns.appendleft(station.online.poll)
        elif self._turns and self._held_up >= _LONGEST_HOLD_UP:
            self._repeat_what_worked()
        self._fill_with_a_retry()

    def _account_for(self, poll: Poll, seconds: float) -> None:
        if self._is_repeat and not poll.station.misses:
            self._held_up += seconds
        elif poll.strikes and self._had_failed:
            self._retried_for += seconds
        elif poll.strikes:
            if self._held_up:
                self._turns.reverse()
            self._held_up += seconds
        elif not poll.unconfirmed:
            (self._survivors if self._held_up else self._worked).append(poll)

    def _skip(self, station: Station) -> None:
        self._turns = deque(poll for poll in self._turns if poll.station is not station)
        self._retries = deque(poll for poll in self._retries if poll.station is not station)

    def _repeat_what_worked(self) -> None:
        again = [poll for poll in (*self._survivors, *self._worked) if not poll.strikes]
        self._turns.extendleft(reversed(again))
        self._survivors, self._worked, self._held_up = [], [], 0.0

    def _fill_with_a_retry(self) -> None:
        if not self._turns and self._retries and self._retried_for < self._options.timeout / 2:
            self._turns.append(self._retries.popleft())

    def _start_scan(self, now: float) -> None:
        self._scans += 1
        self._scan_due = now + self._options.interval
        self._survivors, self._worked, self._held_up, self._retried_for = [], [], 0.0, 0.0
        ready = [station for station in self._stations if station.rests_until <= now]
        self._turns.extend(poll for station in ready for poll in station.working())
        retries = sorted((poll for station in ready for poll in station.retries()), key=lambda poll: poll.failed_at)
        if self._scans % 2:  # in turn, so that neither new failures nor old ones can keep the others out
            retries.sort(key=_likeliest_first)
        self._retries = deque(retries)
        self._fill_with_a_retry()


def _likeliest_first(poll: Poll) -> tuple[int, float]:
    """One lost reply must not queue behind a power cut. Reads that have long failed keep their order."""
    return (poll.strikes, -poll.answered_at) if poll.strikes < FAULT_AFTER else (FAULT_AFTER, 0)
