"""The `AA` stream of the 海湾 GST5000. It has no document: captures show some codes, and the rest are the GST200's."""

from drivers.gst5000.driver import Gst5000Driver

__all__ = ["Gst5000Driver"]
