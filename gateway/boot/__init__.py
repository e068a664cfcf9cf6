"""The `firegate` command's first step: choose the slot to run.

This package always runs from the installation, never from a slot, so an upgrade cannot break it. That makes
`slots` and `handover` formats that every release must keep.
"""

from gateway.boot.launcher import main

__all__ = ["main"]
