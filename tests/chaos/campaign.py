"""An installed gateway, two panels, two centres and a broker, with overlapping faults."""

import contextlib
import heapq
import math
import random
import sqlite3
import time
from collections import Counter

from tests.chaos.checker import Evidence, check
from tests.chaos.faults import ERASING, WEIGHTS
from tests.chaos.panel import Panel
from tests.support import wait_until
from tests.support.broker import Broker
from tests.support.center import Center
from tests.support.gateway import Gateway, firegate
from tests.support.installation import build_bundle, copy_source, install
from tests.support.line import Line

FAULT_PERIOD = 0.35
RESET_AFTER = 60
"""Events. A fuan panel forgets its events at a reset, so this reset waits until the gateway has them all."""

SABOTAGE = {
    "journal": (
        "gateway/journal/store.py",
        "for record in changes.records],",
        "for record in changes.records if record.id % 5],",
    ),
    "resend": ("drivers/fuan/history.py", "elif news:", "elif news and not self._resend:"),
}


class Site:
    def __init__(self, folder, seed, sabotage=None):
        changes = [SABOTAGE[sabotage]] if sabotage else []
        self.gateway = Gateway(folder, install(copy_source(folder / "source", changes), folder / "env"))
        firegate("ota", "keygen", "--out", folder)
        self.bundle = build_bundle(folder, folder / "ota.key", "2.0.0", changes)
        self.journal = self.gateway.data_dir / "journal.db"
        self.raised, self.deaf_spells, self.erasures, self.upgrades = [], [], [], 0
        self.disk_trouble_since = math.inf
        self._disk_trouble_ended = 0
        self._reset_at = self._next_press = 0
        self._owes_tanda_reset = False
        self.centers = [Center().start(), Center().start()]
        self.broker = Broker(folder).start()
        self._subscriber = self.broker.client("firegate/+/events")
        self.panels = [Panel(name, Line(folder / name).plug(), seed, self.raised) for name in ("fuan", "tanda")]
        self.fuan, self.tanda = self.panels
        self.gateway.set_clock(time.time())
        self.gateway.configure(
            sources=[{"driver": p.name, "port": p.line.path, "host_number": n} for n, p in enumerate(self.panels, 11)],
            centers=[
                {"url": c.url, "dialect": d, "ack_timeout": 0.3}
                for c, d in zip(self.centers, ("extended", "standard"), strict=True)
            ],
            mqtt={"url": self.broker.url},
            ota={"public_keys": ["ota.pub"], "allow_downgrade": True, "confirm_timeout": 9},
        )

    def limit_file_size(self, *size):
        if self.gateway.process.poll() is None:
            self.gateway.limit_file_size(*size)

    @contextlib.contextmanager
    def deaf(self, since=None, lasting=1.0):
        """`lasting` covers the gateway's start or its reopening of the port."""
        spell = [time.monotonic() - 0.3 if since is None else since, math.inf]
        self.deaf_spells.append(spell)
        yield
        spell[1] = time.monotonic() + lasting

    @contextlib.contextmanager
    def disk_trouble(self):
        self.disk_trouble_since = min(self.disk_trouble_since, time.monotonic())
        self._disk_trouble_ended = math.inf
        yield
        self._disk_trouble_ended = time.monotonic()

    @contextlib.contextmanager
    def erasure(self):
        with self.fuan.lock:
            yield
            self.erasures.append(time.monotonic())

    def committed(self):
        return self._query("SELECT location FROM events")

    def has_fuan_events(self, since=0, until=math.inf):
        labels = {it.label for it in self.raised if it.panel == "fuan" and since < it.at < until} - {""}
        with contextlib.suppress(sqlite3.OperationalError):
            return labels <= self.committed()
        return False

    def _query(self, statement):
        with contextlib.closing(sqlite3.connect(f"file:{self.journal}?mode=ro", uri=True)) as db:
            return {value for (value,) in db.execute(statement)}

    def keep_house(self, resetting=True):
        assert self.gateway.process.poll() in (None, -9), f"the gateway ended by itself:\n{self.gateway.log[-3000:]}"
        if time.monotonic() > self._disk_trouble_ended + 4:
            self.disk_trouble_since = math.inf
        if resetting and len(self.raised) > self._reset_at + RESET_AFTER:
            with self.fuan.lock:
                if self.has_fuan_events(since=max(self.erasures, default=0)):
                    self._reset_at = len(self.raised)
                    self.fuan.happen("reset")
                    self._owes_tanda_reset = True
        if self._owes_tanda_reset and time.monotonic() > self._next_press:
            self._next_press = time.monotonic() + 1
            self._reset_tanda()

    def _reset_tanda(self):
        """Its reset can fall like any of its events, so the operator presses until the journal shows it."""
        with self.tanda.lock, contextlib.suppress(sqlite3.OperationalError):
            before = self._tanda_resets()
            self.tanda.happen("reset")
            give_up = time.monotonic() + 0.2
            while self._tanda_resets() == before and time.monotonic() < give_up:
                time.sleep(0.01)
            self._owes_tanda_reset = self._tanda_resets() == before

    def _tanda_resets(self):
        return self._query("SELECT id FROM events WHERE kind = 'reset' AND source = 'main2'")

    def evidence(self):
        centers = {name: center.uploads() for name, center in zip(("extended", "standard"), self.centers, strict=True)}
        published = [event["location"] for event in self._subscriber.on("/events")]
        return Evidence(list(self.raised), self.committed(), centers, published, self.deaf_spells, self.erasures)

    def close(self):
        self.gateway.kill()
        for panel in self.panels:
            panel.stop()
            panel.line.unplug()
        for center in self.centers:
            center.stop()
        self.broker.close()


def inflict(site, count, rng):
    """One fault of each sort at a time; different sorts overlap freely."""
    inflicted, running, due = Counter(), [], time.monotonic()
    halfway, may_erase = math.inf, False
    while running or inflicted.total() < count:
        now = time.monotonic()
        if running and running[0][0] <= now:
            _, name, fault = heapq.heappop(running)
        elif due <= now and inflicted.total() < count:
            due = now + FAULT_PERIOD
            if not may_erase and inflicted.total() >= count / 2:
                halfway = min(halfway, now)
                may_erase = site.has_fuan_events(until=halfway)
            weights = WEIGHTS | (ERASING if may_erase else {})
            start = rng.choices(list(weights), weights.values())[0]
            name, fault = start.__name__, start(site, random.Random(rng.random()))
            if any(name == other for _, other, _ in running):
                continue
            inflicted[name] += 1
        else:
            site.keep_house()
            time.sleep(0.03)
            continue
        if (seconds := next(fault, None)) is not None:
            heapq.heappush(running, (time.monotonic() + seconds, name, fault))
    return inflicted


def run_campaign(folder, faults, seed, sabotage=None, patience=120):
    """Returns the figures, and what is wrong."""
    site = Site(folder, seed, sabotage)
    try:
        site.gateway.start()
        for panel in site.panels:
            panel.raising = True
        inflicted = inflict(site, faults, random.Random(seed))
        for panel in site.panels:
            panel.raising = False
        give_up = time.monotonic() + patience
        wait_until(site.gateway.status, patience)
        clean = 0
        while clean < 4 and time.monotonic() < give_up:
            time.sleep(0.5)
            site.keep_house(resetting=False)
            figures, problems = check(site.evidence())
            clean = 0 if problems else clean + 1
        return {"faults": dict(inflicted), "upgrades switched to": site.upgrades, **figures}, problems
    finally:
        site.close()
