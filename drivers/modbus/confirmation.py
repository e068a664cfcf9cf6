"""The rule that keeps a late reply from raising or ending an alarm.

A reply gives its function and its length, and not its registers. So a late reply to one read can pass for the reply to
a look-alike: another read whose reply starts the same. A transaction id does not rule that out, since a converter puts
it on whatever its serial side hears next.

The rule: a change is believed once more replies in a row have said it than can be late. One of them is then the slave's
answer to this very read. Every request without a reply counts as one that can be late, and at least one is assumed.

Nothing proves that a missing reply is lost for good. Counting it for long would hold up a fire on a line that loses
many, so it counts for long only where there is a sign of lateness.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable

from drivers.modbus.frames import Read

LOST_AFTER = 10
"""Timeouts, counted from the slave's next reply."""
_LOST_AFTER_IF_SUSPECT = 60
FAULT_AFTER = 3
"""Failures in a row, of the slave or of one of its reads."""
MOST_OWED = 16
"""It bounds a fire's wait after an outage. With the default timeout, it is all that 30 s of silence can leave owed."""

Values = tuple[int, ...]


class Confirmation:
    """For one slave, or for all of those whose replies cannot be told apart."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._reply_heads: Counter[bytes] = Counter()
        self._owed: deque[float] = deque(maxlen=MOST_OWED)
        """For each missing reply, when the slave next answered; infinity until it does."""
        self._suspect_until = -math.inf
        self._subject: object = None
        self._replies: list[Values] = []
        self._needed = 0

    def cover(self, reads: Iterable[Read]) -> None:
        self._reply_heads.update(read.reply_head for read in reads)

    def has_look_alike(self, read: Read) -> bool:
        return self._reply_heads[read.reply_head] > 1

    def owe(self, replies: int = 1) -> None:
        self._owed.extend([math.inf] * replies)

    def came_late(self) -> None:
        if self._owed:
            self._owed.popleft()

    def suspect(self, now: float) -> None:
        """There was a sign that the replies are out of step with the requests."""
        self._suspect_until = now + _LOST_AFTER_IF_SUSPECT * self._timeout

    def can_be_late(self, now: float, suspect: bool = False) -> int:
        timeouts = _LOST_AFTER_IF_SUSPECT if suspect or now < self._suspect_until else LOST_AFTER
        return sum(time > now - timeouts * self._timeout for time in self._owed)

    def turn_to(self, subject: object) -> None:
        """Replies are in a row only while nothing else is asked."""
        if subject is not self._subject:
            self._subject, self._replies = subject, []

    def is_pending(self, subject: object) -> bool:
        return subject is self._subject and bool(self._replies)

    def add(self, values: Values, repeats: int, now: float) -> list[Values]:
        """The replies in a row, once there are enough. The first one's `repeats` says how many more that takes."""
        self._owed = deque((min(time, now) for time in self._owed), MOST_OWED)
        if not self._replies:
            self._needed = 1 + repeats
        self._replies.append(values)
        if len(self._replies) < self._needed:
            return []
        replies, self._replies = self._replies, []
        return replies
