"""A Modbus master, RTU or TCP, that reads what a register map describes and never writes.

A `registermap`, fitted to the `site`, is cut into reads by `plan`. The `driver` takes each poll from the `schedule`,
and an `exchange` finds its reply. The slave's `station` believes a change after `confirmation` and the `online` check,
and then each point's `watch` turns its registers into events.
"""

from drivers.modbus.driver import ModbusDriver

__all__ = ["ModbusDriver"]
