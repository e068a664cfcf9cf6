"""The CRT port of the 松江 JB-3208. It has no restores: it sends lists of what stands, and the driver compares them.

The `driver` answers the panel's `frames`, asks for the list that the `schedule` names, and reads its `entries`.
"""

from drivers.jb3208.driver import Jb3208Driver

__all__ = ["Jb3208Driver"]
