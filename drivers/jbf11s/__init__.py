"""The `FF FF FF` port of the 北大青鸟 JBF-11S and JBF-11SF. It is known from captures and two implementations."""

from drivers.jbf11s.driver import Jbf11sDriver

__all__ = ["Jbf11sDriver"]
