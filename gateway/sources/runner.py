"""Ties one driver to its port and to the event loop's timers."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from gateway.boot.handover import Handed
from gateway.config.settings import Source
from gateway.core.clock import Clock
from gateway.core.proven import Proven
from gateway.driver import (
    Action,
    Alive,
    Answer,
    Corrupt,
    Disconnect,
    Driver,
    LineFault,
    Notice,
    Remember,
    Send,
    Verdict,
)
from gateway.driver.registry import load_driver
from gateway.events import GATEWAY, LINK, Event, Kind
from gateway.journal.journal import Journal
from gateway.net.names import AddressBook
from gateway.ports import Port, PortError, Receiver, open_port
from gateway.sources.acknowledgements import Acknowledgements
from gateway.sources.health import DRIVER, OUTPUT, LineHealth
from gateway.sources.inflow import Inflow
from gateway.sources.intake import Intake
from gateway.sources.nonsense import Nonsense
from gateway.sources.offload import Offload
from gateway.sources.outflow import Outflow
from gateway.sources.safekeeping import Safekeeping, with_one_reply
from gateway.sources.throttle import Throttle
from gateway.sources.traffic import Traffic
from gateway.sources.turns import Turns
from gateway.util.tasks import Tasks, Timer
from gateway.util.threads import in_thread

log = logging.getLogger(__name__)

REOPEN_DELAY = 0.5
_CLOSING_TIME = 0.05  # for systemd to close its copy, without which a wedged adapter is not reset
_CRASH_PAUSE = 1.0
_LENT = "the console is detecting the panel on it"
_SHORTEST_FRAME = 6
_STILL_NEWS = 15.0


class SourceRunner:
    def __init__(
        self, source: Source, relayed: Callable[[Verdict | Answer | Notice], None], intake: Intake, journal: Journal,
        clock: Clock, address_book: AddressBook, proven: Proven,
    ) -> None:  # fmt: skip
        self.source = source
        self.kind = load_driver(source.driver)
        self.traffic = Traffic()
        self.intake = intake
        self.lossy = self.kind.is_lossy(source.options)
        self.health = LineHealth(intake.set_fault, self.lossy, source.silence_timeout)
        self._safekeeping = Safekeeping(str(source.port), self.lossy)
        self._acknowledgements = Acknowledgements(journal)
        self.drift: float | None = None
        """The panel's clock less the gateway's, in seconds."""
        self._journal = journal
        self._clock = clock
        self._address_book = address_book
        self._proven = proven
        self._relayed = relayed
        self._now = clock.monotonic
        self._driver: Driver | None = None
        self._port: Port | None = None
        self._timer = Timer(self._tick)
        self._tasks = Tasks()
        self._reopening = False
        self._lent_until = 0.0
        self._is_proven = False
        self._answering_since: float | None = None
        self._crashed_at = -_CRASH_PAUSE
        self._turns = Turns(self._carry_out, self._replace_driver, self._caught_up)
        self._nonsense = Nonsense(source.driver, lambda: self.source.silence_timeout, self.health.traffic_looks_like)
        self._inflow = Inflow(source, self.traffic, self._nonsense, self.intake.take)
        self._outflow = Outflow(self.write, self.intake.take, self.kind.ack_wait, self._now)
        self._throttle = Throttle(self._turns, self.intake, self.traffic, self._arm)
        self._offload = Offload(source.name, lambda: self._drive(lambda driver, now: driver.expired(now)))

    @property
    def alive(self) -> bool:
        return bool(len(self._tasks))

    @property
    def is_understood(self) -> bool:
        return self._nonsense.made_sense and not self.kind.tunnels

    @property
    def passes_bytes(self) -> bool:
        return self._nonsense.made_sense and self.kind.tunnels

    @property
    def is_baffled(self) -> bool:
        return self._nonsense.bytes_seen >= _SHORTEST_FRAME and not self.is_understood

    def unread_for(self, successor: Source) -> bytes:
        """What has lately come and meant nothing, if another driver on the same line may do better."""
        same_line = (successor.port, successor.baud) == (self.source.port, self.source.baud)
        return self.traffic.read_since(self._now() - _STILL_NEWS) if same_line and not self.is_understood else b""

    def start(self, handed: Handed | None = None, unread: bytes = b"") -> None:
        self._safekeeping.spool.recovered += unread
        self._journal.on_settled.append(self._settled)
        self._tasks.start(self._run(handed))

    async def stop(self, hand_over: bool = False) -> Handed | None:
        """As the gateway ends. What the journal's last commits fail to store stays in the spool, for the next start."""
        if self._port and self._acknowledgements:  # or the broker would send these again
            self._throttle.govern(None)
            self._port.set_reading(False)
            await self._journal.caught_up()
        self._drive(self._inflow.release)
        self._turns.finish()
        port, driver, handed = self._port, self._driver, None
        if hand_over and port and driver and (descriptor := port.detach()) is not None:
            handed = Handed(descriptor, str(self.source.port), self.traffic.unread or driver.pending)
            self._driver = None  # what it holds back is now its successor's to report
        await self._tasks.stop()
        await self._offload.stop(finish=handed is None)  # after the driver's flush, which may ask for more work
        self._turns.finish()
        await self._nonsense.stop()
        await self.intake.stop()
        self._safekeeping.spool.parsed(self.intake.last_id, held_back=0)
        self._settled()
        return handed

    async def remove(self) -> None:
        """From a gateway that goes on, and so still has its events."""
        await self.stop()
        self._journal.on_settled.remove(self._settled)
        self._safekeeping.spool.close()

    async def adopt(self, source: Source) -> None:
        """Take new settings, and read the point table again, with the port left open."""
        self.source = self._inflow.source = source
        self.health.silence_timeout = source.silence_timeout
        await self.intake.load_table(source)
        self._arm()

    def reopen(self) -> None:
        if self._port:
            self._reopening = True
            self._port.fail("reopening")

    def lend_port(self, seconds: float) -> bool:
        """Let go of it for a while, so that the panel on it can be detected. A line that works is never lent."""
        if self.health.state == "ok" and self.source.line_identity in self._proven:
            return False
        self._lent_until = self._now() + seconds
        if self._port:
            self._port.fail(_LENT)
        return True

    def request_replay(self) -> bool:
        asked = bool(self._driver and self._driver.request_replay(self._now()))
        self._arm()
        return asked

    def relay(self, token: int, unit: bytes, destination: int | None = None) -> bool:
        """Whether the driver took the downlink as one for its devices."""
        taken = False

        def offer(driver: Driver, now: float) -> Iterable[Action]:
            nonlocal taken
            actions = (
                driver.relay(token, unit, now)
                if destination is None
                else driver.relay_to(destination, token, unit, now)
            )
            taken = actions is not None
            return actions or ()

        if self._port:
            self._drive(offer)
            self._turns.finish()
        return taken

    def write(self, data: bytes, peer: str = "") -> bool:
        """False if the port is closed, or has no room."""
        if self._port is None or self._port.lost.done() or not self._port.write(data, peer):
            return False
        self.traffic.add("out", peer, data, self._now())
        return True

    def describe(self) -> dict[str, Any]:
        source, health = self.source, self.health
        warnings = self._port.warnings if self._port else []
        return {
            "name": source.name,
            "driver": source.driver,
            "port": str(source.port),
            "line": str(source.line) if source.sets_line else "",
            "state": health.state,
            "detail": health.detail or "; ".join(warnings),
            "warnings": warnings,
            "last_heard": None if health.heard_at is None else round(self._now() - health.heard_at, 1),
            "frames": health.frames,
            "corrupt": health.corruptions,
            "ignored": self._inflow.ignored.count,
            "events": self.intake.events,
            "bytes": self.traffic.bytes,
            "replies": self.traffic.replies,
            "drift": self.drift,
            "counters": dict(self._driver.counters) if self._driver else {},
            "points": {"rows": self.intake.table.size, "problems": self.intake.table.problems[:20]},
        }

    async def _run(self, handed: Handed | None) -> None:
        self.intake.memory = await self._journal.memory(self.source.name)
        await self.adopt(self.source)
        while True:
            started = self._now()
            try:
                await self._serve(handed)
            except PortError as error:
                self.health.failed(f"{self.source.port}: {error}")
            except Exception as error:  # a source must never end, or the gateway would be deaf and look well
                log.exception("%s: the source failed", self.source.name)
                self.health.failed(f"the driver failed: {error!r}")
            handed = None
            await asyncio.sleep(max(started + REOPEN_DELAY - self._now(), _CLOSING_TIME))

    async def _serve(self, handed: Handed | None) -> None:
        if self._now() < self._lent_until:
            raise PortError(_LENT)
        self._driver = self._driver or await in_thread(self._new_driver)
        early: list[tuple[str, bytes]] = [("", handed.pending)] if handed and handed.pending else []
        port = await open_port(
            self.source,
            Receiver(
                lambda peer, data: self._received(peer, data) if self._port else early.append((peer, data)),
                lambda peer: self._drive(lambda driver, now: driver.peer_left(peer, now)),
                lambda stuck: self.health.set_trouble(OUTPUT, f"{self.source.port}: it takes no bytes" * stuck),
                self._acknowledge_when_stored,
            ),
            subscriptions=self._driver.subscriptions,
            keep_waiting_bytes=self.lossy,
            inherited=handed and handed.descriptor,
            book=self._address_book,
        )
        self._port, self._reopening = port, False
        self._throttle.govern(port)
        try:
            log.info("%s: opened %s", self.source.name, self.source.port)
            self.health.opened(self._now(), port.defect)
            port.on_defect = self.health.set_defect
            self._drive(lambda driver, now: driver.opened(now))
            for data in self._safekeeping.recover(port, handed):
                self._drive(partial(self._parse, "", data, self._now(), True), data)
            for peer, data in early:
                self._received(peer, data)
            await self._safekeeping.keep(port)
            reason = await port.lost
            self._safekeeping.release()
        finally:
            self._port = None
            self._throttle.govern(None)
            self._timer.cancel()
            self._acknowledgements.clear()
            self._outflow.port_closed()
            self._drive(self._inflow.release)
            self._drive(lambda driver, now: driver.flush(now))
            self._turns.finish()
            self._inflow.drain_tunnel()
            await port.close()
        if not self._reopening:
            raise PortError(reason)

    def _new_driver(self) -> Driver:
        source, intake, now, offload = self.source, self.intake, self._clock.now, self._offload.submit
        return self.kind(source.context(memory=intake.memory, standing=intake.standing, wall_time=now, offload=offload))

    def _received(self, peer: str, data: bytes) -> None:
        now = self._now()
        self.traffic.add("in", peer, data, now)
        if not peer:
            self._safekeeping.spool.add(data)
        self._drive(partial(self._parse, peer, data, now, self._safekeeping.read_old_bytes()), data)
        self._throttle.after_reading()

    def _parse(self, peer: str, data: bytes, arrived: float, old: bool, driver: Driver, now: float) -> Iterator[Action]:
        self._answering_since = arrived
        try:
            actions = self._inflow.read(peer, data, driver, now)
            yield from with_one_reply(actions) if old else actions
        finally:
            self._answering_since = None

    def _acknowledge_when_stored(self, acknowledge: Callable[[], None]) -> None:
        self._acknowledgements.add(acknowledge)
        self._settled()

    def _caught_up(self) -> None:
        """The driver has been through everything that was read."""
        self._nonsense.judge()
        if self._nonsense.made_sense and not self._is_proven:
            self._is_proven = True
            self._proven.add(self.source.line_identity)
        self._settled()
        self._arm()

    def _settled(self) -> None:
        spool = self._safekeeping.spool
        if self._driver and not self._turns.busy and not self.intake.is_holding:
            spool.parsed(self.intake.last_id, len(self._driver.pending + self._inflow.ignored.held()))
            self._acknowledgements.parsed(self.intake.last_id, self.intake.last_fire_id)
        spool.committed(self._journal.committed_id)
        self._acknowledgements.send_those_due()
        if self._throttle.paused:
            self._throttle.check()

    def _tick(self) -> None:
        if self._throttle.paused:  # a line that is not being read is not silent, and its replies are not late
            return
        now = self._now()
        if self._port and self.health.deadline is not None and self.health.deadline <= now:
            self._port.fail(f"no valid frame for {self.health.silence_timeout:g} s")
        else:
            self._drive(self._expire_what_is_due)

    def _expire_what_is_due(self, driver: Driver, now: float) -> Iterator[Action]:
        yield from self._inflow.expired(driver, now)
        if driver.deadline is not None and driver.deadline <= now:
            yield from driver.expired(now)

    def _arm(self) -> None:
        if self._port:
            driver = self._driver
            self._timer.by(driver.deadline if driver else None, self.health.deadline, *self._inflow.deadlines)

    def _drive(self, call: Callable[[Driver, float], Iterable[Action]], data: bytes = b"") -> None:
        self._turns.add(lambda: call(self._driver, self._now()) if self._driver else (), data)

    def _replace_driver(self, error: Exception, data: bytes) -> None:
        """The port stays open, unless failures come so fast that the reopening delay must pace them."""
        log.error("%s: the driver failed", self.source.name, exc_info=error)
        self.health.set_trouble(DRIVER, "")
        self.health.failed(f"the driver failed: {error!r}")
        if data:
            self.intake.take(Event(Kind.UNKNOWN, LINK, text="未能解析的数据", raw=data, panel=GATEWAY))
        again = self._now() < self._crashed_at + _CRASH_PAUSE
        self._crashed_at, self._driver = self._now(), None
        if self._port and again:
            self._port.fail("the driver keeps failing")
        elif self._port:
            self._turns.add(self._start_driver)

    def _start_driver(self) -> Iterable[Action]:
        self._driver = self._new_driver()
        return self._driver.opened(self._now())

    def _carry_out(self, action: Action) -> None:
        self._nonsense.observe(action)
        match action:
            case Send():
                self._outflow.send(action)
                if self._answering_since is not None and not action.after_commit:
                    self.traffic.replied(self._now() - self._answering_since)
            case Alive(meaning, panel_time, host):
                self.health.heard(self._now())
                self.traffic.explain(meaning)
                if host is not None:
                    self.intake.host = host
                if panel_time:
                    clock = self._clock
                    self.drift = round(clock.localise(panel_time).timestamp() - clock.now().timestamp())
            case Corrupt(data):
                log.warning("%s: bytes that fit no frame: %s", self.source.name, data[:32].hex(" "))
                self.traffic.explain("校验错误", understood=False)
                self.health.corrupted(data, self._now())
            case LineFault(reason):
                self.health.set_trouble(DRIVER, reason)
            case Disconnect(peer):
                if self._port:
                    self._port.disconnect(peer)
            case Verdict() | Answer() | Notice():
                self._relayed(action)
            case Event() | Remember():
                if isinstance(action, Event):
                    self.traffic.explain(f"{action.point} {action.text}")
                self.intake.take(action)
