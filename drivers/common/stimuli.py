"""What the simulators of panels share: finding the code for a stimulus, and holding events until they are fetched."""

from collections import deque
from collections.abc import Mapping
from typing import TypeVar

from drivers.common.meaning import Meaning
from gateway.driver import Stimulus

K = TypeVar("K")

MAX_QUEUED = 1000


def code_for(table: Mapping[K, Meaning], stimulus: Stimulus) -> K:
    """The first that means it."""
    for code, meaning in table.items():
        if (meaning.kind, meaning.active) == (stimulus.kind, stimulus.active):
            return code
    if stimulus.active:
        raise ValueError(f"this panel cannot report that {stimulus.kind}")
    raise ValueError(f"this panel cannot report the end of a {stimulus.kind}")


def check_numbers(stimulus: Stimulus, loops: int = 255, addresses: int = 255) -> None:
    if not (0 <= stimulus.loop <= loops and 0 <= stimulus.address <= addresses):
        raise ValueError(f"this panel has loops up to {loops} and addresses up to {addresses}")


def enqueue(queue: deque[K], message: K) -> None:
    if len(queue) >= MAX_QUEUED:
        raise ValueError(f"the panel already holds {MAX_QUEUED} events")
    queue.append(message)
