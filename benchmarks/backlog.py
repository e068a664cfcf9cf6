"""Draining a backlog, and a fire's way past one."""

import random
import statistics
import time
from collections import Counter

from benchmarks.rig import QuickCenter, site
from gateway.uplinks.uplink import back_off
from tests.support import wait_until
from tests.support.frames import FIRE, fuan

ROUND_TRIP = 0.1


def _rate_on_loopback(waiting, points):
    center = QuickCenter()
    with site(["fuan"], center.url, waiting, points) as (gateway, _):
        gateway.start(wait=False)
        wait_until(lambda: center.objects >= waiting, 120)
    return waiting / (center.frames[-1][0] - center.frames[0][0])


def drain():
    for waiting, points in ((10_000, 250), (100_000, 250), (10_000, 10_000)):
        slowest, _, median, _, fastest = sorted(_rate_on_loopback(waiting, points) for _ in range(5))
        yield (
            f"drain on loopback, {waiting} waiting of {points} points",
            f"median {median:,.0f} events/s ({slowest:,.0f} to {fastest:,.0f})",
        )

    center = QuickCenter(ROUND_TRIP)
    with site(["fuan"], center.url, 100_000) as (gateway, (line,)):
        gateway.start()
        time.sleep(10)
        frames = center.frames[:]
        events, size = sum(data[28] for _, data in frames[:-1]), sum(len(data) - 32 for _, data in frames[:-1])
        rate, possible = events / (frames[-1][0] - frames[0][0]), 1022 // (size / events) / ROUND_TRIP
        yield "drain with a 100 ms round trip", f"{rate:.0f} events/s, {rate / possible:.0%} of what full frames allow"
        waits = []
        for number in range(1, 51):
            time.sleep(0.15 + random.random() * ROUND_TRIP)
            seen, start = len(center.frames), time.perf_counter()
            line.write(fuan(FIRE, number, 9))
            waits.append(
                wait_until(lambda seen=seen: [at for at, data in center.frames[seen:] if data[33] == 3])[0] - start
            )
        yield (
            "a fire behind 100,000 waiting",
            f"median {statistics.median(waits) / ROUND_TRIP:.2f} round trips, worst {max(waits) / ROUND_TRIP:.2f}",
        )


def stampede(gateways=10_000):
    """Simulated with the gateway's own back-off: when does each first try again after the centre is back?"""
    random.seed(1)
    for outage in (2, 10, 60):
        arrivals = []
        for _ in range(gateways):
            at, failures = back_off(1), 0
            while at < outage:
                failures += 1
                at += back_off(failures)
            arrivals.append(at - outage)
        busiest = max(Counter(int(at * 10) for at in arrivals).values())
        yield (
            f"{gateways} gateways after a {outage} s outage",
            f"at most {busiest} in any 100 ms; all back within {max(arrivals):.1f} s",
        )
