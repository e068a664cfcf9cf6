"""FECbus (消防系统设备控制总线), annex C of GB 4717-2024, on a serial line or CAN.

`frames` are joined into `messages`. The driver has `station` answer each request, and passes what the
panel tells to the `reporter`, for which `reports` makes events by the tables in `codes`. The two optional queries are
`catch_up` and `labels`.
"""

from drivers.fecbus.driver import FecbusDriver

__all__ = ["FecbusDriver"]
