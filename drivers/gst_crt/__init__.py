"""The CRT cards of 海湾 panels, which are polled with a ninth bit and give one event for each poll.

The driver keeps the time, and leaves the bytes to one of two dialogues: `gst500`'s, which the GST5000 and GST9000 share
and whose frames are in `frames` and `codes`, or `gst200`'s.
"""

from drivers.gst_crt.driver import GstCrtDriver

__all__ = ["GstCrtDriver"]
