"""Ports that devices connect to, by TCP or UDP, with a list of allowed addresses and a cap on peers."""

import asyncio
import ipaddress
import logging
import os
import socket
from functools import partial
from typing import Any

from gateway.config.settings import Source
from gateway.config.values import Endpoint
from gateway.ports.base import MAX_UNSENT, READ_SIZE, Port, PortError, Receiver
from gateway.ports.tcp_port import keep_alive
from gateway.util.text import describe_error

log = logging.getLogger(__name__)


class _Listener(Port):
    def __init__(self, source: Source, receiver: Receiver) -> None:
        super().__init__()
        self.receiver = receiver
        self._source = source
        self._allowed = [ipaddress.ip_network(network) for network in source.allow]

    def allows(self, host: str) -> bool:
        address = ipaddress.ip_address(host)
        address = getattr(address, "ipv4_mapped", None) or address  # as a socket on [::] names an IPv4 peer
        if not self._allowed or any(address in network for network in self._allowed):
            return True
        log.warning("%s: refused %s, which is not in allow", self._source.name, host)
        return False


class _Connection(asyncio.BufferedProtocol):
    def __init__(self, listener: "TcpListener") -> None:
        self._listener = listener
        self._buffer = bytearray(READ_SIZE)
        self._peer = ""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._peer = self._listener.admit(transport)

    def get_buffer(self, sizehint: int) -> bytearray:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        if self._peer:
            self._listener.mute.pop(self._peer, None)
            self._listener.receiver.received(self._peer, bytes(self._buffer[:nbytes]))

    def connection_lost(self, exc: Exception | None) -> None:
        self._listener.disconnect(self._peer)


class TcpListener(_Listener):
    server: asyncio.Server

    def __init__(self, source: Source, receiver: Receiver) -> None:
        super().__init__(source, receiver)
        self._connections: dict[str, asyncio.Transport] = {}
        self.mute: dict[str, None] = {}
        """The peers that have sent nothing yet, oldest first."""

    def admit(self, transport: asyncio.Transport) -> str:
        """The new peer's name, or nothing if it was turned away."""
        address = transport.get_extra_info("peername")
        if not address or not self.allows(address[0]) or not self._make_room():
            transport.abort()
            return ""
        keep_alive(transport)
        peer = f"{address[0]}:{address[1]}"
        self._connections[peer] = transport
        self.mute[peer] = None
        return peer

    def write(self, data: bytes, peer: str = "") -> None:
        if transport := self._connections.get(peer):
            if transport.get_write_buffer_size() > MAX_UNSENT:
                transport.abort()
            elif not transport.is_closing():
                transport.write(data)

    def disconnect(self, peer: str) -> None:
        if transport := self._connections.pop(peer, None):
            self.mute.pop(peer, None)
            transport.abort()
            self.receiver.peer_left(peer)

    def detach(self) -> int | None:
        """Devices must connect again, but none is refused meanwhile."""
        return os.dup(self.server.sockets[0].fileno()) if len(self.server.sockets) == 1 else None

    async def close(self) -> None:
        self.server.close()
        for peer in list(self._connections):
            self.disconnect(peer)

    def _make_room(self) -> bool:
        """A connection that never spoke must not keep out a device with an alarm."""
        if len(self._connections) < self._source.max_connections:
            return True
        if not self.mute:
            log.warning("%s: refused a connection beyond max_connections", self._source.name)
            return False
        self.disconnect(next(iter(self.mute)))
        return True


class UdpListener(_Listener, asyncio.DatagramProtocol):
    """UDP has no connections to refuse, so beyond the cap the longest-silent peer is forgotten."""

    transport: asyncio.DatagramTransport

    def __init__(self, source: Source, receiver: Receiver) -> None:
        super().__init__(source, receiver)
        self._peers: dict[str, Any] = {}

    def datagram_received(self, data: bytes, addr: Any) -> None:
        if not self.allows(addr[0]):
            return
        peer = f"{addr[0]}:{addr[1]}"
        self._peers.pop(peer, None)
        self._peers[peer] = addr
        if len(self._peers) > self._source.max_connections:
            self.disconnect(next(iter(self._peers)))
        self.receiver.received(peer, data[:READ_SIZE])

    def write(self, data: bytes, peer: str = "") -> None:
        if peer in self._peers:
            self.transport.sendto(data, self._peers[peer])

    def disconnect(self, peer: str) -> None:
        if self._peers.pop(peer, None):
            self.receiver.peer_left(peer)

    def detach(self) -> int | None:
        descriptor = os.dup(self.transport.get_extra_info("socket").fileno())
        self.transport.abort()
        return descriptor

    async def close(self) -> None:
        self.transport.abort()
        for peer in list(self._peers):
            self.disconnect(peer)


async def listen(endpoint: Endpoint, source: Source, receiver: Receiver, inherited: int | None = None) -> Port:
    loop = asyncio.get_running_loop()
    try:
        bound = None if inherited is None else socket.socket(fileno=inherited)
        if endpoint.scheme == "udp-listen":
            udp = UdpListener(source, receiver)
            address = None if bound else (endpoint.host, endpoint.port)
            udp.transport, _ = await loop.create_datagram_endpoint(lambda: udp, address, sock=bound)
            return udp
        tcp = TcpListener(source, receiver)
        accept = partial(_Connection, tcp)
        tcp.server = await (
            loop.create_server(accept, sock=bound)
            if bound
            else loop.create_server(accept, endpoint.host, endpoint.port)
        )
    except OSError as error:
        raise PortError(describe_error(error)) from error
    return tcp
