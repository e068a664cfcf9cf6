"""A Modbus master, RTU or TCP, that reads what a register map describes and never writes."""

from drivers.modbus.driver import ModbusDriver

__all__ = ["ModbusDriver"]
