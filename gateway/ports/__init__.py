"""The asyncio edge of a source: serial devices, serial servers, listening sockets, MQTT and CAN.

The `opener` chooses among `serial_port`, `tcp_port`, `listening`, `mqtt` and `can_port`. Each is a `Port` of `base`: it
gives what it reads to a `Receiver`, and bounds what waits to be written.

`open_port` raises an error for a port that is of no use. One that works badly is opened, and has a `defect`.
"""

from gateway.ports.base import Port, PortError, Receiver
from gateway.ports.opener import open_port

__all__ = ["Port", "PortError", "Receiver", "open_port"]
