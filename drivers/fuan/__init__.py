"""The 0xF0 protocol of the 赋安 FS5101 family.

`frames` finds the frames, `report` reads the data of an event, and `message` says what it begins and ends. `history`
decides from its `notes` which messages are news, and `alarms` journals those. The others make up a `resend`, which
`corrections` holds against the journal. `requests` decides when to ask for one.
"""

from drivers.fuan.driver import FuanDriver

__all__ = ["FuanDriver"]
