"""One data unit on its way to a centre."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from gateway.uplinks.batch import Outcome, Urgency
from gateway.wire.frame import Frame


class Result(NamedTuple):
    outcome: Outcome
    reply: Frame | None = None
    wait: float | None = None
    """For one that was overtaken: how long its answer may yet take."""


@dataclass(eq=False)
class Transfer:
    unit: bytes
    on_result: Callable[["Transfer", Result], None]
    """It is given the transfer, since a closure over it would leave a cycle for the collector after every frame."""
    urgency: Urgency = Urgency.SPARE
    news: bool = False
    """It tells of events or alarms, unlike a greeting, a keep-alive or a summary."""
    fire: bool = False
    first_try: bool = True
    suspect: bool = False

    def done(self, result: Result) -> None:
        """It is called again if a confirmation comes after all."""
        self.on_result(self, result)
