"""The asyncio edge of a source: serial devices, serial servers, listening sockets and MQTT."""

from gateway.ports.base import Port, PortError, Receiver
from gateway.ports.opener import open_port

__all__ = ["Port", "PortError", "Receiver", "open_port"]
