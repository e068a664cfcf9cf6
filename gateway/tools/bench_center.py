"""A monitoring centre for the bench: it acknowledges what comes, and sends what it is told to."""

import asyncio
import ssl
from collections.abc import Callable
from typing import Any

from gateway.config.values import Endpoint
from gateway.core.clock import Clock
from gateway.wire.codes import Command
from gateway.wire.frame import Frame, FrameReader, Heartbeat, damaged_header
from gateway.wire.scanner import Corrupt

ANSWER_TIMEOUT = 5.0
SENDS = 4


class NoAnswerError(Exception):
    pass


class _Peer(asyncio.Protocol, asyncio.DatagramProtocol):
    def __init__(self, center: "BenchCenter") -> None:
        self._center = center
        self._reader = FrameReader()

    def connection_made(self, transport: Any) -> None:
        self.transport = transport
        self._center.peers.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._center.peers.discard(self)

    def data_received(self, data: bytes) -> None:
        for item in self._reader.feed(data):
            self._center.handle(item, self.transport.write)

    def datagram_received(self, data: bytes, addr: Any) -> None:
        for item in self._reader.feed(data) + self._reader.flush():
            self._center.handle(item, lambda reply: self.transport.sendto(reply, addr))


class BenchCenter:
    """Its commands go to the device that it heard last."""

    def __init__(self, clock: Clock, show: Callable[[Frame | Heartbeat | Corrupt], None]) -> None:
        self.clock = clock
        self.peers: set[_Peer] = set()
        self.device = 0
        self.port = 0
        self.uploads: asyncio.Queue[Frame] = asyncio.Queue(64)
        """The latest few, for a command that waits for one."""
        self._show = show
        self._server: asyncio.Server | None = None
        self._send: Callable[[bytes], None] = lambda data: None
        self._heard = asyncio.Event()
        self._serial = 0
        self._replies: asyncio.Queue[Frame] = asyncio.Queue(256)

    async def listen(self, endpoint: Endpoint, tls: ssl.SSLContext | None = None) -> None:
        loop, address = asyncio.get_running_loop(), (endpoint.host, endpoint.port)
        if endpoint.scheme == "udp":
            transport, _ = await loop.create_datagram_endpoint(lambda: _Peer(self), address)
            self.port = transport.get_extra_info("sockname")[1]
        else:
            self._server = await loop.create_server(lambda: _Peer(self), *address, ssl=tls)
            self.port = self._server.sockets[0].getsockname()[1]

    def close(self) -> None:
        if self._server:
            self._server.close()
        for peer in list(self.peers):
            peer.transport.abort()

    async def wait_for_device(self) -> None:
        await self._heard.wait()

    def handle(self, item: Frame | Heartbeat | Corrupt, send: Callable[[bytes], None]) -> None:
        self._show(item)
        if isinstance(item, Corrupt):
            if header := damaged_header(item):
                send(header.reply(Command.NAK, self.clock.now()).encode())
            return
        self._send, self.device = send, item.address if isinstance(item, Heartbeat) else item.source
        self._heard.set()
        if isinstance(item, Heartbeat):
            send(Heartbeat().encode())
        elif item.command == Command.SEND:
            send(item.reply(Command.ACK, self.clock.now()).encode())
            if self.uploads.full():
                self.uploads.get_nowait()
            self.uploads.put_nowait(item)
        elif not self._replies.full():
            self._replies.put_nowait(item)

    async def request(self, command: Command, unit: bytes) -> Frame:
        """Send and resend until the first reply comes."""
        self._serial = (self._serial + 1) & 0xFFFF
        for _ in range(SENDS):
            self._send(Frame(self._serial, command, unit, 0, self.device, self.clock.now()).encode())
            try:
                return await self.next_reply()
            except NoAnswerError:
                continue
        raise NoAnswerError(f"no answer to type {unit[0]}")

    async def next_reply(self, seconds: float = ANSWER_TIMEOUT) -> Frame:
        try:
            async with asyncio.timeout(seconds):
                while (reply := await self._replies.get()).serial != self._serial:
                    pass
        except TimeoutError:
            raise NoAnswerError("the answer did not come") from None
        return reply
