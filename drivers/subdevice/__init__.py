"""Sub-devices on a serial radio modem: chapter 9 of the extension to GB/T 26875.3."""

from drivers.subdevice.driver import SubdeviceDriver

__all__ = ["SubdeviceDriver"]
