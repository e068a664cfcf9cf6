"""Acknowledges a source's messages, in their order, once the broker is no longer the only one to hold their events.

That is when they are on disk. But a broker sends no more while a few are unacknowledged, so waiting for a failed disk
would be deafness. Then only a fire is waited for, until some uplink has delivered it.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from gateway.journal.journal import Journal
from gateway.util.tasks import Timer

_CHECK_WITHOUT_A_DISK = 0.05


class _Owed(NamedTuple):
    acknowledge: Callable[[], None]
    last_id: int
    last_fire_id: int


class Acknowledgements:
    """MQTT numbers its messages in 16 bits, which bounds how many can be owed."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._unparsed: list[Callable[[], None]] = []
        self._owed: deque[_Owed] = deque()
        self._timer = Timer(self.send_those_due)

    def __len__(self) -> int:
        return len(self._unparsed) + len(self._owed)

    def add(self, acknowledge: Callable[[], None]) -> None:
        self._unparsed.append(acknowledge)

    def parsed(self, last_id: int, last_fire_id: int) -> None:
        """Every message so far has become events, with ids up to these."""
        self._owed += (_Owed(acknowledge, last_id, last_fire_id) for acknowledge in self._unparsed)
        self._unparsed.clear()

    def send_those_due(self) -> None:
        while self._owed and self._is_safe(self._owed[0]):
            self._owed.popleft().acknowledge()
        if self._owed and self._journal.commits.failure:
            self._timer.by(asyncio.get_running_loop().time() + _CHECK_WITHOUT_A_DISK)

    def clear(self) -> None:
        """The connection has ended, so the broker will send them again."""
        self._unparsed.clear()
        self._owed.clear()
        self._timer.cancel()

    def _is_safe(self, owed: _Owed) -> bool:
        journal = self._journal
        if not journal.commits.failure:
            return owed.last_id <= journal.commits.committed_id
        delivered = (journal.queues.position(uplink).fire for uplink in journal.queues.names)
        return owed.last_fire_id <= max(journal.commits.committed_id, *delivered)
