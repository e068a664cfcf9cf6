"""Finds which driver and line settings make sense of what is on a port.

The `detector` chooses each setting to try, and asks for a key press where the line needs one. A `hearing` opens the
port at one setting and feeds every driver, whose reading of it is a `finding`. Bytes that none could read still hold
`clues` to the right setting. When nothing is found, `advice` says what happened. Traffic that was `recorded`
gets the same findings, without a port.
"""

from gateway.tools.detection.detector import SECONDS_A_RATE, Detector
from gateway.tools.detection.finding import Finding, candidates

__all__ = ["SECONDS_A_RATE", "Detector", "Finding", "candidates"]
