"""Puts one source together, and ties its driver to the port's bytes and to the event loop's timers."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from gateway.boot.handover import Handed
from gateway.config.settings import Source
from gateway.core.clock import Clock
from gateway.core.proven import Proven
from gateway.driver import Action, Driver
from gateway.driver.registry import load_driver
from gateway.journal.journal import Journal
from gateway.net.names import AddressBook
from gateway.ports import Receiver, open_port
from gateway.sources.acknowledgements import Acknowledgements
from gateway.sources.actions import Actions, Relayed
from gateway.sources.crash_recovery import CrashRecovery, with_one_reply
from gateway.sources.driver_host import DriverHost
from gateway.sources.health import OUTPUT, LineHealth
from gateway.sources.inflow import Inflow
from gateway.sources.intake import Intake
from gateway.sources.offload import Offload
from gateway.sources.outflow import Outflow
from gateway.sources.port_keeper import PortKeeper
from gateway.sources.throttle import Throttle
from gateway.sources.traffic import Traffic
from gateway.sources.unreadable import UnreadableWatch
from gateway.util.tasks import Tasks, Timer

log = logging.getLogger(__name__)

_SHORTEST_FRAME = 6
_STILL_NEWS = 15.0
"""Bytes older than this are not passed on to another driver."""


class SourceRunner:
    def __init__(
        self, source: Source, relayed: Relayed, intake: Intake, journal: Journal,
        clock: Clock, address_book: AddressBook, proven: Proven,
    ) -> None:  # fmt: skip
        self.source = source
        self.kind = load_driver(source.driver)
        self.traffic = traffic = Traffic()
        self.intake = intake
        self.lossy = self.kind.is_lossy(source.options)
        self.health = health = LineHealth(intake.set_fault, self.lossy, source.silence_timeout)
        self._recovery = CrashRecovery(str(source.port), self.lossy)
        self._acknowledgements = Acknowledgements(journal)
        self._journal = journal
        self._clock = clock
        self._address_book = address_book
        self._proven = proven
        self._now = now = clock.monotonic
        self._timer = Timer(self._tick)
        self._tasks = Tasks()
        self._is_proven = False
        self._keeper = keeper = PortKeeper(source, health, traffic, now)
        self._unreadable = UnreadableWatch(
            source.driver, lambda: self.source.silence_timeout, health.traffic_looks_like
        )
        self._inflow = Inflow(source, traffic, self._unreadable, intake.take)
        self._outflow = Outflow(keeper.write, intake.take, self.kind.ack_wait, now)
        self._actions = Actions(intake, self._outflow, keeper, health, traffic, self._unreadable, relayed, clock)
        self._host = DriverHost(self._new_driver, self._actions, self._caught_up, keeper, health, intake, now)
        self._throttle = Throttle(self._host.turns, intake, traffic, self._arm)
        self._offload = Offload(source.name, lambda: self._host.drive(lambda driver, now: driver.expired(now)))
        self.write = keeper.write
        self.reopen = keeper.reopen
        self.port_tried = keeper.tried
        self.relay = self._host.relay

    @property
    def drift(self) -> float | None:
        return self._actions.drift

    @property
    def alive(self) -> bool:
        return bool(len(self._tasks))

    @property
    def is_understood(self) -> bool:
        return self._unreadable.made_sense and not self.kind.tunnels

    @property
    def passes_bytes(self) -> bool:
        return self._unreadable.made_sense and self.kind.tunnels

    @property
    def is_unreadable(self) -> bool:
        """Enough bytes for a frame have come, and the driver has never made sense of any."""
        return self._unreadable.bytes_seen >= _SHORTEST_FRAME and not self.is_understood

    def unread_for(self, successor: Source) -> bytes:
        """What has lately come and meant nothing, if another driver on the same line may do better."""
        same_line = (successor.port, successor.baud) == (self.source.port, self.source.baud)
        return self.traffic.read_since(self._now() - _STILL_NEWS) if same_line and not self.is_understood else b""

    def start(self, handed: Handed | None = None, unread: bytes = b"") -> None:
        self._recovery.spool.recovered += unread
        self._journal.commits.on_settled.append(self._settled)
        self._tasks.start(self._run(handed))

    async def stop(self, hand_over: bool = False) -> Handed | None:
        """As the gateway ends. What the journal's last commits fail to store stays in the spool, for the next start."""
        if self._keeper.port and self._acknowledgements:  # or the broker would send these again
            self._throttle.govern(None)
            self._keeper.port.set_reading(False)
            await self._journal.commits.caught_up()
        self._host.drive(self._inflow.release)
        self._host.turns.finish()
        port, driver, handed = self._keeper.port, self._host.driver, None
        if hand_over and port and driver and (descriptor := port.detach()) is not None:
            handed = Handed(descriptor, str(self.source.port), self.traffic.unread or driver.pending)
            self._host.driver = None  # what it holds back is now its successor's to report
        await self._tasks.stop()
        await self._offload.stop(finish=handed is None)  # after the driver's flush, which may ask for more work
        self._host.turns.finish()
        await self._unreadable.stop()
        await self.intake.stop()
        self._recovery.spool.parsed(self.intake.last_id, held_back=0)
        self._settled()
        return handed

    async def remove(self) -> None:
        """From a gateway that goes on, and so still has its events."""
        await self.stop()
        self._journal.commits.on_settled.remove(self._settled)
        self._recovery.spool.close()

    async def adopt(self, source: Source) -> None:
        """Take new settings, and read the point table again, with the port left open."""
        self.source = self._inflow.source = source
        self.health.silence_timeout = source.silence_timeout
        await self.intake.load_table(source)
        self._arm()

    def lend_port(self, seconds: float) -> bool:
        """Let go of it for a while, so that the panel on it can be detected. A line that works is never lent."""
        if self.health.state == "ok" and self.source.line_identity in self._proven:
            return False
        self._keeper.lend(seconds)
        return True

    def request_replay(self) -> bool:
        asked = bool(self._host.driver and self._host.driver.request_replay(self._now()))
        self._arm()
        return asked

    def describe(self) -> dict[str, Any]:
        source, health = self.source, self.health
        warnings = self._keeper.port.warnings if self._keeper.port else []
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
            "counters": dict(self._host.driver.counters) if self._host.driver else {},
            "points": {"rows": self.intake.table.size, "problems": self.intake.table.problems[:20]},
        }

    async def _run(self, handed: Handed | None) -> None:
        self.intake.memory = await self._journal.queries.memory(self.source.name)
        await self.adopt(self.source)
        await self._keeper.run(self._serve, handed)

    async def _serve(self, handed: Handed | None) -> str:
        """From one opening of the port to its closing. Returns why it was lost."""
        driver = await self._host.ready_driver()
        early: list[tuple[str, bytes]] = [("", handed.pending)] if handed and handed.pending else []
        port = await open_port(
            self.source,
            Receiver(
                lambda peer, data: self._received(peer, data) if self._keeper.port else early.append((peer, data)),
                lambda peer: self._host.drive(lambda driver, now: driver.peer_left(peer, now)),
                lambda stuck: self.health.set_trouble(OUTPUT, f"{self.source.port}: it takes no bytes" * stuck),
                self._acknowledge_when_stored,
            ),
            subscriptions=driver.subscriptions,
            keep_waiting_bytes=self.lossy,
            inherited=handed and handed.descriptor,
            book=self._address_book,
        )
        self._keeper.opened(port)
        self._throttle.govern(port)
        try:
            log.info("%s: opened %s", self.source.name, self.source.port)
            self.health.opened(self._now(), port.defect)
            port.on_defect = self.health.set_defect
            recovered = self._recovery.recover(port, handed)
            self._host.drive(partial(_tell_opened, bool(recovered) or self._recovery.is_catching_up))
            for data in recovered:
                self._host.drive(partial(self._parse, "", data, self._now(), True), data)
            for peer, data in early:
                self._received(peer, data)
            await self._recovery.keep(port)
            reason = await port.lost
            self._recovery.release()
        finally:
            self._keeper.closed()
            self._throttle.govern(None)
            self._timer.cancel()
            self._acknowledgements.clear()
            self._outflow.port_closed()
            self._host.drive(self._inflow.release)
            self._host.drive(lambda driver, now: driver.flush(now))
            self._host.turns.finish()
            self._inflow.drain_tunnel()
            await port.close()
        return reason

    def _new_driver(self) -> Driver:
        source, intake, now, offload = self.source, self.intake, self._clock.now, self._offload.submit
        return self.kind(source.context(memory=intake.memory, standing=intake.standing, wall_time=now, offload=offload))

    def _received(self, peer: str, data: bytes) -> None:
        now = self._now()
        self.traffic.add("in", peer, data, now)
        if not peer:
            self._recovery.spool.add(data)
        self._host.drive(partial(self._parse, peer, data, now, self._recovery.read_old_bytes()), data)
        self._throttle.after_reading()

    def _parse(self, peer: str, data: bytes, arrived: float, old: bool, driver: Driver, now: float) -> Iterator[Action]:
        self._actions.answering_since, driver.reading_old_bytes = arrived, old
        try:
            actions = self._inflow.read(peer, data, driver, now)
            yield from with_one_reply(actions) if old else actions
        finally:
            self._actions.answering_since, driver.reading_old_bytes = None, False

    def _acknowledge_when_stored(self, acknowledge: Callable[[], None]) -> None:
        self._acknowledgements.add(acknowledge)
        self._settled()

    def _caught_up(self) -> None:
        """The driver has been through everything that was read."""
        self._unreadable.judge()
        if self._unreadable.made_sense and not self._is_proven:
            self._is_proven = True
            self._proven.add(self.source.line_identity)
        self._settled()
        self._arm()

    def _settled(self) -> None:
        """The journal or the driver has moved on, so whatever waited for them may be let go."""
        spool = self._recovery.spool
        if self._host.driver and not self._host.turns.busy and not self.intake.is_holding:
            spool.parsed(self.intake.last_id, len(self._host.driver.pending + self._inflow.ignored.held()))
            self._acknowledgements.parsed(self.intake.last_id, self.intake.last_fire_id)
        spool.committed(self._journal.commits.committed_id)
        self._acknowledgements.send_those_due()
        if self._throttle.paused:
            self._throttle.check()

    def _tick(self) -> None:
        if self._throttle.paused:  # a line that is not being read is not silent, and its replies are not late
            return
        now = self._now()
        if self._keeper.port and self.health.deadline is not None and self.health.deadline <= now:
            self._keeper.port.fail(f"no valid frame for {self.health.silence_timeout:g} s")
        else:
            self._host.drive(self._expire_what_is_due)

    def _expire_what_is_due(self, driver: Driver, now: float) -> Iterator[Action]:
        yield from self._inflow.expired(driver, now)
        if driver.deadline is not None and driver.deadline <= now:
            yield from driver.expired(now)

    def _arm(self) -> None:
        if self._keeper.port:
            driver = self._host.driver
            self._timer.by(driver.deadline if driver else None, self.health.deadline, *self._inflow.deadlines)


def _tell_opened(old_bytes_follow: bool, driver: Driver, now: float) -> Iterator[Action]:
    driver.reading_old_bytes = old_bytes_follow
    yield from driver.opened(now)
    driver.reading_old_bytes = False
