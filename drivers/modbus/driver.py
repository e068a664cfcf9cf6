"""The master: one request at a time, each with a deadline that no noise can move."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, NamedTuple

from drivers.modbus.advice import advice_on
from drivers.modbus.exchange import Exchange
from drivers.modbus.frames import EXCEPTION, FRAMINGS
from drivers.modbus.options import ModbusOptions, PollingOptions
from drivers.modbus.overhear import Overhearer
from drivers.modbus.rota import Rota
from drivers.modbus.station import Station
from gateway.driver import Action, Alive, Context, Corrupt, Driver, Line, Send, Simulator


class _Asking(NamedTuple):
    station: Station
    exchange: Exchange
    deadline: float


class ModbusDriver(Driver):
    """`pending` stays empty: half a reply is no use to the next version, which reads the registers again."""

    Options: ClassVar[type[PollingOptions]] = ModbusOptions
    other_lines: ClassVar[tuple[Line, ...]] = (Line(9600, parity="even"), Line(19200, parity="even"), Line(4800))
    silence_timeout = 30

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._options: PollingOptions = context.options
        self._framing = FRAMINGS[self._options.framing]
        self._stations = [Station(slave, context) for slave in self._options.slaves]
        self._rota = Rota(self._stations, self._options.interval)
        self._overhearer = Overhearer(self._framing, self._stations) if context.offline else None
        self._asking: _Asking | None = None
        self._free_at = 0.0
        self._counters = dict.fromkeys(("requests", "timeouts", "exceptions"), 0)

    @classmethod
    def warnings(cls, options: Any, line: Line) -> Iterable[str]:
        return advice_on(options, line)

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.modbus.simulator import ModbusSlaves

        return ModbusSlaves(context.options)

    @property
    def counters(self) -> dict[str, int]:
        return self._counters | {"slaves_not_answering": sum(station.misses > 0 for station in self._stations)}

    def opened(self, now: float) -> Iterable[Action]:
        self._keep_quiet(now)  # what was waiting in the port answers no request of ours
        return ()

    @property
    def deadline(self) -> float | None:
        if self._overhearer or not self._stations:
            return None
        return self._asking.deadline if self._asking else max(self._free_at, self._rota.due())

    def expired(self, now: float) -> Iterator[Action]:
        if self._asking:
            if now >= self._asking.deadline:
                yield from self._give_up(self._asking, now)
        elif (deadline := self.deadline) is not None and now >= deadline:
            yield self._ask(self._rota.take(now), now)

    def received(self, data: bytes, now: float) -> Iterator[Action]:
        if self._overhearer:
            yield from self._overhearer.feed(data)
        elif self._asking:
            yield from self._take(self._asking.exchange.feed(data), now)
        else:
            yield Corrupt(data)

    def flush(self, now: float) -> Iterator[Action]:
        if self._overhearer:
            yield from self._overhearer.flush()
        elif self._asking:  # the port is gone, which is not the slave's fault
            yield from self._take(self._asking.exchange.flush(), now)
            self._asking = None

    def _ask(self, station: Station, now: float) -> Send:
        self._counters["requests"] += 1
        read, transaction = station.next_read, self._counters["requests"] & 0xFFFF
        exchange = Exchange(self._framing, station.slave.slave, read, transaction)
        wait = self._options.wire_time(read, self.context.line) + self._options.timeout
        self._asking = _Asking(station, exchange, now + wait)
        return Send(exchange.request)

    def _take(self, items: Iterable[bytes | Corrupt], now: float) -> Iterator[Action]:
        for item in items:
            if isinstance(item, Corrupt):
                yield item
            elif self._asking:
                station, self._asking = self._asking.station, None
                self._keep_quiet(now)
                yield from self._reply(station, item)

    def _reply(self, station: Station, frame: bytes) -> Iterator[Action]:
        pdu = self._framing.decode(frame).pdu
        yield Alive(f"从站{station.slave.slave}", host=station.slave.slave)
        if pdu[0] & EXCEPTION:
            self._counters["exceptions"] += 1
            yield from station.refused(pdu[1], frame)
        else:
            yield from station.answered(pdu, frame)

    def _give_up(self, asking: _Asking, now: float) -> Iterator[Action]:
        yield from self._take(asking.exchange.flush(), now)
        if self._asking:
            self._asking = None
            self._counters["timeouts"] += 1
            self._rota.skip(asking.station)
            yield from asking.station.missed(asking.exchange.garbled, now + self._options.timeout)

    def _keep_quiet(self, now: float) -> None:
        self._free_at = now + self._options.gap(self.context.line)
