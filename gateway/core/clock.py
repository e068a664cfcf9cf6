"""The gateway's wall time. These boxes have no clock battery, so a centre may supply it."""

import json
import time
from collections.abc import Callable
from datetime import datetime, tzinfo
from functools import cache
from pathlib import Path
from typing import NamedTuple

_TIME_ERROR = 5  # adjtimex(2)
_TAG_RESOLUTION = 2.0
_HOUR = 3600
_WIDEST_ZONE_GAP = 26  # hours, from UTC-12 to UTC+14
_LIKELY_DRIFT = 300.0


def system_clock_synchronised() -> bool:
    import ctypes

    # A zeroed struct timex sets nothing; it only reads the kernel's state.
    return 0 <= int(ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))) < _TIME_ERROR


@cache
def boot_id() -> str:
    """Monotonic times can be compared across restarts for as long as this stays the same."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


def save_moment(monotonic: float) -> str:
    return json.dumps([monotonic, boot_id()])


def restore_moment(saved: str | None) -> float | None:
    """None after a reboot, when a monotonic time means nothing."""
    moment, boot = json.loads(saved)[:2] if saved else (None, None)
    return moment if boot == boot_id() else None


def _is_another_zone(error: float) -> bool:
    hours = round(error / _HOUR)
    return 0 < abs(hours) <= _WIDEST_ZONE_GAP and abs(error - hours * _HOUR) <= _LIKELY_DRIFT


class _Anchor(NamedTuple):
    """Tied to the monotonic clock, so that a later jump of the system clock does not move it."""

    offset: float
    center: str
    commanded: bool
    boot: str


class Clock:
    def __init__(
        self,
        zone: tzinfo,
        wall: Callable[[], float] = time.time,
        monotonic: Callable[[], float] = time.monotonic,
        synchronised: Callable[[], bool] = system_clock_synchronised,
    ) -> None:
        self.zone = zone
        self.monotonic = monotonic
        self.on_set: Callable[[str | None], None] = lambda saved: None
        """It is given what `restore` takes after a restart."""
        self._wall = wall
        self._synchronised = synchronised
        self._anchor: _Anchor | None = None

    def now(self) -> datetime:
        return datetime.fromtimestamp(self._seconds(), self.zone)

    @property
    def is_set(self) -> bool:
        return self._anchor is not None or self._synchronised()

    def localise(self, moment: datetime) -> datetime:
        return moment.astimezone(self.zone) if moment.tzinfo else moment.replace(tzinfo=self.zone)

    def set(self, moment: datetime, center: str, commanded: bool) -> bool:
        """`commanded` is type 90; otherwise the time is a hint from an ACK. Returns whether it was taken."""
        error = self.localise(moment).timestamp() - self._seconds()
        close = abs(error) < _TAG_RESOLUTION
        if not commanded and (close or _is_another_zone(error) or self._synchronised()):
            return False
        seconds = self._seconds() + (0 if close else error)
        self._anchor = _Anchor(seconds - self.monotonic(), center, commanded, boot_id())
        self.on_set(self.save())
        return True

    def describe(self) -> dict[str, object]:
        now, synchronised = self.now(), self._synchronised()
        return {
            "now": now.isoformat(timespec="seconds"),
            "source": f"center {self._anchor.center}" if self._anchor else "system",
            "system_synchronised": synchronised,
            "offset": round(now.timestamp() - self._wall(), 1) + 0.0,
        }

    def save(self) -> str | None:
        return json.dumps(self._anchor) if self._anchor else None

    def restore(self, saved: str | None) -> None:
        anchor = _Anchor(*json.loads(saved)[:4]) if saved else None
        self._anchor = anchor if anchor and anchor.boot == boot_id() else None

    def _seconds(self) -> float:
        if self._anchor and not self._anchor.commanded and self._synchronised():
            self._anchor = None
        return self.monotonic() + self._anchor.offset if self._anchor else self._wall()
