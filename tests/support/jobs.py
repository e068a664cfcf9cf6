"""Work to offload, and a driver that offloads each line that it reads."""

import os
import time
from pathlib import Path

from gateway.driver import Alive, Driver
from gateway.events import Event, Kind


def chatter(text):
    print(text, flush=True)
    return text


def wait_for_file(name):
    Path(f"{name}.started").write_text(str(os.getpid()))
    while not Path(name).exists():
        time.sleep(0.01)
    return Path(name).read_text()


class Offloading(Driver):
    """A line names a file, whose text is a fire's place once the file exists."""

    lossy = True

    def __init__(self, context):
        super().__init__(context)
        self._rest, self._jobs = b"", []

    def received(self, data, now):
        *lines, self._rest = (self._rest + data).split(b"\n")
        self._jobs += [(line, self.context.offload(f"{__name__}:wait_for_file", line.decode())) for line in lines]
        return [Alive()]

    def flush(self, now):
        return self.received(b"\n", now) if self._rest else ()

    @property
    def pending(self):
        return b"".join(line + b"\n" for line, _ in self._jobs) + self._rest

    def expired(self, now):
        while self._jobs and self._jobs[0][1].done:
            _, work = self._jobs.pop(0)
            yield Event(Kind.UNKNOWN if work.error else Kind.FIRE, "1", text=work.error, location=work.result or "")
