"""Tests a centre, and finds the profile with which it confirms.

The `search` takes settings from the `choices`, and gives each a `trial`: the real uplink, on a scratch journal that
holds only a test. `advice` puts the outcome into words.
"""

from gateway.tools.center_probe.search import Verdict, probe_center

__all__ = ["Verdict", "probe_center"]
