"""Runs a driver's simulator on a port, and reads the words that tell it what happens."""

import asyncio
import shlex
from collections.abc import Iterable

from gateway.config.settings import Source
from gateway.core.clock import Clock
from gateway.driver import Send, Stimulus
from gateway.driver.registry import load_driver
from gateway.events import Kind
from gateway.ports import Port, Receiver, open_port
from gateway.tools.pty import PtyPort
from gateway.util.tasks import Tasks, Timer
from gateway.util.text import suggestion

WORDS = "KIND [LOOP [ADDRESS [PLACE]]], restore [KIND] LOOP ADDRESS, reading LOOP ADDRESS VALUE, reset, wait SECONDS"
_PIECE = 8  # USB adapters deliver a few bytes at a time


def parse_stimulus(line: str) -> Stimulus:
    """Raises ValueError with advice."""
    word, *rest = shlex.split(line)
    active = word.lower() != "restore"
    if not active:
        word = rest.pop(0) if rest and not rest[0].isdigit() else "fault"
    if word.lower() not in list(Kind):
        raise ValueError(f"unknown word '{word}'; {suggestion(word, [*Kind, 'restore', 'wait'])}")
    if not all(number.isdigit() for number in rest[:2]):
        raise ValueError(f"expected {WORDS}")
    loop, address = (int(number) for number in (*rest[:2], "1", "1")[:2])
    if Kind(word.lower()) is Kind.READING:
        return Stimulus(Kind.READING, True, loop, address, value=float(rest[2]) if rest[2:] else 0)
    return Stimulus(Kind(word.lower()), active, loop, address, " ".join(rest[2:]))


class Simulation:
    port: Port

    def __init__(self, source: Source, clock: Clock) -> None:
        simulator = load_driver(source.driver).simulator(source.context(wall_time=clock.now))
        if simulator is None:
            raise ValueError(f"the driver {source.driver} has no simulator")
        self.simulator = simulator
        self._source = source
        self._now = clock.monotonic
        self._outgoing: asyncio.Queue[Send] = asyncio.Queue(10_000)
        self._timer = Timer(self._tick)
        self._tasks = Tasks()
        self._receiver = Receiver(lambda peer, data: self._queue(simulator.received_from(peer, data, self._now())))

    def start_on_pty(self) -> str:
        self.port = pty = PtyPort(self._receiver)
        self._start(paced=True)
        return pty.path

    async def start_on_port(self) -> None:
        """A real line takes its own time."""
        self.port = await open_port(self._source, self._receiver, subscriptions=self.simulator.subscriptions)
        self._start(paced=False)

    def stimulate(self, stimulus: Stimulus) -> None:
        self._queue(self.simulator.stimulate(stimulus, self._now()))

    async def drain(self) -> None:
        await self._outgoing.join()

    async def stop(self) -> None:
        self._timer.cancel()
        await self._tasks.stop()
        await self.port.close()

    def _start(self, paced: bool) -> None:
        self._tasks.start(self._transmit(paced))
        self._tick()

    def _tick(self) -> None:
        deadline, now = self.simulator.deadline, self._now()
        self._queue(self.simulator.expired(now) if deadline is not None and deadline <= now else ())

    def _queue(self, sends: Iterable[Send]) -> None:
        for send in sends:
            if not self._outgoing.full():
                self._outgoing.put_nowait(send)
        self._timer.by(self.simulator.deadline)

    async def _transmit(self, paced: bool) -> None:
        free_at = 0.0
        while True:
            idle = self._outgoing.empty()
            data, peer, _ = await self._outgoing.get()
            if idle:
                free_at = self._now()
            for piece in [data[at : at + _PIECE] for at in range(0, len(data), _PIECE)] if paced else [data]:
                free_at += self._source.line.seconds_for(len(piece)) * paced
                await asyncio.sleep(max(free_at - self._now(), 0))
                self.port.write(piece, peer)
            self._outgoing.task_done()
