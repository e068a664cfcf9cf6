"""Puts both clocks of one process ahead by the seconds in a shared file. The machine's clock is never touched."""

import mmap
import os
import time

with open(os.environ["CLOCK_LEAD_FILE"], "rb") as file:
    _lead = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)).cast("d")


class _Ahead:
    """Not a function, which would become a method where pyserial keeps it in a class."""

    def __init__(self, clock):
        self._clock = clock

    def __call__(self):
        return self._clock() + _lead[0]


time.time, time.monotonic = _Ahead(time.time), _Ahead(time.monotonic)
