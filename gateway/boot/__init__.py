"""The `firegate` command's first step: choose the slot to run.

The `launcher` reads the record of the `slots`, becomes the `owner` of the data, and enters the active version. A new
one runs under the `guard` until its trial is over. Open ports go from one process to the next by `handover`, or through
`systemd`. `fitness` asks a version whether it can serve this site.

The launcher always runs from the installation, never from a slot, so an upgrade cannot break it. It shares no process
with a slot, whose gateway uses its own copy of this package. That makes `slots` and `handover` formats that every
release must keep.
"""

from gateway.boot.launcher import main

__all__ = ["main"]
