"""Chapter 10: the peer of sensor nodes on a port."""

from drivers.gbt30269.node.driver import NodeDriver

__all__ = ["NodeDriver"]
