"""Chapter 9: the master of digital sensors on a bus."""

from drivers.gbt30269.sensor.driver import SensorDriver

__all__ = ["SensorDriver"]
