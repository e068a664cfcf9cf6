"""FECbus (消防系统设备控制总线), annex C of GB 4717-2024, on a serial line or CAN.

`frames` are joined into `messages`. The driver has `station` answer each request, and `reports` turns what
the panel tells into events, by the tables in `codes`. The two optional queries are `catch_up` and `labels`.
"""

from drivers.fecbus.driver import FecbusDriver

__all__ = ["FecbusDriver"]
