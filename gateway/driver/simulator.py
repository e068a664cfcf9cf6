"""The base class of simulators: the panel's end of a line, as free of I/O as a driver."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from gateway.driver.actions import Send
from gateway.events import Kind


class Stimulus(NamedTuple):
    """Something that happens in the simulated building."""

    kind: Kind
    active: bool = True
    loop: int = 1
    address: int = 1
    location: str = ""
    value: float = 0


class Simulator(ABC):
    """Its runner adds the time that bytes take on the wire."""

    @abstractmethod
    def stimulate(self, stimulus: Stimulus, now: float) -> Iterable[Send]:
        """Raises ValueError, at once, for what this panel cannot report."""

    def received(self, data: bytes, now: float) -> Iterable[Send]:
        return ()

    def received_from(self, peer: str, data: bytes, now: float) -> Iterable[Send]:
        return self.received(data, now)

    @property
    def deadline(self) -> float | None:
        return None

    def expired(self, now: float) -> Iterable[Send]:
        return ()

    @property
    def subscriptions(self) -> tuple[str, ...]:
        return ()
