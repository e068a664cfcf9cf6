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
    done: Callable[[Result], None]
    """It is called again if a confirmation comes after all."""
    urgency: Urgency = Urgency.SPARE
    news: bool = False
    """It tells of events or alarms, unlike a greeting, a keep-alive or a summary."""
    fire: bool = False
    first_try: bool = True
    suspect: bool = False
