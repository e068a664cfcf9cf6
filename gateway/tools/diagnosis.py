"""Says what a running source's unreadable traffic looks like. It loads every driver, so it is a process of its own."""

import re
import sys

from gateway.driver.registry import load_driver
from gateway.tools.detection import Finding, candidates
from gateway.tools.detection.clues import is_text
from gateway.util.priority import give_way

_NOISE = "the bytes look like a wrong baud rate or parity, swapped A and B, or a protocol that has no driver"
_DOT_MATRIX = re.compile(rb"\x1b[K*]|\x1dv0|\d\d:\d\d")
"""How a record of pictures begins: with a command for them, or with its time in plain text."""
_RECORD_START = 32


def diagnose(driver: str, sample: bytes, framed: bool) -> str:
    """Empty if nothing is wrong with it. `framed` says that the source's own driver found frames in it."""
    own = load_driver(driver)
    readers = _drivers_that_read(sample)
    rivals = readers[:1] if framed else readers  # where protocols share an envelope, the better reading decides
    if any(issubclass(reader, own) or issubclass(own, reader) for reader in map(load_driver, rivals)):
        return ""  # the right protocol, for another address; the silence fault tells of that
    if readers:
        return f"the bytes look like another driver's frames; try 'driver: {readers[0]}'"
    if framed:
        return ""
    if own.upload == "printer":  # between records, panels send padding and ask for the printer's status
        return "" if sample.isascii() or is_text(sample) or _DOT_MATRIX.search(sample[:_RECORD_START]) else _NOISE
    return "the bytes look like text; try 'driver: printer'" if is_text(sample) else _NOISE


def _drivers_that_read(sample: bytes) -> list[str]:
    """The likeliest first."""
    findings = [Finding(candidate, probing=False, now=0) for candidate in candidates("/dev/null")]
    for finding in findings:
        finding.events += [*finding.driver.feed(sample, 0), *finding.driver.finish(0)]
    findings.sort(key=lambda finding: finding.rank(len(sample)), reverse=True)
    return [finding.source.driver for finding in findings if finding.rank(len(sample))[0]]


if __name__ == "__main__":
    give_way()
    print(diagnose(sys.argv[1], sys.stdin.buffer.read(), bool(sys.argv[2])))
