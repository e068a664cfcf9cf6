"""Faults of the lines, and of the fuan panel."""

from contextlib import nullcontext
from datetime import datetime, timedelta


def unplug(site, rng):
    panel = rng.choice(site.panels)
    # The bytes that waited for a restarting gateway go with the adapter.
    with site.deafness(panel.name, before=1.5), site.outage(panel.name):
        with panel.lock:
            panel.line.unplug()
        yield rng.uniform(0.05, 2)
        with panel.lock:
            panel.line.plug()


def noise(site, rng):
    panel = rng.choice(site.panels)
    with site.deafness(panel.name, after=0), site.outage(panel.name):
        panel.noisy = True
        yield rng.uniform(0.1, 0.8)
        with panel.lock:
            panel.noisy = False


def one_way_line(site, rng):
    with site.outage(site.fuan.name):
        site.fuan.simulator.hears_replies = False
        yield rng.uniform(0.3, 5)
        site.fuan.simulator.hears_replies = True


def blocked_port(site, rng):
    """A panel that only talks loses nothing by it. One that waits for a poll or an answer may give up."""
    panel = rng.choice(site.panels)
    with (
        site.deafness(panel.name, before=0) if panel.make.habits.keeps_back else nullcontext(),
        site.outage(panel.name),
    ):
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
