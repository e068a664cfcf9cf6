"""A panel behind a network gateway: the gateway goes on answering for it when it is off line, with unknown values.

So a change in its registers is held back until its on-line bit has been read afresh. If that bit cannot be read, the
change goes through: a lost fire is worse than a doubtful one, and the failing read is a fault of its own.
"""

from collections.abc import Iterable, Iterator
from typing import Generic, Protocol, TypeVar

from drivers.modbus.confirmation import FAULT_AFTER
from drivers.modbus.watch import Watch
from gateway.driver import Action


class _Failing(Protocol):
    @property
    def strikes(self) -> int:
        """Its failures in a row."""


Poll = TypeVar("Poll", bound=_Failing)


class OnlineCheck(Generic[Poll]):
    def __init__(self, poll: Poll, bit: Watch) -> None:
        """`poll` is the read that covers the `bit`."""
        self.poll = poll
        self.held: Iterable[Action] | None = None
        """Lazy, so that what is dropped has changed no point."""
        self._bit = bit
        self._unreadable = False

    @property
    def is_off_line(self) -> bool:
        return self._bit.has_alarm and self.poll.strikes < FAULT_AFTER

    def admit(self, actions: Iterable[Action], is_news: bool) -> Iterator[Action]:
        if self.is_off_line:
            return
        if is_news and not self._unreadable:
            self.held = actions
        else:
            yield from actions

    def release(self) -> Iterator[Action]:
        """The bit has just been asked for."""
        held, self.held = self.held, None
        # A bit that fails while its panel answers is not worth a timeout at every further change.
        self._unreadable = bool(self.poll.strikes) and (self._unreadable or held is not None)
        yield from self.admit(held or (), is_news=False)
