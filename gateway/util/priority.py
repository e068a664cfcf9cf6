"""For the processes that work beside the gateway."""

import contextlib
import os


def give_way() -> None:
    """A batch process never preempts the gateway when it wakes, which niceness alone allows."""
    os.nice(10)
    with contextlib.suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
