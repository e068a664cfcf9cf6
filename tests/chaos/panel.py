"""A driver's simulator on a line that can be cut and garbled, raising events steadily on a thread of its own."""

import contextlib
import os
import random
import select
import threading
import time

from gateway.driver import Context, Line, Stimulus
from gateway.driver.registry import load_driver
from gateway.events import Kind
from tests.chaos.checker import Raised

EVENT_PERIOD = 0.2
POINTS = 40
_STIMULI = {
    "fire": (Kind.FIRE, True),
    "fault": (Kind.FAULT, True),
    "restore": (Kind.FAULT, False),
    "reset": (Kind.RESET, True),
}


class Panel:
    def __init__(self, driver, line, seed, raised):
        self.name = driver
        self.line = line
        self.lock = threading.RLock()
        self.raising = False
        self.noisy = False
        self.simulator = load_driver(driver).simulator(Context(line=Line(115_200)))
        self._events, self._noise = random.Random(f"{driver}{seed}"), random.Random(seed)
        self._raised = raised
        self._running = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stop(self):
        self._running = False
        self._thread.join()

    def happen(self, what, address=1):
        with self.lock:
            label = "" if what == "reset" else f"{self.name[0]}{len(self._raised)}"
            self._raised.append(Raised(self.name, what, address, label, time.monotonic()))
            self._send(self.simulator.stimulate(Stimulus(*_STIMULI[what], 1, address, label), time.monotonic()))

    def cycle_power(self):
        with self.lock:
            self._raised.append(Raised(self.name, "reset", 0, "", time.monotonic()))
            self.simulator.power_cycle()

    def _run(self):
        next_event = 0
        while self._running:
            with self.lock:
                now, master = time.monotonic(), self.line.master
                if master is not None and select.select([master], [], [], 0)[0]:
                    self._send(self.simulator.received(os.read(master, 4096), now))
                if self.simulator.deadline <= now:
                    self._send(self.simulator.expired(now))
                if self.raising and now >= next_event:
                    next_event = now + EVENT_PERIOD
                    what = self._events.choices(["fire", "fault", "restore"], [1, 5, 5])[0]
                    self.happen(what, self._events.randint(1, POINTS))
            time.sleep(0.004)

    def _send(self, sends):
        for send in sends:
            data = bytearray(send.data)
            if self.noisy:
                at = self._noise.randrange(len(data))
                data[at : at + self._noise.randint(0, 9)] = self._noise.randbytes(self._noise.randint(0, 3))
            if self.line.master is not None:
                os.set_blocking(self.line.master, False)
                with contextlib.suppress(BlockingIOError):  # like a wire, it waits for nobody
                    os.write(self.line.master, data)
