"""A driver's simulator on a line that can be cut and garbled, raising events steadily on a thread of its own."""

import contextlib
import os
import random
import select
import threading
import time

from gateway.driver import Stimulus
from gateway.driver.registry import load_driver
from gateway.events import Kind
from gateway.tools.adhoc import adhoc_source
from tests.chaos.casts import MAKES
from tests.chaos.evidence import Raised
from tests.chaos.script import events_of
from tests.support.frames import REPLY_RESEND

LONGEST_WAIT = 0.05
_STIMULI = {
    "fire": (Kind.FIRE, True),
    "fault": (Kind.FAULT, True),
    "restore": (Kind.FAULT, False),
    "reset": (Kind.RESET, True),
}


class Panel:
    def __init__(self, name, host, line, seed, points):
        """`points` is where it enters the other names under which a witness may know each of its points."""
        self.name, self.host, self.line = name, host, line
        self.make = MAKES[name]
        self.lock = threading.RLock()
        self.raised = []
        self.asked_to_resend_at = []
        self.raising = self.noisy = False
        self.simulator = _simulator(self.make.source)
        self._script = events_of(self.make, random.Random(f"{name}{seed}"))
        self._noise = random.Random(seed)
        self._points = points
        self._next_event = 0
        self._running = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def settings(self):
        return {"name": self.name, "port": str(self.line.path), "host_number": self.host, **self.make.source}

    def stop(self):
        self._running = False
        self._thread.join()

    def happen(self, what, loop=1, address=1):
        with self.lock:
            now, point = time.monotonic(), None if what == "reset" else (self.host, loop, address)
            label = f"e{len(self.raised)}" if point and self.make.sends_places else ""
            if point and self.make.code:
                self._points.add(point, self.make.code.format(loop, address))
            self.raised.append(Raised(self.name, what, point, label, now, self.noisy))
            self._send(self.simulator.stimulate(Stimulus(*_STIMULI[what], loop, address, label), now))

    def cycle_power(self):
        with self.lock:
            self.raised.append(Raised(self.name, "reset", None, "", time.monotonic()))
            self.simulator.power_cycle()

    def _run(self):
        while self._running:
            with self.lock:
                wait, master = self._step(time.monotonic()), self.line.master
            with contextlib.suppress(OSError):  # it was unplugged meanwhile
                select.select([] if master is None else [master], [], [], wait)

    def _step(self, now):
        """Returns how long it can rest, unless bytes come."""
        if self.line.master is not None and select.select([self.line.master], [], [], 0)[0]:
            data = os.read(self.line.master, 4096)
            self.asked_to_resend_at += [now] * (REPLY_RESEND in data)
            self._send(self.simulator.received(data, now))
        if self.simulator.deadline is not None and self.simulator.deadline <= now:
            self._send(self.simulator.expired(now))
        if self.raising and now >= self._next_event:
            self._next_event = now + self.make.period
            self.happen(*next(self._script))
        deadline = self.simulator.deadline
        return LONGEST_WAIT if deadline is None else min(max(deadline - now, 0), LONGEST_WAIT)

    def _send(self, sends):
        for send in sends:
            data = self._garbled(send.data) if self.noisy else send.data
            if self.line.master is not None:
                os.set_blocking(self.line.master, False)
                with contextlib.suppress(BlockingIOError):  # like a wire, it waits for nobody
                    os.write(self.line.master, data)

    def _garbled(self, data):
        at = self._noise.randrange(len(data))
        if self.name == "ld128e":  # three bytes with no checksum: any changed one makes another valid event
            return data[:at] + data[at + 1 :]
        return data[:at] + self._noise.randbytes(self._noise.randint(0, 3)) + data[at + self._noise.randint(0, 9) :]


def _simulator(source):
    """At 115200 baud, so that a resend is soon over."""
    keys = [f"{key}={value}" for key, value in source.items() if key != "driver"]
    return load_driver(source["driver"]).simulator(
        adhoc_source(source["driver"], None, [*keys, "baud=115200"]).context()
    )
