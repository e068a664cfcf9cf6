"""One slave as the master knows it: its points, its reads, and how well it answers them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from drivers.modbus.confirmation import FAULT_AFTER, MOST_OWED, Confirmation, Values
from drivers.modbus.frames import Read
from drivers.modbus.online import OnlineCheck
from drivers.modbus.options import PollingOptions
from drivers.modbus.plan import blocks_of
from drivers.modbus.registermap import OWN_POINT, Slave
from drivers.modbus.watch import Watch
from gateway.driver import Action, Context
from gateway.events import Event, Kind
from gateway.wire.codes import component_type_for

_FAULT_AFTER_DISPUTES = 10
"""More than `FAULT_AFTER`, since a value that hovers at its threshold also makes replies disagree."""


@dataclass(eq=False, slots=True)
class Poll:
    """One of a slave's reads, with the points that it covers and how it has fared."""

    station: "Station"
    read: Read
    watches: list[Watch]
    values: Values = ()
    failures: int = 0
    disputes: int = 0
    """How many times in a row its repeated replies have disagreed."""
    asked_at: float = -math.inf
    answered_at: float = -math.inf

    @property
    def unconfirmed(self) -> bool:
        """Its last reply showed a change, and the read must be made again."""
        return self.station.confirmation.is_pending(self)

    @property
    def strikes(self) -> int:
        """Failures in a row: its slave's while that is silent, or else its own."""
        return self.station.misses or self.failures

    @property
    def failed_at(self) -> float:
        return (self.station.last_poll if self.station.misses else self).asked_at


class Station:
    def __init__(self, slave: Slave, context: Context, confirmation: Confirmation) -> None:
        self.slave = slave
        self.watches = [Watch(slave, point, context) for point in slave.each_point]
        self.polls = [Poll(self, read, self.watches[points]) for read, points in blocks_of(slave)]
        self.last_poll = self.polls[0]
        self.online: OnlineCheck[Poll] | None = None
        self.misses = 0
        """Requests in a row that the slave did not act on."""
        self.unreachable = False
        """The last of them was a converter's word that it cannot reach the slave."""
        self.header_advice = ""
        """If its replies come and are rejected for their Modbus TCP header: why, and the cure."""
        self.rests_until = 0.0
        """It is left alone until then, so that a reply which is a little late finds no request of ours."""
        self._timeout: float = context.options.timeout
        self._unread = set(self.polls)
        """Those that did not succeed last time. The slave's fault ends when there are none."""
        self._point = f"{slave.slave}/{OWN_POINT}"
        self.at_fault = bool(context.standing(self._point))
        self.confirmation = confirmation
        confirmation.cover(poll.read for poll in self.polls)
        # Replies may be owed to the driver before this one: fewer than make a fault, unless that fault stands.
        confirmation.owe(MOST_OWED if self.at_fault else FAULT_AFTER)

    def working(self, strikes: int = 0) -> list[Poll]:
        """Those with no more strikes. The longest unread first, so that a scan which is cut short starves none."""
        return sorted((poll for poll in self.polls if poll.strikes <= strikes), key=lambda poll: poll.answered_at)

    def retries(self) -> list[Poll]:
        """A silent slave gets one: the same read once more, and after that the one most likely to work."""
        if not self.misses:
            return [poll for poll in self.polls if poll.failures]
        if self.misses == self.last_poll.failures == 1 or (self.last_poll.unconfirmed and self.misses < FAULT_AFTER):
            return [self.last_poll]
        return [min(self.polls, key=lambda poll: (poll.failures, -poll.answered_at))]

    def asked(self, poll: Poll, now: float) -> None:
        self.last_poll, poll.asked_at = poll, now
        self.confirmation.turn_to(poll)
        if self.online:  # what it still holds was not checked in time, and will be read again
            self.online.held = None

    def answered(self, values: Values, raw: bytes, now: float, may_be_stale: bool) -> Iterator[Action]:
        """`may_be_stale` if this could be the late reply to an earlier request for the same registers."""
        self._heard()
        poll = self.last_poll
        start, off_line = poll.read.start, self.online and self.online.is_off_line
        is_news = not off_line and any(watch.is_news(_words_of(watch, start, values)) for watch in poll.watches)
        replies = self.confirmation.add(values, self._repeats_for(values, is_news, may_be_stale, now), now)
        if not replies:
            return
        poll.failures, poll.answered_at, poll.values = 0, now, values
        agreed = poll.watches
        if len(replies) > 1:
            agreed = [watch for watch in agreed if watch.agree(_words_of(watch, start, reply) for reply in replies)]
        yield from self._disputed(raw, now) if len(agreed) < len(poll.watches) else self._succeeded()
        actions = show(agreed, start, values, raw)
        yield from self.online.admit(actions, is_news) if self.online else actions

    def refused(self, code: int, raw: bytes) -> Iterator[Event]:
        self._heard()
        self.confirmation.turn_to(None)
        read = self.last_poll.read
        yield from self._failed(f"读{read.start}起{read.size}个被拒绝(功能码{read.function}，异常码{code})", raw)

    def missed(self, reason: str, now: float, raw: bytes = b"", unreachable: bool = False) -> Iterator[Event]:
        self.misses += 1
        self.unreachable = unreachable
        self.rests_until = now + self._timeout
        yield from self._failed(reason, raw)

    def answered_late(self, now: float) -> None:
        self.confirmation.came_late()
        self._out_of_step(now)

    def _out_of_step(self, now: float) -> None:
        """Asking nothing for a while lets a queue of late replies run out."""
        self.confirmation.suspect(now)
        self.rests_until = now + self._timeout

    def _repeats_for(self, values: Values, is_news: bool, may_be_stale: bool, now: float) -> int:
        poll, confirmation = self.last_poll, self.confirmation
        if not confirmation.has_look_alike(poll.read):
            return int(is_news and may_be_stale)
        if is_news:
            copies_another = any(values == other.values for other in self.polls)
            return max(confirmation.can_be_late(now, suspect=copies_another), 1)
        # A sample that moves no alarm is worth one repeat at most: gauges change all the time.
        return int(any(watch.point.reading for watch in poll.watches) and confirmation.can_be_late(now) > 0)

    def _heard(self) -> None:
        if self.misses >= FAULT_AFTER:  # the slave was gone, which says nothing against any of its reads
            for poll in self.polls:
                poll.failures = 0
        self.misses, self.unreachable, self.header_advice = 0, False, ""

    def _succeeded(self) -> Iterator[Event]:
        self.last_poll.disputes = 0
        self._unread.discard(self.last_poll)
        if self.at_fault and not self._unread:
            yield self._fault(False, "通信故障恢复")

    def _disputed(self, raw: bytes, now: float) -> Iterator[Event]:
        self._out_of_step(now)
        self.last_poll.disputes += 1
        self._unread.add(self.last_poll)
        if not self.at_fault and self.last_poll.disputes >= _FAULT_AFTER_DISPUTES:
            yield self._fault(True, "通信故障: 应答前后不一致", raw)

    def _failed(self, reason: str, raw: bytes) -> Iterator[Event]:
        poll = self.last_poll
        poll.failures += 1
        self._unread.add(poll)
        if not self.at_fault and max(self.misses, poll.failures) >= FAULT_AFTER:
            yield self._fault(True, f"通信故障: {reason}", raw)

    def _fault(self, active: bool, text: str, raw: bytes = b"") -> Event:
        self.at_fault, slave = active, self.slave
        return Event(
            Kind.FAULT,
            self._point,
            active=active,
            text=text,
            device=slave.device or f"从站{slave.slave}",
            location=slave.location,
            raw=raw,
            panel=str(slave.slave),
            host=slave.slave,
            system_type=slave.system_type,
            component_type=component_type_for(slave.device),
            component_address=0xFF << 24,
        )


def stations_for(context: Context) -> list[Station]:
    options: PollingOptions = context.options
    shared = Confirmation(options.timeout) if options.replies_name_no_slave else None
    stations = {it.slave: Station(it, context, shared or Confirmation(options.timeout)) for it in options.slaves}
    for address, station in stations.items():
        if online := station.slave.online:
            key, polls = online.point_for(address).key, stations[online.slave].polls
            station.online = next(OnlineCheck(poll, it) for poll in polls for it in poll.watches if it.point.key == key)
    return list(stations.values())


def line_fault(stations: list[Station]) -> str:
    """Why the line does not work although frames come; empty if there is no such reason."""
    if advice := next((station.header_advice for station in stations if station.header_advice), ""):
        return advice
    if all(station.unreachable for station in stations) and any(station.at_fault for station in stations):
        return "the converter answers, but reaches no slave; check its serial side's wiring, speed and routes"
    return ""


def show(watches: list[Watch], start: int, values: Values, raw: bytes) -> Iterator[Action]:
    """Hand each of these points its part of a reply."""
    for watch in watches:
        yield from watch.see(_words_of(watch, start, values), raw)


def _words_of(watch: Watch, start: int, values: Values) -> Values:
    at = watch.point.register - start
    return values[at : at + watch.point.width]
