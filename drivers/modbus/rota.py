"""Whose turn it is on the bus."""

from collections import deque

from drivers.modbus.station import FAULT_AFTER, Station


class Rota:
    """A scan reads every slave that answers, one that has just stopped, and one of those long silent.

    However many slaves are dead, they cost the others two timeouts a scan at most.
    """

    def __init__(self, stations: list[Station], interval: float) -> None:
        self._stations = stations
        self._interval = interval
        self._turns: deque[Station] = deque()
        self._scan_due = 0.0

    def due(self) -> float:
        """When `take` will have a slave."""
        if self._turns:
            return 0.0
        return max(self._scan_due, min(station.rests_until for station in self._stations))

    def take(self, now: float) -> Station:
        """The slave to ask now; not before `due`."""
        if not self._turns:
            self._start_scan(now)
        return self._turns.popleft()

    def skip(self, station: Station) -> None:
        """It did not answer, so it loses the rest of this scan."""
        self._turns = deque(other for other in self._turns if other is not station)

    def _start_scan(self, now: float) -> None:
        self._scan_due = now + self._interval
        ready = [station for station in self._stations if station.rests_until <= now]
        doubtful = [station for station in ready if 0 < station.misses < FAULT_AFTER]
        silent = [station for station in ready if station.misses >= FAULT_AFTER]
        chosen = [station for station in ready if not station.misses]
        if doubtful:  # the fewest misses first, so that one lost reply does not queue behind a power cut
            chosen.append(min(doubtful, key=lambda station: (station.misses, station.rests_until)))
        if silent:
            chosen.append(min(silent, key=lambda station: station.rests_until))
        self._turns.extend(station for station in chosen for _ in station.blocks)
