"""The 北大青鸟 JBF293K and JBF193K serial cards, which report for every panel on their CAN bus."""

from drivers.jbf293k.driver import Jbf293kDriver

__all__ = ["Jbf293kDriver"]
