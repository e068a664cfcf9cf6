"""What bytes that no driver understood say of the line that sent them. No I/O.

A receiver that runs twice as fast as the sender samples each bit twice, so its bytes hold no lone 0 or 1. The shortest
run of equal bits thus tells how much slower the sender is. A faster sender leaves no such mark.
"""

import re
from collections import Counter
from itertools import groupby

from gateway.driver import Line

TELLING_SIZE = 8
"""Fewer bytes are what is left of a much faster sender's printout, or else a glitch."""
_GLITCH_SIZE = 2
"""As from a wire that is being connected."""
_SAMPLE = 1024
_RARE = 0.05
_NO_RUN_FITS = 8
"""With the sender this many times slower, or more, no byte holds a whole run."""
_PRINTER_CODES = re.compile(rb"[\x1b-\x1d]..?|[\0\x02\x03]", re.DOTALL)
_UNPRINTABLE = re.compile("[\x01-\x08\ufffd]")


def is_text(sample: bytes, shortest: int = 1) -> bool:
    """It is read as GB 2312, because noise is often valid GBK."""
    ink = _PRINTER_CODES.sub(b"", sample)
    odd = min(len(_UNPRINTABLE.findall(ink.decode(encoding, "replace"))) for encoding in ("gb2312", "utf-8"))
    return len(ink) >= shortest and odd * 20 < len(ink)


def is_printout(sample: bytes) -> bool:
    """Text at its right rate. A slower sender's bytes can pass for text too, such as a row of x."""
    return is_text(sample, TELLING_SIZE) and _shortest_run(sample[:_SAMPLE]) == 1


def could_be_sent_at(line: Line, sample: bytes, heard_at: Line) -> bool:
    """Whether a sender with these settings explains the sample. It is a guess, good for choosing what to try first."""
    sample = sample[:_SAMPLE]
    slowness, ratio = _shortest_run(sample), heard_at.baud / line.baud
    if len(sample) < TELLING_SIZE:
        return len(sample) <= _GLITCH_SIZE or ratio < 1
    if slowness > 1:
        return 0.7 < min(ratio, _NO_RUN_FITS) / slowness < 1.4
    if heard_at.data_bits == 8 and sum(byte.bit_count() % 2 for byte in sample) <= _RARE * len(sample):
        return line == Line(heard_at.baud, 7, "even")  # the eighth bit is a parity bit
    return ratio < 1


def _shortest_run(sample: bytes) -> int:
    """The runs at either end of a byte may have been cut short, and do not count."""
    runs = Counter(run for byte in sample for run in [len(list(bits)) for _, bits in groupby(f"{byte:08b}0")][1:-1])
    return min((run for run, count in runs.items() if count > _RARE * len(sample)), default=_NO_RUN_FITS)
