"""A 0xF0 panel written from its document alone. It shares no code with the driver or its simulator."""

import os
import select
import threading
import time
from collections import deque

from tests.support.frames import FAULT, FIRE, INSPECTION, REPLY, REPLY_RESEND, RESET, RESTORE, SHIELD, fuan

UNSHIELD, PREALARM = (0xC5, 0x29), (0xC3, 0x41)
RESET_REPORT, POWER_ON = (0xC6, 0x22), (0xC6, 0x21)
LINK_LOST, LINK_BACK = (0xC2, 0x14), (0xC2, 0x15)
COMPUTER, CONTROLLER = 6, 9
MEMORIES = ("since the reset", "what stands", "everything")
"""The document does not say what a resend holds."""

_BEGINS = {FIRE: "fire", FAULT: "fault", SHIELD: "shield", PREALARM: "prealarm", LINK_LOST: "fault"}
_ENDS = {RESTORE: "fault", UNSHIELD: "shield", LINK_BACK: "fault"}
_MISSES_TO_GIVE_UP = 3


class PanelModel:
    """No I/O: what it has to say waits in `outbox`."""

    def __init__(self, memory="since the reset", reports_resets=True):
        self.memory, self.reports_resets = memory, reports_resets or memory == "everything"
        self.second, self.clock_runs = 3600, True
        self.hears, self.requests_to_miss = True, 0
        self.online, self.requests = False, 0
        self.standing, self.log, self.outbox = {}, [], deque()
        self._misses = 0

    @property
    def held(self):
        return list(self.standing.values()) if self.memory == "what stands" else self.log

    @property
    def alarms(self):
        """Kinds and addresses, without the panel's own fault of its link."""
        return {(kind, address) for kind, address, _ in self.standing if address}

    def happen(self, codes, address=1, machine=0x81, sent=True, **details):
        self.second += self.clock_runs
        frame = fuan(codes, address, second=self.second % 28_000, machine=machine, **details)
        if codes in _BEGINS:
            self.standing[_BEGINS[codes], address, machine] = frame
        self.standing.pop((_ENDS.get(codes), address, machine), None)
        self.log.append(frame)
        self.outbox += [frame] * (self.online and sent)
        return frame

    def reset(self, sent=True):
        self.standing = {key: frame for key, frame in self.standing.items() if key[0] == "shield"}
        self._forget()
        self.outbox += [RESET] * 3 * sent
        if self.reports_resets:
            self.happen(RESET_REPORT, 0, loop=0, part=CONTROLLER, sent=sent)

    def power_cycle(self, sent=True):
        self.standing = {}
        self._forget()
        self.happen(POWER_ON, 0, loop=0, part=CONTROLLER, sent=sent)

    def inspected(self, reply):
        """`reply` is what came in time after an inspection."""
        if reply == REPLY_RESEND and self.requests_to_miss:
            self.requests_to_miss, reply = self.requests_to_miss - 1, b""
        if not self.hears or reply not in (REPLY, REPLY_RESEND):
            self._misses += 1
            if self.online and self._misses >= _MISSES_TO_GIVE_UP:
                self.online = False
                self.outbox.clear()
                self.happen(LINK_LOST, 0, loop=0, part=COMPUTER)
            return
        self._misses = 0
        self.requests += reply == REPLY_RESEND
        if ("fault", 0, 0x81) in self.standing:
            self.happen(LINK_BACK, 0, loop=0, part=COMPUTER)
        if reply == REPLY_RESEND or not self.online:
            self.outbox = deque([frame for frame in self.outbox if frame == RESET] + self.held)
        self.online = True

    def _forget(self):
        self.outbox.clear()
        if self.memory != "everything":
            self.log = list(self.standing.values())


class PanelOnLine(threading.Thread):
    """Runs a model on a pty. `with panel as model:` changes it between two inspections."""

    def __init__(self, line, model):
        super().__init__(daemon=True)
        self.model, self._line = model, line
        self._lock, self._stopping = threading.Lock(), threading.Event()
        os.set_blocking(line.master, False)

    def __enter__(self):
        self._lock.acquire()
        return self.model

    def __exit__(self, *error):
        self._lock.release()

    def stop(self):
        self._stopping.set()
        self.join()

    def run(self):
        while not self._stopping.wait(0.1):
            with self as model:
                self._write(b"".join(model.outbox.popleft() for _ in range(min(len(model.outbox), 400))))
                self._line.read(timeout=0)
                self._write(INSPECTION)
                model.inspected(self._line.read(8, timeout=1))

    def _write(self, data):
        """Like a wire, it does not wait for ever for a gateway that is off."""
        give_up = time.monotonic() + 5
        while data and time.monotonic() < give_up:
            if select.select([], [self._line.master], [], 0.1)[1]:
                data = data[os.write(self._line.master, data) :]
