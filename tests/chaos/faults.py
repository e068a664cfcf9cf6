"""The faults. Each is a generator: it begins the fault, yields for as long as that lasts, and ends it."""

import contextlib
import sqlite3
import threading
import time
from datetime import datetime, timedelta

from gateway.runtime.control import ControlError
from tests.support.center import ACK, NAK


def sigkill(site, rng):
    # What was read and not yet committed dies with the process, and a stalled disk makes that a longer time.
    with site.deaf(since=min(time.monotonic() - 1, site.disk_trouble_since - 3)):
        site.gateway.kill()
        yield rng.uniform(0, 1.5)
        site.gateway.start(wait=False)


def unplug(site, rng):
    panel = rng.choice(site.panels)
    # The bytes that waited for a restarting gateway go with the adapter.
    with site.deaf(since=time.monotonic() - 1.5) if panel.name == "tanda" else contextlib.nullcontext():
        with panel.lock:
            panel.line.unplug()
        yield rng.uniform(0.05, 2)
        with panel.lock:
            panel.line.plug()


def noise(site, rng):
    panel = rng.choice(site.panels)
    with site.deaf(lasting=0) if panel.name == "tanda" else contextlib.nullcontext():
        panel.noisy = True
        yield rng.uniform(0.1, 0.8)
        panel.noisy = False


def one_way_line(site, rng):
    site.fuan.simulator.hears_replies = False
    yield rng.uniform(0.3, 5)
    site.fuan.simulator.hears_replies = True


def blocked_port(site, rng):
    panel = rng.choice(site.panels)
    with panel.lock:
        panel.line.block()
    yield rng.uniform(0.3, 8)
    with panel.lock:
        panel.line.block(False)


def panel_clock_change(site, rng):
    shift = timedelta(seconds=rng.choice([0, -5, -3600, 3600, -365 * 86_400]))
    with site.fuan.lock:
        site.fuan.simulator.set_clock(datetime.now() + shift, stuck=rng.random() < 0.3)
    yield 0


def panel_power_cycle(site, rng):
    with site.erasure():
        site.fuan.cycle_power()
    yield 0


def hasty_reset(site, rng):
    with site.erasure():
        site.fuan.happen("reset")
    yield 0


def dropped_centre(site, rng):
    center = rng.choice(site.centers)
    center.stop()
    yield rng.uniform(0, 3)
    center.start()


def half_open_centre(site, rng):
    center = rng.choice(site.centers)
    center.deaf = True
    yield rng.uniform(0.5, 3)
    center.deaf = False


def refusing_centre(site, rng):
    center = rng.choice(site.centers)
    center.verdict = lambda received: NAK
    yield rng.uniform(0.1, 1.5)
    center.verdict = lambda received: ACK


def lost_acks(site, rng):
    center = rng.choice(site.centers)
    center.mute = True
    yield rng.uniform(0.2, 2)
    center.mute = False


def broker_restart(site, rng):
    site.broker.stop()
    yield rng.uniform(0, 2)
    site.broker.start()


def slow_disk(site, rng):
    with (
        site.disk_trouble(),
        contextlib.closing(sqlite3.connect(site.journal, timeout=0.2, isolation_level=None)) as db,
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
    config = site.gateway.config
    good = config.read_text()
    config.write_text(rng.choice([good.replace("driver:", "drivre:"), good + "sources: [", ""]))
    yield from reload(site, rng)
    if rng.random() < 0.3 and site.gateway.status():
        # With no unit there is no spool, so what a failing disk has not taken ends with the process.
        with site.deaf(since=site.disk_trouble_since - 1, lasting=0.3), contextlib.suppress(ControlError):
            site.gateway.at("AT+RESTART")
    yield rng.uniform(0.5, 4)
    config.write_text(good)
    yield from reload(site, rng)


def upgrade(site, rng):
    def install():
        if site.gateway.cli("ota", "install", site.bundle).returncode == 0:
            with contextlib.suppress(ControlError):
                site.upgrades += site.gateway.at("AT+OTA=FORCE")[0]

    worker = threading.Thread(target=install, daemon=True)
    worker.start()
    while worker.is_alive():
        yield 0.5
    yield 4


WEIGHTS = {
    sigkill: 2, unplug: 6, noise: 8, dropped_centre: 6, half_open_centre: 4, refusing_centre: 4, lost_acks: 5,
    broker_restart: 4, slow_disk: 3, full_disk: 2, clock_jump: 4, reload: 4, upgrade: 2,
    one_way_line: 3, blocked_port: 3, panel_clock_change: 3, bad_edit: 3,
}  # fmt: skip
ERASING = {panel_power_cycle: 2, hasty_reset: 3}
"""They excuse the loss of what the fuan panel held, so they wait until a campaign's first half is in the journal."""
