"""The office's connection to the broker, which is made again whenever it is lost."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Sequence
from typing import Any

from gateway.config.settings import Login
from gateway.config.values import Endpoint
from gateway.net.names import AddressBook
from gateway.ports import PortError
from gateway.ports.mqtt import CONNECT_TIMEOUT, BrokerPort, Inbox, Message, connect_broker
from gateway.ports.mqtt.port import MAX_UNCONFIRMED
from gateway.ports.mqtt.terms import LARGEST_PACKET, packet_size
from gateway.util.tasks import Tasks

QUIET = 1.0
"""MQTT does not say when the retained messages have all come, so this long with no new one stands for that."""
_RETRY_DELAY = 2.0


class BrokerLink:
    def __init__(
        self, url: Endpoint, login: Login, filters: Sequence[str], received: Callable[[Message], None],
        news: Callable[[], int],
    ) -> None:  # fmt: skip
        """`news` rises for as long as retained messages keep coming."""
        self.trouble = ""
        """Why there is no connection."""
        self.is_settled = False
        self._url = url
        self._login = login
        self._filters = filters
        self._inbox = Inbox(received)
        self._news = news
        self._book = AddressBook()
        self._port: BrokerPort | None = None
        self._up = asyncio.Event()
        self._window = asyncio.Semaphore(MAX_UNCONFIRMED // 2)

    @contextlib.asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        """Raises PortError if the first connection fails."""
        keeper = Tasks()
        try:
            keeper.start(self._keep(await self._connect()))
            yield
        finally:
            await keeper.stop()
            if self._port:
                await self._port.close()

    def room(self, topic: str) -> int:
        """For a payload."""
        return (self._port.terms.maximum_packet_size if self._port else LARGEST_PACKET) - packet_size(topic)

    async def publish(self, topic: str, payload: bytes, patience: float) -> bool:
        """False if the broker refuses it. One that is lost with the link shows as a missing answer."""
        async with self._window:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(patience):
                    await self._up.wait()
                    assert self._port
                    accepted: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
                    self._port.publish(Message(topic, payload), accepted.set_result)
                    await asyncio.wait([accepted, self._port.lost], return_when=asyncio.FIRST_COMPLETED)
                    return not accepted.done() or bool(accepted.result())
        return True

    async def _keep(self, port: BrokerPort) -> None:
        while True:
            self.trouble, self.is_settled = await asyncio.shield(port.lost), False
            self._up.clear()
            while not self.is_settled:
                await port.close()
                await asyncio.sleep(_RETRY_DELAY)
                try:
                    port = await self._connect()
                except PortError as error:
                    self.trouble = str(error)

    async def _connect(self) -> BrokerPort:
        self._port = port = await connect_broker(self._url, self._login, self._book, self._inbox)
        port.subscribe(self._filters, qos=0)  # at QoS 1, a broker drops the retained messages that overflow its queue
        port.set_reading(True)
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(port.subscribed(), CONNECT_TIMEOUT)
        known = -1
        while known != self._news() and not port.lost.done():
            known = self._news()
            await asyncio.wait([port.lost], timeout=QUIET)
        if port.lost.done() or port.defect:
            await port.close()
            raise PortError(port.defect or port.lost.result())
        self.trouble, self.is_settled = "", True
        self._up.set()
        return port
