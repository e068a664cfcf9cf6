"""Runs a driver without a gateway, on bytes and times from a file or a listening port."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from gateway.config.settings import Source
from gateway.core.clock import Clock
from gateway.driver import Action, Alive, Corrupt, Explanation, Send
from gateway.driver.registry import load_driver
from gateway.events import Event, Record
from gateway.events.states import PointStates


class OfflineDriver:
    def __init__(self, source: Source, clock: Clock, offline: bool = True, now: float = 0) -> None:
        self.frames = 0
        self.corrupt_bytes = 0
        self.sends: list[Send] = []
        self._name = source.name
        self._clock = clock
        self._states = PointStates()
        standing = partial(self._states.slots, source.name)
        self._driver = load_driver(source.driver)(
            source.context(standing=standing, wall_time=clock.now, offline=offline)
        )
        self._explanation: dict[str, Any] = {}
        self._early = list(self._events(self._driver.opened(now)))

    @property
    def is_recognised(self) -> bool:
        return self._driver.is_recognised

    def feed(self, data: bytes, now: float, peer: str = "") -> Iterator[dict[str, Any]]:
        """Events in their public form, without ids, and with the driver's explanation if it gives one."""
        yield from self.advance(now)
        yield from self._events(self._driver.received_from(peer, data, now))

    def advance(self, now: float) -> Iterator[dict[str, Any]]:
        early, self._early = self._early, []
        yield from early
        if (deadline := self._driver.deadline) is not None and deadline <= now:
            yield from self._events(self._driver.expired(now))

    def finish(self, now: float) -> Iterator[dict[str, Any]]:
        yield from self._events(self._driver.flush(now))

    def _events(self, actions: Iterable[Action]) -> Iterator[dict[str, Any]]:
        for action in actions:
            if isinstance(action, Event):
                self._states.apply(self._name, action)
                received = self._clock.now()
                time = self._clock.localise(action.time) if action.time else received
                form = Record(0, self._name, action, time, received).to_json()
                del form["id"]
                yield form | self._explanation
                self._explanation = {}
            elif isinstance(action, Explanation):
                self._explanation = action._asdict()
            elif isinstance(action, Corrupt):
                self.corrupt_bytes += len(action.data)
            elif isinstance(action, Send):
                self.sends = [*self.sends[-15:], action]
            self.frames += isinstance(action, Alive)
