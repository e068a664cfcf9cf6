"""The computer port of Simplex 4100 and 4020 panels. It is known from an integrator's note and captures."""

from drivers.simplex.driver import SimplexDriver

__all__ = ["SimplexDriver"]
