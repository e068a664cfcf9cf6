"""One seed's campaign: overlapping faults, a time to settle, and the verdict."""

import heapq
import math
import pickle
import random
import time
from collections import Counter
from typing import NamedTuple

from tests.chaos.casts import Cast, cast_of
from tests.chaos.checker import check
from tests.chaos.faults import ERASING, WEIGHTS, sort_of
from tests.chaos.sabotage import SABOTAGE
from tests.chaos.site import Site
from tests.support import wait_until

FAULT_PERIOD = 0.35
HOUSEKEEPING_PERIOD = 0.1


class Outcome(NamedTuple):
    seed: int
    cast: Cast
    faults: Counter
    counts: Counter
    slowest_fire: float
    problems: list[str]


def run_campaign(folder, faults, seed, sabotage=(), patience=120, **settings):
    """`patience` is the time that the gateway has after the last fault to put everything right."""
    cast = cast_of(seed)
    site = Site(folder, seed, cast, [change for name in sabotage for change in SABOTAGE[name]], **settings)
    try:
        site.gateway.start()
        site.set_raising(True)
        inflicted = _inflict(site, faults, random.Random(seed))
        site.set_raising(False)
        verdict = _settle(site, patience)
        (folder / "evidence.pickle").write_bytes(pickle.dumps(site.evidence()))
        counts, problems = verdict.counts + site.tally, verdict.problems + site.problems
        return Outcome(seed, cast, inflicted, counts, verdict.slowest_fire, problems)
    finally:
        site.close()


def _inflict(site, count, rng):
    inflicted, running, due = Counter(), [], time.monotonic()
    first_half, may_erase = None, False
    while running or inflicted.total() < count:
        now, next_fault = time.monotonic(), due if inflicted.total() < count else math.inf
        if running and running[0][0] <= now:
            _, sort, steps = heapq.heappop(running)
            seconds = next(steps, None)
        elif next_fault <= now:
            if not may_erase and inflicted.total() >= count / 2:
                first_half = first_half or [event for event in site.fuan.raised[-200:] if event.point]
                may_erase = site.journal.has(first_half)
            weights = WEIGHTS | (ERASING if may_erase else {})
            fault = rng.choices(list(weights), weights.values())[0]
            sort, steps = sort_of(fault), fault(site, random.Random(rng.random()))
            if any(sort == other for _, other, _ in running) or (seconds := next(steps, None)) is None:
                continue
            inflicted[fault.__name__] += 1
            due = max(due + FAULT_PERIOD, now)
        else:
            site.keep_house()
            wake = min(next_fault, now + HOUSEKEEPING_PERIOD, running[0][0] if running else math.inf)
            time.sleep(max(wake - time.monotonic(), 0))
            continue
        if seconds is not None:
            heapq.heappush(running, (time.monotonic() + seconds, sort, steps))
    return inflicted


def _settle(site, patience):
    """All must be right, and stay so for a while."""
    give_up, clean = time.monotonic() + patience, 0
    wait_until(site.gateway.status, max(patience, 20))
    while clean < 4 and time.monotonic() < give_up:
        site.keep_house()
        time.sleep(0.5)
        verdict = check(site.evidence())
        clean = 0 if verdict.problems or any(attendant.is_busy for attendant in site.attendants) else clean + 1
    return check(site.evidence())
