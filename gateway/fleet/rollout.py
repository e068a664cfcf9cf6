"""Takes an image to many sites: a canary first, and then waves, until one of them goes wrong.

Nothing is stored. Run again, it passes over the sites that have the image, and begins with a canary once more.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

from gateway.fleet.delivery import Delivery, Outcome, Result
from gateway.fleet.site import ONLINE, Site

_STOPPING = (Result.FAILED, Result.SILENT)


class Plan(NamedTuple):
    canary: int
    """How many sites must have kept it before the first wave."""
    wave: int


class Rollout:
    def __init__(self, plan: Plan, report: Callable[[Outcome], None], tell: Callable[[str], None]) -> None:
        """Every site gets a report, and a second one if it was done and has failed since."""
        self.is_stopped = False
        self._plan = plan
        self._report = report
        self._tell = tell
        self._done: list[Delivery] = []
        self._waves = 0

    async def run(self, deliveries: Iterable[Delivery]) -> None:
        waiting, had_it = deque[Delivery](), list[Delivery]()
        for delivery in sorted(deliveries, key=lambda each: _best_witness_first(each.site)):
            (had_it if delivery.seems_done else waiting).append(delivery)
        for outcome in await asyncio.gather(*(delivery.confirm() for delivery in had_it)):
            self._settle(outcome)
        while wave := self._next_wave(waiting):
            await asyncio.gather(*map(self._deliver, wave))
            await asyncio.gather(*(self._look_again(each) for each in self._done if not each.seems_done))

    def _next_wave(self, waiting: deque[Delivery]) -> list[Delivery]:
        canaries, wave = max(self._plan.canary - len(self._done), 0), list[Delivery]()
        while waiting and len(wave) < (canaries or self._plan.wave):
            delivery = waiting.popleft()
            if skipped := delivery.out_of_reach():
                self._settle(skipped)
            elif self.is_stopped:
                self._settle(Outcome(delivery.site.address, Result.UNTRIED))
            else:
                wave.append(delivery)
        if wave:
            self._waves += not canaries
            addresses = " ".join(delivery.site.address for delivery in wave)
            self._tell(f"the canary: {addresses}" if canaries else f"wave {self._waves}: {addresses}")
        return wave

    async def _deliver(self, delivery: Delivery) -> None:
        self._settle(outcome := await delivery.run())
        if outcome.result is Result.DONE:
            self._done.append(delivery)

    async def _look_again(self, delivery: Delivery) -> None:
        """A version can pass its trial, and fail a minute later."""
        if (outcome := await delivery.confirm()).result in _STOPPING:
            self._settle(outcome)

    def _settle(self, outcome: Outcome) -> None:
        self.is_stopped |= outcome.result in _STOPPING
        self._report(outcome)


def _best_witness_first(site: Site) -> tuple[object, ...]:
    """A site with a fire would not switch, and one with a line down would put less to the test."""
    return bool(site.figures.fires), site.state != ONLINE, bool(site.links_down), site.address
