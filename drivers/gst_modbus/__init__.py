"""The 海湾 GST-INET-03A Modbus card of GST200 and GST5000 panels."""

from drivers.gst_modbus.driver import GstModbusDriver

__all__ = ["GstModbusDriver"]
