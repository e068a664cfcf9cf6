"""A year of a busy site in one process, whose clocks leap ahead whenever it has done its work."""

import contextlib
import mmap
import os
import random
import time
from itertools import count
from pathlib import Path

import yaml

from benchmarks.rig import bytes_written, site
from tests.support.broker import Broker
from tests.support.center import Center
from tests.support.frames import FAULT, FIRE, INSPECTION, RESET, RESTORE, TANDA_RESET, fuan, tanda

LEAP = 7200
LEAPS_A_DAY = 86_400 // LEAP
EVENTS_A_LEAP = 40
LEAPS_OF_AN_OUTAGE = 3
DRIVERS = ("fuan", "tanda")
KEPT, KEPT_AFTERWARDS = 50_000, 5_000
DAYS_OF_REPORTS = (1, 30, 91, 182, 273, 365)


class _FastClock:
    def __init__(self, gateway):
        path = gateway.config.with_name("lead")
        path.write_bytes(bytes(8))
        with path.open("r+b") as file:
            self._lead = memoryview(mmap.mmap(file.fileno(), 0)).cast("d")
        gateway.environment |= {"PYTHONPATH": str(Path(__file__).with_name("fast_clock")), "CLOCK_LEAD_FILE": str(path)}

    def leap(self, seconds):
        self._lead[0] += seconds


class _BusySite:
    def __init__(self, gateway, lines, center, broker):
        self.gateway, self.center, self.broker = gateway, center, broker
        self.asked, self.told = lines
        self.raised, self.arrived = 0, set()
        self._clock = _FastClock(gateway)
        self._random = random.Random(1)
        self._numbers = count()

    def live_a_day(self, day):
        """Each day of the week has a trouble of its own."""
        troubles = (self._fire, self._center_away, self._unplugged, self._broker_away, self._edited, self._asked)
        if trouble := (None, *troubles)[day % 7]:
            trouble()
        for _ in range(LEAPS_A_DAY - LEAPS_OF_AN_OUTAGE * (trouble == self._center_away)):
            self._raise_events()
            self._settle()
            self._clock.leap(LEAP)
        self.arrived |= {it.location for it in self.center.uploads() if it.location.startswith("第")}
        del self.center.frames[:-1]
        self.center.accepted.clear()

    def edit(self, **sections):
        settings = yaml.safe_load(self.gateway.config.read_text(encoding="utf-8"))
        self.gateway.configure(**settings | sections).reload()
        time.sleep(0.3)

    def _raise_events(self):
        """Each of the second panel's has a place of its own, by which it is counted at the centre."""
        for _ in range(EVENTS_A_LEAP // 2):
            number, codes = next(self._numbers), self._random.choice((FAULT, RESTORE))
            self.asked.write(fuan(codes, self._random.randint(1, 200), self._random.randint(1, 4), number % 28_000))
            self.told.write(tanda(self._random.choice((20, 40)), self._random.randint(1, 800), place=f"第{number}处"))
            self.raised += 1
        self.asked.write(INSPECTION)
        assert self.asked.read(8), self.gateway.log

    def _until(self, condition):
        """A pause of the gateway's passes a second at a time."""
        for tries in range(10_000):
            if (status := self.gateway.status()) and condition(status):
                return
            self._clock.leap(tries > 20)
            time.sleep(0.001)
        raise AssertionError(f"{status}\n{self.gateway.log[-2000:]}")

    def _settle(self):
        self._until(lambda status: not any(uplink["backlog"] for uplink in status["uplinks"]))

    def _fire(self):
        self.asked.write(fuan(FIRE, 7, second=next(self._numbers) % 28_000))
        self.told.write(tanda(1, 7))
        self._settle()
        self.asked.write(RESET)
        self.told.write(TANDA_RESET)

    def _center_away(self):
        self.center.stop()
        for _ in range(LEAPS_OF_AN_OUTAGE):
            self._raise_events()
            self._clock.leap(LEAP)
        self.center.start()

    def _unplugged(self):
        self.told.unplug()
        self._until(lambda status: status["sources"][1]["state"] == "fault")
        self.told.plug()
        self._until(lambda status: _has_open(self.gateway, self.told))

    def _broker_away(self):
        self.broker.stop()
        self._raise_events()
        self.broker.start()

    def _edited(self):
        self.edit(device={"address": "FF1600000001", "name": f"site {next(self._numbers)}"})

    def _asked(self):
        self._until(lambda status: status["uplinks"][0]["state"] == "connected")
        assert self.center.at("AT+STATUS")[0]


def _has_open(gateway, line):
    with contextlib.suppress(OSError):
        return any(it.readlink() == line.path.readlink() for it in Path(f"/proc/{gateway.process.pid}/fd").iterdir())


def _files(gateway):
    sizes = [path.stat().st_size for path in gateway.data_dir.rglob("*") if path.is_file()]
    return f"{len(sizes)} files of {sum(sizes) / 2**20:.1f} MiB"


def _footprint(gateway):
    threads = len(os.listdir(f"/proc/{gateway.process.pid}/task"))
    memory = f"{gateway.resident_kib() / 1024:.1f} MiB resident"
    return f"{memory}, {gateway.descriptors()} descriptors, {threads} threads, {_files(gateway)}"


def _wait_until_nothing_is_written(gateway):
    before = None
    while before != (before := bytes_written(gateway.process.pid)):
        time.sleep(3)


def measure():
    center = Center().start()
    with site(DRIVERS, center.url) as (gateway, lines), contextlib.ExitStack() as stack:
        broker = Broker(gateway.config.parent).start()
        stack.callback(broker.close)
        stack.callback(center.stop)
        busy = _BusySite(gateway, lines, center, broker)
        gateway.configure(  # with patience, or every leap would pass for a silence
            sources=[
                {"driver": driver, "port": line.path, "silence_timeout": 86_400}
                for driver, line in zip(DRIVERS, lines, strict=True)
            ],
            centers=[{"url": center.url, "heartbeat_timeout": 86_400, "control": True}],
            mqtt={"url": broker.url},
            journal={"max_events": KEPT},
        ).start()
        for day in range(1, DAYS_OF_REPORTS[-1] + 1):
            busy.live_a_day(day)
            if day in DAYS_OF_REPORTS:
                time.sleep(0.3)
                yield f"a busy site on day {day}", _footprint(gateway)
        yield "its year", f"{gateway.status()['journal']['committed_id']:,} events"
        yield "its second panel's events at the centre", f"{len(busy.arrived):,} of {busy.raised:,}"
        busy.edit(journal={"max_events": KEPT_AFTERWARDS})
        _wait_until_nothing_is_written(gateway)
        yield f"with max_events lowered from {KEPT:,} to {KEPT_AFTERWARDS:,}", _footprint(gateway)
