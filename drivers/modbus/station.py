"""One slave as the master knows it: its points, which read is next, and how well it answers."""

from collections.abc import Iterator

from drivers.modbus.frames import Read, values_of
from drivers.modbus.plan import blocks_of
from drivers.modbus.registermap import OWN_POINT, Slave
from drivers.modbus.watch import Watch
from gateway.driver import Action, Context
from gateway.events import Event, Kind
from gateway.wire.codes import component_type_for

FAULT_AFTER = 3
"""Failures in a row, of the slave or of one of its reads."""


class Station:
    def __init__(self, slave: Slave, context: Context) -> None:
        self.slave = slave
        self.watches = [Watch(slave, point, context) for point in slave.each_point]
        self.blocks = blocks_of(slave)
        self.misses = 0
        """Requests in a row that got no valid reply."""
        self.rests_until = 0.0
        """A reply that comes late must find no request of ours to pass for the reply to."""
        self._next = 0
        self._failures = [0] * len(self.blocks)
        self._unread = set(range(len(self.blocks)))
        """The blocks whose last read did not succeed. The slave's fault ends when there are none."""
        self._point = f"{slave.slave}/{OWN_POINT}"
        self._at_fault = bool(context.standing(self._point))

    @property
    def next_read(self) -> Read:
        return self.blocks[self._next].read

    def answered(self, reply: bytes, raw: bytes) -> Iterator[Action]:
        read, points = self.blocks[self._next]
        self.misses = self._failures[self._next] = 0
        self._unread.discard(self._next)
        self._advance()
        if self._at_fault and not self._unread:
            yield self._fault(False, "通信故障恢复")
        yield from show(self.watches[points], read.start, values_of(reply), raw)

    def refused(self, code: int, raw: bytes) -> Iterator[Event]:
        read = self.next_read
        self.misses = 0
        yield from self._failed(f"读{read.start}起{read.size}个被拒绝(功能码{read.function}，异常码{code})", raw)
        self._advance()

    def missed(self, garbled: bool, rest_until: float) -> Iterator[Event]:
        self.misses += 1
        self.rests_until = rest_until
        yield from self._failed("应答无效" if garbled else "无应答")
        if self._failures[self._next] > 1:  # one more try, and then the blocks behind it have their turn
            self._advance()

    def _advance(self) -> None:
        self._next = (self._next + 1) % len(self.blocks)

    def _failed(self, reason: str, raw: bytes = b"") -> Iterator[Event]:
        self._failures[self._next] += 1
        self._unread.add(self._next)
        if not self._at_fault and max(self.misses, self._failures[self._next]) >= FAULT_AFTER:
            yield self._fault(True, f"通信故障: {reason}", raw)

    def _fault(self, active: bool, text: str, raw: bytes = b"") -> Event:
        self._at_fault, slave = active, self.slave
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


def show(watches: list[Watch], start: int, values: tuple[int, ...], raw: bytes) -> Iterator[Action]:
    """Hand each of these points its part of a reply."""
    for watch in watches:
        at = watch.point.register - start
        yield from watch.see(values[at : at + watch.point.width], raw)
