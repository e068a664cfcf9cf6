"""Shifts the wall clock of one process by the seconds in a file. The machine's clock is never touched."""

import os
import time

_real = time.time


def _shifted():
    with open(os.environ["CLOCK_SHIFT_FILE"]) as file:
        return _real() + float(file.read())


time.time = _shifted
