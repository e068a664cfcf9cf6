"""The 北大青鸟 JBF293K and JBF193K serial cards, which report for every panel on their CAN bus.

The `driver` polls or listens for `frames`, and `report` makes events of each by the tables in `codes`.
"""

from drivers.jbf293k.driver import Jbf293kDriver

__all__ = ["Jbf293kDriver"]
