"""The card is a Modbus slave like any other, whose register map is known."""

from drivers.gst_modbus.options import GstOptions
from drivers.modbus import ModbusDriver
from gateway.driver import Line


class GstModbusDriver(ModbusDriver):
    Options = GstOptions
    line = Line(4800)
    short_codes = True
    other_lines = (Line(9600),)
