"""Acts as the centre toward devices that speak GB/T 26875.3 or its extension themselves.

`links` finds the frames in each peer's bytes. The `driver` confirms them, and `uploads` turns their data units into
events, with `texts` for another card's words. `routes` remembers who reported what, for the centre's downlinks.
"""

from drivers.gb26875.driver import Gb26875Driver

__all__ = ["Gb26875Driver"]
