"""The master: one request at a time, each with a deadline that no noise can move."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from drivers.modbus.advice import advice_on
from drivers.modbus.confirmation import LOST_AFTER
from drivers.modbus.exchange import Exchange
from drivers.modbus.frames import (
    ACKNOWLEDGE,
    FRAMINGS,
    GATEWAY_PATH_UNAVAILABLE,
    GATEWAY_TARGET_SILENT,
    SERVER_BUSY,
    transaction_ids,
    values_of,
)
from drivers.modbus.options import ModbusOptions, PollingOptions
from drivers.modbus.overdue import Overdue, Request
from drivers.modbus.overhear import Overhearer
from drivers.modbus.schedule import PollSchedule
from drivers.modbus.station import Poll, Station, line_fault, stations_for
from gateway.driver import Action, Alive, Context, Corrupt, Driver, Line, LineFault, Send, Simulator

_FROM_A_CONVERTER = {GATEWAY_PATH_UNAVAILABLE: "无应答，转换器无通路", GATEWAY_TARGET_SILENT: "无应答，转换器等待超时"}
_MISSES = _FROM_A_CONVERTER | dict.fromkeys((ACKNOWLEDGE, SERVER_BUSY), "从站忙")
"""The exceptions that count as no reply, since any other read of the slave would fare the same."""
_STILL_OWED = (ACKNOWLEDGE, GATEWAY_TARGET_SILENT)
"""After these, the slave may yet send its reply."""
_LONGEST_CONVERTER_WAIT = 8.0


class ModbusDriver(Driver):
    """`pending` stays empty: half a reply is no use to the next version, which reads the registers again."""

    Options: ClassVar[type[PollingOptions]] = ModbusOptions
    other_lines: ClassVar[tuple[Line, ...]] = (Line(9600, parity="even"), Line(19200, parity="even"), Line(4800))
    silence_timeout = 30

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._options: PollingOptions = context.options
        self._framing = FRAMINGS[self._options.framing]
        self._stations = stations_for(context)
        self._schedule = PollSchedule(self._stations, self._options)
        any_unit = self._options.reply_unit == "any"
        self._overhearer = Overhearer(self._framing, self._stations, any_unit) if context.offline else None
        self._asking: Request | None = None
        self._overdue = Overdue(self._framing)
        self._transactions = transaction_ids()
        self._timeout = self._options.timeout
        self._line_fault = ""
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
        return self._judge_line()

    @property
    def deadline(self) -> float | None:
        if self._overhearer or not self._stations:
            return None
        return self._asking.deadline if self._asking else max(self._free_at, self._schedule.due())

    def expired(self, now: float) -> Iterator[Action]:
        if self._asking:
            if now >= self._asking.deadline:
                yield from self._give_up(self._asking, now)
        elif (deadline := self.deadline) is not None and now >= deadline:
            yield self._ask(self._schedule.take(now), now)

    def received(self, data: bytes, now: float) -> Iterator[Action]:
        if self._overhearer:
            yield from self._overhearer.feed(data)
        elif self._asking:
            yield from self._take(self._asking.exchange.feed(data), now)
        else:
            yield from self._stray(data, now)

    def flush(self, now: float) -> Iterator[Action]:
        if self._overhearer:
            yield from self._overhearer.flush()
        elif self._asking:
            yield from self._take(self._asking.exchange.flush(), now)
        if self._asking:  # the port is gone, which is not the slave's fault
            self._abandon(self._asking)

    def _ask(self, poll: Poll, now: float) -> Send:
        self._counters["requests"] += 1
        exchange = Exchange(self._options, poll.station.slave.slave, poll.read, next(self._transactions))
        wait = self._options.wire_time(poll.read, self.context.line) + self._timeout
        self._asking = Request(poll, exchange, now, now + wait)
        poll.station.asked(poll, now)
        return Send(exchange.request)

    def _take(self, items: Iterable[bytes | Corrupt], now: float) -> Iterator[Action]:
        for item in items:
            if isinstance(item, bytes) and self._asking:
                poll, self._asking = self._asking.poll, None
                self._keep_quiet(now)
                yield from self._reply(poll.station, item, now)
                yield from self._end(poll, now)
            else:
                yield from self._stray(item.data if isinstance(item, Corrupt) else item, now)

    def _reply(self, station: Station, frame: bytes, now: float) -> Iterator[Action]:
        reply = self._framing.decode(frame)
        code = reply.exception
        self._counters["exceptions"] += code is not None
        if code not in _FROM_A_CONVERTER:
            yield Alive(f"从站{station.slave.slave}", host=station.slave.slave)
        if code is None:
            since = now - LOST_AFTER * self._options.timeout
            stale = any(it.poll is station.last_poll and it.deadline > since for it in self._overdue.named_in(reply))
            yield from station.answered(values_of(reply.pdu), frame, now, may_be_stale=stale)
        elif code in _MISSES:
            station.confirmation.owe(code in _STILL_OWED)
            yield from station.missed(f"{_MISSES[code]}(异常码{code})", now, frame, code in _FROM_A_CONVERTER)
        else:
            yield from station.refused(code, frame)

    def _give_up(self, request: Request, now: float) -> Iterator[Action]:
        yield from self._take(request.exchange.flush(), now)
        if not self._asking:
            return
        station, exchange = request.poll.station, request.exchange
        misfit = exchange.misfit if exchange.misfit and not self._overdue.explains(exchange.misfit) else None
        if misfit:
            station.header_advice = exchange.advice_on(misfit)
        self._abandon(request)
        self._counters["timeouts"] += 1
        yield from station.missed("应答无效" if exchange.garbled else "无应答", now)
        yield from self._end(request.poll, now)
        if misfit:  # the line is neither silent nor noisy, and saying so would hide the real cause
            yield Alive("报文头不符")

    def _abandon(self, request: Request) -> None:
        self._asking = None
        self._overdue.add(request)
        request.poll.station.confirmation.owe()

    def _end(self, poll: Poll, now: float) -> Iterator[Action]:
        for station in self._stations:
            if station.online and station.online.poll is poll and not poll.unconfirmed:
                yield from station.online.release()
        self._schedule.ended(poll, now)
        yield from self._judge_line()

    def _stray(self, data: bytes, now: float) -> Iterator[Action]:
        """Bytes that are not the awaited reply may hold a late one."""
        yield Corrupt(data)
        for request, reply in self._overdue.feed(data):
            if reply.exception not in _STILL_OWED:
                request.poll.station.answered_late(now)
            if reply.exception in _FROM_A_CONVERTER:
                # It serves nobody while it waits for a dead slave, so asking on would only queue requests behind that.
                patience = min(now - request.sent + self._options.timeout, _LONGEST_CONVERTER_WAIT)
                self._timeout = max(self._timeout, patience)

    def _judge_line(self) -> Iterator[LineFault]:
        """A fault is said again each time, because the gateway's own word on a silent line takes its place."""
        before, self._line_fault = self._line_fault, line_fault(self._stations)
        if before or self._line_fault:
            yield LineFault(self._line_fault)

    def _keep_quiet(self, now: float) -> None:
        self._free_at = now + self._options.gap(self.context.line)
