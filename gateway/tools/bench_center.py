"""A monitoring centre for the bench: it acknowledges what comes, and sends what it is told to."""

import asyncio
import ssl
from collections.abc import Callable
from typing import Any

from gateway.config.values import Endpoint
from gateway.core.clock import Clock
from gateway.tools.bench_gateway import BenchGateway
from gateway.wire.codes import Command
from gateway.wire.frame import Frame, FrameReader, Heartbeat, damaged_header
from gateway.wire.scanner import Corrupt

MAX_GATEWAYS = 10_000


class _Peer(asyncio.Protocol, asyncio.DatagramProtocol):
    def __init__(self, center: "BenchCenter") -> None:
        self._center = center
        self._reader = FrameReader()

    def connection_made(self, transport: Any) -> None:
        self.transport = transport
        self._center.peers.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._center.peer_left(self)

    def data_received(self, data: bytes) -> None:
        for item in self._reader.feed(data):
            self._center.handle(item, self, self.transport.write)

    def datagram_received(self, data: bytes, addr: Any) -> None:
        for item in self._reader.feed(data) + self._reader.flush():
            self._center.handle(item, self, lambda reply: self.transport.sendto(reply, addr))


class BenchCenter:
    def __init__(
        self, clock: Clock, show: Callable[[Frame | Heartbeat | Corrupt], None],
        came_or_went: Callable[[BenchGateway], None] = lambda gateway: None,
    ) -> None:  # fmt: skip
        self.clock = clock
        self.peers: set[_Peer] = set()
        self.port = 0
        self._show = show
        self._came_or_went = came_or_went
        self._server: asyncio.Server | None = None
        self._gateways: dict[int, BenchGateway] = {}
        """By address, in the order in which they were last heard. One that has gone may come back in mid-command."""
        self._came = asyncio.Event()

    @property
    def connected(self) -> list[BenchGateway]:
        return [gateway for gateway in self._gateways.values() if gateway.link]

    async def listen(self, endpoint: Endpoint, tls: ssl.SSLContext | None = None) -> None:
        loop, address = asyncio.get_running_loop(), (endpoint.host, endpoint.port)
        if endpoint.scheme == "udp":
            transport, _ = await loop.create_datagram_endpoint(lambda: _Peer(self), address)
            self.port = transport.get_extra_info("sockname")[1]
        else:
            self._server = await loop.create_server(lambda: _Peer(self), *address, ssl=tls)
            self.port = self._server.sockets[0].getsockname()[1]

    def close(self) -> None:
        self._came_or_went = lambda gateway: None
        if self._server:
            self._server.close()
        for peer in list(self.peers):
            peer.transport.abort()

    async def wait_for_device(self, address: int | None = None) -> BenchGateway:
        """Without an address, the one that was heard last."""
        while not (found := [gateway for gateway in self.connected if address in (None, gateway.address)]):
            self._came.clear()
            await self._came.wait()
        return found[-1]

    def peer_left(self, peer: _Peer) -> None:
        self.peers.discard(peer)
        for gateway in self.connected:
            if gateway.link is peer:
                gateway.link = None
                self._came_or_went(gateway)

    def handle(self, item: Frame | Heartbeat | Corrupt, peer: _Peer, send: Callable[[bytes], None]) -> None:
        if isinstance(item, Heartbeat):
            self._heard(item.address, peer, send)
            send(Heartbeat().encode())
        elif isinstance(item, Corrupt):
            if header := damaged_header(item):
                send(header.reply(Command.NAK, self.clock.now()).encode())
        elif item.command == Command.SEND:
            self._heard(item.source, peer, send).uploaded(item)
            send(item.reply(Command.ACK, self.clock.now()).encode())
        else:  # a device behind a gateway may answer under an address of its own
            known = self._gateways.get(item.source)
            for gateway in [known] if known else [each for each in self.connected if each.link is peer]:
                gateway.replied(item)
        self._show(item)

    def _heard(self, address: int, peer: _Peer, send: Callable[[bytes], None]) -> BenchGateway:
        gateway = self._gateways.pop(address, None) or BenchGateway(address, self.clock)
        self._gateways[address] = gateway
        if len(self._gateways) > MAX_GATEWAYS:
            del self._gateways[next(iter(self._gateways))]
        is_new, gateway.link, gateway.send = gateway.link is None, peer, send
        if is_new:
            self._came_or_went(gateway)
            self._came.set()
        return gateway
