"""The `@@` protocol of the 泰和安 TX3016A. It shares GB/T 26875.3's envelope and nothing else."""

from drivers.tanda.driver import TandaDriver

__all__ = ["TandaDriver"]
