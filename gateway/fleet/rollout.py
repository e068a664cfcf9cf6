"""Takes an image to many sites: a canary first, and then waves, until one of them goes wrong.

Nothing is stored. Run again, it passes over the sites that have the image, and begins with a canary once more.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

from gateway.fleet.delivery import Delivery, Outcome, Result
from gateway.fleet.site import ONLINE, Site

STOPPING = (Result.FAILED, Result.SILENT)


class Plan(NamedTuple):
    canary: int
    """How many sites must have kept it before the first wave."""
    wave: int


async def roll_out(
    sites: Iterable[Site], delivery_to: Callable[[Site], Delivery], plan: Plan,
    report: Callable[[Outcome], None], tell: Callable[[str], None],
) -> None:  # fmt: skip
    """Every site gets one report."""

    async def deliver(delivery: Delivery) -> Result:
        report(outcome := await delivery.run())
        return outcome.result

    waiting, kept, waves = deque(sorted(sites, key=_best_witness_first)), 0, 0
    is_stopped = False
    while waiting:
        is_canary, wave = kept < plan.canary, dict[Site, Delivery]()
        while waiting and len(wave) < (plan.canary - kept if is_canary else plan.wave):
            delivery = delivery_to(site := waiting.popleft())
            if outcome := delivery.foregone() or (Outcome(site.address, Result.UNTRIED) if is_stopped else None):
                report(outcome)
            else:
                wave[site] = delivery
        if wave:
            waves, addresses = waves + (not is_canary), " ".join(site.address for site in wave)
            tell(f"the canary: {addresses}" if is_canary else f"wave {waves}: {addresses}")
            results = await asyncio.gather(*map(deliver, wave.values()))
            kept += results.count(Result.DONE)
            is_stopped = any(result in STOPPING for result in results)


def _best_witness_first(site: Site) -> tuple[object, ...]:
    """A site with a fire would not switch, and one with a line down would put less to the test."""
    return bool(site.figures.fires), site.state != ONLINE, bool(site.links_down), site.address
