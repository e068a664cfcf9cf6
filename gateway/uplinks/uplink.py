"""What every uplink shares: its outbox, and staying connected for ever with jittered back-off."""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from tenacity import AsyncRetrying, RetryCallState, retry_if_result, wait_exponential, wait_random_exponential

from gateway.core.clock import Clock
from gateway.events import Lane, Record
from gateway.journal.journal import Journal
from gateway.net.connect import answers
from gateway.net.failover import Failover
from gateway.net.names import AddressBook
from gateway.uplinks.claims import Claim
from gateway.uplinks.outbox import Outbox
from gateway.uplinks.told import Label
from gateway.util.tasks import Tasks, wait_for_event

log = logging.getLogger(__name__)

BACK_OFF = wait_exponential(multiplier=0.25, max=3) + wait_random_exponential(multiplier=0.5, max=6)
"""From 0.25 to 0.75 s at first, up to 3 to 9 s."""
_SHORTEST_WAIT = 0.25
_STEADY = 5.0
_FIRE_HASTE = 3
"""While a fire waits, each wait is this many times shorter: it must arrive within 10 s (GB 26875.1, 4.1.2)."""


def back_off(failures: int) -> float:
    """One draw of the wait after this many failures in a row."""
    state = RetryCallState(AsyncRetrying(), None, (), {})
    state.attempt_number = failures
    return BACK_OFF(state)


class LinkError(Exception):
    """The link could not be made, or broke."""


class Uplink(ABC):
    def __init__(
        self,
        name: str,
        address: str,
        journal: Journal,
        clock: Clock,
        address_book: AddressBook,
        committed_only: bool = False,
    ) -> None:
        self.name = name
        self.journal = journal
        self.clock = clock
        self.address_book = address_book
        self.outbox = Outbox(journal, clock, name, address, self.wake, committed_only)
        self.state = "connecting"
        self.detail = ""
        self.connections = 0
        self.heard_at: float | None = None
        """When the other end last showed that it speaks the protocol."""
        self.failover = Failover(address_book)
        self.tasks = Tasks()
        self.hurry = False
        """The next attempt follows at once, since the last one has done the waiting, or there is another address."""
        self._retry_now = asyncio.Event()
        self._main: asyncio.Task[None] | None = None
        self._while_connected = Tasks()
        self._connected_at = 0.0
        self._woken = False
        self._rewind_to: int | None = None

    @property
    @abstractmethod
    def url(self) -> str: ...

    @abstractmethod
    async def serve(self) -> None:
        """Connect, call `connected`, and work until the link breaks. Ends by raising LinkError."""

    @abstractmethod
    def pump(self) -> None:
        """Send whatever can be sent now."""

    @abstractmethod
    def reconnect(self, reason: str) -> None: ...

    @property
    def alive(self) -> bool:
        return self._main is not None and not self._main.done()

    def heard_within(self, seconds: float, now: float) -> bool:
        """An idle link that is still up counts."""
        return self.heard_at is not None and (self.state == "connected" or now - self.heard_at < seconds)

    def was_reached(self, since: float) -> bool:
        """Whether the network has carried us to it. UDP is "connected" to anything, so there only an answer counts."""
        is_open = self.state == "connected"
        if self.heard_at is not None and self.heard_at >= (min(since, self._connected_at) if is_open else since):
            return True
        return is_open and not self.url.startswith("udp:") and not self.outbox.fire_failing

    def start(self) -> None:
        self.outbox.start()
        self.journal.on_append.append(self._note_fire)
        self._main = self.tasks.start(self._stay_connected())
        self.wake()

    async def stop(self) -> None:
        await self.tasks.stop()
        self.journal.on_append.remove(self._note_fire)
        await self.outbox.stop()

    def wake(self) -> None:
        """On the loop's next turn, so that the events of one read share a frame and its fires lead."""
        if not self._woken:
            self._woken = True
            asyncio.get_running_loop().call_soon(self._awake)

    def resend_after(self, last_id: int) -> None:
        self._rewind_to = last_id
        self.reconnect("sending history again")

    async def describe(self) -> dict[str, Any]:
        journal = self.journal
        aside = await journal.queries.stored(lambda reader: reader.count_set_aside(self.name), 0)
        return {
            "name": self.name,
            "url": self.url,
            "state": self.state,
            "detail": self.detail,
            "backlog": await journal.queries.backlog(self.name),
            "set_aside": aside,
            "delivered": self.outbox.delivered_count,
            "connections": self.connections,
            "interface": self.failover.interface,
            "last_heard": None if self.heard_at is None else round(self.clock.monotonic() - self.heard_at, 1),
        }

    def assume_told(self, label_of: Callable[[Claim], Label]) -> None:
        """After an upgrade from a release that kept no record of it, what was delivered is taken to be shown."""
        queues = self.journal.queues
        if self.name in queues.unrecorded:
            queues.unrecorded.discard(self.name)
            self.outbox.reconciler.assume_told(queues.position(self.name).ordinary, label_of)

    def connected(self) -> None:
        log.info("%s: connected to %s", self.name, self.url)
        self.state, self.detail = "connected", ""
        self.connections += 1
        self._connected_at = self.clock.monotonic()
        self._while_connected.start(self._move_to_better_way())
        self.outbox.open(self._rewind_to)
        self._rewind_to = None

    async def _move_to_better_way(self) -> None:
        await self.failover.await_better_way(answers, is_busy=lambda: self.outbox.fire_undelivered)
        self.reconnect("going back to the usual route")

    def _note_fire(self, record: Record) -> None:
        if record.event.lane is Lane.FIRE:
            self._retry_now.set()

    def _awake(self) -> None:
        self._woken = False
        if self.outbox.reconciler.catch_up():
            self.pump()
        else:
            self.wake()

    async def _stay_connected(self) -> None:
        retrying = AsyncRetrying(retry=retry_if_result(lambda worked: not worked), wait=BACK_OFF, sleep=self._wait)
        while True:
            await retrying(self._attempt)
            self._retry_now.clear()
            await self._wait(back_off(1))

    async def _attempt(self) -> bool:
        """Whether the link did some good. One that is accepted and closed at once must not reset the back-off."""
        started, delivered = self.clock.monotonic(), self.outbox.delivered_count
        try:
            await self.serve()
        except LinkError as error:
            self.detail = str(error)
            log.warning("%s: %s: %s", self.name, self.url, error)
        except Exception as error:  # a bug in one exchange must not end delivery for good
            self.detail = repr(error)
            log.exception("%s: the uplink failed", self.name)
        finally:
            self.state = "down"
            await self._while_connected.stop()
            self.failover.link_ended(fell_silent=self.hurry or (self.heard_at or 0) < started)
            await self.outbox.close()
        steady = (self.heard_at or 0) > started and self.clock.monotonic() > started + _STEADY
        return steady or self.outbox.delivered_count > delivered

    async def _wait(self, seconds: float) -> None:
        """A new fire or a new address cuts the wait short."""
        await asyncio.sleep(_SHORTEST_WAIT)
        seconds = 0 if self.hurry else seconds / (_FIRE_HASTE if self.outbox.fire_waiting else 1)
        await wait_for_event(self._retry_now, seconds - _SHORTEST_WAIT)
        self._retry_now.clear()
