"""Puts both clocks of one process ahead by the seconds in a shared file. The machine's clock is never touched."""

import mmap
import os
import time

with open(os.environ["CLOCK_LEAD_FILE"], "rb") as file:
    _lead = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)).cast("d")


def _ahead(clock):
    return lambda: clock() + _lead[0]


time.time, time.monotonic = _ahead(time.time), _ahead(time.monotonic)
