"""A line's bytes on their way to its driver. What is ignored is taken out, and the rest is tunnelled and judged."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from gateway.config.settings import Source
from gateway.driver import Action, Driver
from gateway.events import Event
from gateway.sources.ignored import Ignored, is_in_frame
from gateway.sources.traffic import Traffic
from gateway.sources.tunnel import Tunnel
from gateway.sources.unreadable import UnreadableWatch


class Inflow:
    def __init__(
        self, source: Source, traffic: Traffic, unreadable: UnreadableWatch, take: Callable[[Event], None]
    ) -> None:
        """`take` gets the events that carry raw bytes."""
        self.source = source
        self.ignored = Ignored(source.ignored_bytes)
        self._traffic = traffic
        self._unreadable = unreadable
        self._take = take
        self._tunnel = Tunnel()

    @property
    def deadlines(self) -> tuple[float | None, ...]:
        return self.ignored.deadline, self._tunnel.deadline

    def read(self, peer: str, data: bytes, driver: Driver, now: float) -> Iterator[Action]:
        for piece in self.ignored.sift(peer, data, now, partial(is_in_frame, driver, peer)):
            yield from self._pass_on(peer, piece, driver, now)

    def release(self, driver: Driver, now: float) -> Iterator[Action]:
        """Give the driver what was held back as the possible start of an ignored text."""
        for peer, data in self.ignored.release():
            yield from self._pass_on(peer, data, driver, now)

    def expired(self, driver: Driver, now: float) -> Iterator[Action]:
        if self.ignored.deadline is not None and self.ignored.deadline <= now:
            yield from self.release(driver, now)
        if self._tunnel.deadline is not None and self._tunnel.deadline <= now:
            self.drain_tunnel()

    def drain_tunnel(self) -> None:
        for event in self._tunnel.drain():
            self._take(event)

    def _pass_on(self, peer: str, data: bytes, driver: Driver, now: float) -> Iterable[Action]:
        if self.source.passthrough or driver.tunnels:
            self._tunnel.add(data, now)
        # One stranger at a listening port says nothing about the devices that are understood there.
        if not self.source.broker and not (peer and self._traffic.understood) and not self._traffic.is_echo(data):
            self._unreadable.add(data)
        return driver.received_from(peer, data, now)
