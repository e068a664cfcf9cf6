"""Bounds the replies that can provoke a reply, so that two programs cannot keep each other busy on a metered line."""

from gateway.wire.codes import Type
from gateway.wire.frame import Frame

_KEPT = 32
_TELLING_BYTES = 12  # of a data unit: enough for a component's address, or an upgrade packet's number


class Allowance:
    """So many at once, and then one in each period."""

    def __init__(self, burst: int, period: float) -> None:
        self._credit = burst * period
        self._period = period
        self._spent_until = float("-inf")

    def delay(self, now: float) -> float:
        """How long the next one must wait."""
        return max(self._spent_until + self._period - self._credit - now, 0)

    def spend(self, now: float) -> None:
        self._spent_until = max(self._spent_until, now) + self._period


class Pacing:
    """A centre's commands are never dropped, only slowed: those that it repeats, and those that get a NAK."""

    def __init__(self) -> None:
        self._unreadable = Allowance(20, 10.0)
        self._refusals = Allowance(40, 2.0)
        self._repeats: dict[bytes, Allowance] = {}

    def may_refuse_unread(self, now: float) -> bool:
        """Whether a frame that is damaged, has an unknown command, or finds no room may get its NAK."""
        if self._unreadable.delay(now):
            return False
        self._unreadable.spend(now)
        return True

    def refused(self, now: float) -> None:
        self._refusals.spend(now)

    def delay_before(self, downlink: Frame, now: float) -> float:
        key = downlink.unit[: 1 if downlink.type == Type.SET_CLOCK else _TELLING_BYTES]
        repeats = self._repeats.pop(key, None) or Allowance(60, 1.0)
        self._repeats[key] = repeats
        if len(self._repeats) > _KEPT:
            del self._repeats[next(iter(self._repeats))]
        delay = max(repeats.delay(now), self._refusals.delay(now))
        repeats.spend(now)
        return delay
