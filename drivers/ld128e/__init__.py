"""The LD6907E card of the 利达 LD128E. Its protocol has no start byte and no checksum, so it is framed by time."""

from drivers.ld128e.driver import Ld128eDriver

__all__ = ["Ld128eDriver"]
