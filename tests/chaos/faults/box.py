"""Faults of the gateway's process, disk, clock and settings."""

import contextlib
import sqlite3
import time

import yaml

from gateway.runtime.control import ControlError
from tests.chaos.evidence import GATEWAY


def sigkill(site, rng):
    if site.gateway.process.poll() is not None:  # another fault has just killed it, and will start it
        return
    with site.deafness(GATEWAY), site.outage(GATEWAY):
        site.gateway.kill()
        site.note_ending()
        yield rng.uniform(0, 1.5)
        site.gateway.start(wait=False)


def slow_disk(site, rng):
    with (
        site.disk_trouble(),
        contextlib.closing(sqlite3.connect(site.journal_file, timeout=0.2, isolation_level=None)) as db,
    ):
        with contextlib.suppress(sqlite3.OperationalError):
            db.execute("BEGIN IMMEDIATE")  # which stalls every commit
        yield 2


def full_disk(site, rng):
    with site.disk_trouble():
        site.limit_file_size(1)
        yield rng.uniform(0.3, 2)
        site.limit_file_size()


def clock_jump(site, rng):
    site.gateway.set_clock(rng.choice([1000, time.time() - 3600, time.time() + 365 * 86_400, time.time()]))
    yield 0


def reload(site, rng):
    if site.gateway.status():  # a process that has only just been started would die of the signal
        site.gateway.reload()
    yield 0


def bad_edit(site, rng):
    config, good = site.gateway.config, yaml.safe_dump(site.settings)
    config.write_text(rng.choice([good.replace("driver:", "drivre:"), good + "sources: [", ""]))
    yield from reload(site, rng)
    if rng.random() < 0.3 and site.gateway.status():
        site.note_ending()
        with contextlib.suppress(ControlError):
            site.gateway.at("AT+RESTART")
    yield rng.uniform(0.5, 4)
    config.write_text(good)
    yield from reload(site, rng)
