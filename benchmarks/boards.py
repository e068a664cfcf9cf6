"""The machine that the gateway is given: all of this one, or a share of it that stands for a slow board."""

import contextlib
import os
from functools import partial
from pathlib import Path

from tests.support import wait_until

QUOTA, PERIOD = 1000, 4000
"""Microseconds: a quarter of one core."""
_CGROUPS = Path("/sys/fs/cgroup")


class NoSlowBoardError(Exception):
    pass


def favour(amount):
    """Only root may; the figures of any other user include more of the scheduler's delays."""
    with contextlib.suppress(PermissionError):
        os.nice(-amount)


@contextlib.contextmanager
def this_machine():
    """Yields what a new process calls to move there."""
    yield lambda: None


@contextlib.contextmanager
def slow_board():
    """A control group, which holds the processes that the gateway starts too. They must end before it does."""
    is_version_2 = (_CGROUPS / "cgroup.controllers").exists()
    group = (_CGROUPS if is_version_2 else _CGROUPS / "cpu") / f"firegate-bench-{os.getpid()}"
    limits = (
        {"cpu.max": f"{QUOTA} {PERIOD}"} if is_version_2 else {"cpu.cfs_period_us": PERIOD, "cpu.cfs_quota_us": QUOTA}
    )
    with contextlib.ExitStack() as stack:
        try:
            group.mkdir()
            stack.callback(_remove, group)
            for name, value in limits.items():
                (group / name).write_text(str(value))
        except OSError as error:
            raise NoSlowBoardError(f"it needs root and the cpu controller of cgroups: {error}") from None
        yield partial(_move_to, group)


def _move_to(group):
    """On one core, since on two a helper would spend the share however low its priority."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    (group / "cgroup.procs").write_text(str(os.getpid()))


def _remove(group):
    wait_until(lambda: not (group / "cgroup.procs").read_text(), 120, "the gateway's helpers to end")
    group.rmdir()
