"""Shares the line among the devices: one request at a time, and one frame each in turn."""

import math
from collections import Counter, deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass

from drivers.gbt30269.device import Device, Visit
from drivers.gbt30269.exchanges import Request
from drivers.gbt30269.messages import Message
from drivers.gbt30269.settings import BusOptions
from gateway.driver import Action, Line, Send

TURNAROUND = 0.01
"""After a reply, the time that an RS-485 device gets to release the line."""
LONGEST_FRAME = 287
_BYTE_GAP = 0.1


@dataclass(eq=False)
class _Place:
    device: Device
    visit: Visit | None = None
    request: Request | None = None
    """The next of the visit that is under way."""
    timeouts: int = 0
    served_at: float = -math.inf

    @property
    def ready_at(self) -> float:
        return -math.inf if self.visit else self.device.due


class Poller:
    """A round serves every device that answers and at most one that does not, so the dead cost one timeout a round."""

    def __init__(self, options: BusOptions, line: Line) -> None:
        self.counters: Counter[str] = Counter(requests=0, timeouts=0)
        self._options = options
        self._line = line
        self._places: list[_Place] = []
        self._round: deque[_Place] = deque()
        self._asked: _Place | None = None
        self._busy_until = 0.0
        self._give_up_at = 0.0

    def add(self, device: Device) -> None:
        self._places.append(_Place(device))

    @property
    def idle(self) -> bool:
        return self._asked is None

    @property
    def deadline(self) -> float:
        if self._asked:
            return self._busy_until
        return self.free_at(min((place.ready_at for place in self._places), default=math.inf))

    def free_at(self, wanted: float) -> float:
        return max(wanted, self._busy_until)

    def broadcast(self, frame: bytes, now: float) -> Send:
        self._busy_until = now + self._line.seconds_for(len(frame)) + _BYTE_GAP
        return Send(frame)

    def bytes_arrived(self, now: float) -> None:
        """A reply that has begun may take its time, but a babbler gets no more than the longest frame's."""
        if self._asked:
            patience = now + _BYTE_GAP + self._line.seconds_for(16)
            self._busy_until = min(max(self._busy_until, patience), self._give_up_at)

    def offer(self, device: Device, message: Message, now: float) -> Generator[Action, None, bool]:
        """Returns whether this was the awaited reply."""
        place = self._asked
        if not (place and place.device is device and place.request and place.request.is_answered_by(message)):
            return False
        place.timeouts, self._asked, self._busy_until = 0, None, now + TURNAROUND
        yield from self._resume(place, message, now)
        return True

    def expired(self, now: float) -> Iterator[Action]:
        if now < self._busy_until:
            return
        if place := self._asked:
            self._asked = None
            self.counters["timeouts"] += 1
            place.timeouts = min(place.timeouts + 1, self._options.attempts)
            yield from self._resume(place, None, now)
        elif place := self._next(now):
            yield from self._serve(place, now)

    def restart(self) -> None:
        """The port was reopened: a request that it lost is sent again, and counts against nobody."""
        self._asked, self._busy_until = None, 0.0

    def _next(self, now: float) -> _Place | None:
        if not self._round:
            ready = [place for place in self._places if place.ready_at <= now]
            self._round.extend(place for place in ready if not place.timeouts)
            if doubtful := [place for place in ready if place.timeouts]:
                self._round.append(min(doubtful, key=lambda place: (place.timeouts, place.served_at)))
        return self._round.popleft() if self._round else None

    def _serve(self, place: _Place, now: float) -> Iterator[Action]:
        if place.visit is None:
            place.device.due = now + self._options.poll_interval
            place.visit = place.device.visit()
            yield from self._resume(place, None, now)
        if place.request:
            frame = place.device.frame(place.request.message)
            self._asked, place.served_at = place, now
            self._busy_until = now + self._line.seconds_for(len(frame)) + self._options.reply_timeout
            self._give_up_at = self._busy_until + self._line.seconds_for(LONGEST_FRAME)
            self.counters["requests"] += 1
            yield Send(frame)

    def _resume(self, place: _Place, reply: Message | None, now: float) -> Iterator[Action]:
        """Run the visit as far as its next request."""
        assert place.visit
        place.device.now, place.request = now, None
        try:
            step = place.visit.send(reply)
            while not isinstance(step, Request):
                yield step
                step = next(place.visit)
            place.request = step
        except StopIteration:
            place.visit = None
