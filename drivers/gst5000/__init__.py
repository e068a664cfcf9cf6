"""The `AA` stream of the 海湾 GST5000. Partial: it is known from captures alone, and they show no restore."""

from drivers.gst5000.driver import Gst5000Driver

__all__ = ["Gst5000Driver"]
