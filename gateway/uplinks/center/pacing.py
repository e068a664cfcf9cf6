"""Bounds the replies that can provoke a reply, so that two programs cannot keep each other busy on a metered line."""

from gateway.wire.codes import Type
from gateway.wire.frame import Frame

_KEPT = 32
_LONGEST_DELAY = 60.0
_QUERIES = range(Type.READ_SYSTEM_STATUS, Type.READ_TRANSMITTER_TIME + 1)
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

    def take_turn(self, now: float) -> float:
        """Returns the delay. Those that are given up, for waiting too long, do not push back the turns of the next."""
        delay = self.delay(now)
        if delay < _LONGEST_DELAY:
            self.spend(now)
        return delay


class Pacing:
    """A command that is repeated is slowed, and so are NAKs. Neither holds up any other command."""

    def __init__(self) -> None:
        self._unreadable = Allowance(20, 10.0)
        self._refusals = Allowance(60, 1.0)
        self._repeats: dict[bytes, Allowance] = {}

    def may_refuse_unread(self, now: float) -> bool:
        """Whether a frame that is damaged, has an unknown command, or finds no room may get its NAK."""
        if self._unreadable.delay(now):
            return False
        self._unreadable.spend(now)
        return True

    def delay_of_nak(self, downlink: Frame, now: float) -> float:
        """A centre may well ask after one point after another that has never reported."""
        return 0 if downlink.type in _QUERIES else self._refusals.take_turn(now)

    def delay_of_command(self, downlink: Frame, now: float) -> float:
        key = downlink.unit[: 1 if downlink.type == Type.SET_CLOCK else _TELLING_BYTES]
        # Raw bytes are often a poll, which is the same each time.
        fresh = Allowance(200, 0.02) if downlink.type == Type.TUNNEL else Allowance(100, 1.0)
        repeats = self._repeats.pop(key, fresh)
        self._repeats[key] = repeats
        if len(self._repeats) > _KEPT:
            del self._repeats[next(iter(self._repeats))]
        return repeats.take_turn(now)
