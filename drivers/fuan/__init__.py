"""The 0xF0 protocol of the 赋安 FS5101 family."""

from drivers.fuan.driver import FuanDriver

__all__ = ["FuanDriver"]
