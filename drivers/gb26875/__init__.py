"""Acts as the centre toward devices that speak GB/T 26875.3 or its extension themselves."""

from drivers.gb26875.driver import Gb26875Driver

__all__ = ["Gb26875Driver"]
