"""The office's connection to the broker, which is made again whenever it is lost."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Sequence
from typing import Any

from gateway.config.settings import Login
from gateway.config.values import Endpoint
from gateway.net.names import AddressBook
from gateway.ports import PortError
from gateway.ports.mqtt import BrokerPort, Inbox, Message, connect_broker
from gateway.ports.mqtt.port import MAX_UNCONFIRMED
from gateway.ports.mqtt.terms import LARGEST_PACKET, packet_size
from gateway.util.tasks import Tasks

QUIET = 1.0
"""Some brokers send retained messages in the background, and MQTT does not say when they have all come."""
_SUBSCRIBE_PATIENCE = 30.0
_LOOK = 0.1
_RETRY_DELAY = 2.0


class BrokerLink:
    def __init__(
        self, url: Endpoint, login: Login, filters: Sequence[str], received: Callable[[Message], None],
        news: Callable[[], int],
    ) -> None:  # fmt: skip
        """`news` rises for as long as retained messages keep coming."""
        self.trouble = ""
        """Why there is no connection."""
        self._url = url
        self._login = login
        self._filters = filters
        self._inbox = Inbox(received)
        self._news = news
        self._book = AddressBook()
        self._port: BrokerPort | None = None
        self._up = asyncio.Event()
        self._window = asyncio.Semaphore(MAX_UNCONFIRMED // 2)

    @property
    def is_settled(self) -> bool:
        """It is connected, and the retained messages have all come."""
        return self._up.is_set()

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
            self.trouble = await asyncio.shield(port.lost)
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
        await self._read_retained(port)
        if port.lost.done() or port.defect:
            await port.close()
            raise PortError(port.defect or port.lost.result())
        self.trouble = ""
        self._up.set()
        return port

    async def _read_retained(self, port: BrokerPort) -> None:
        """One filter at a time: while its socket is full, mosquitto holds back or drops the next one's messages."""
        port.subscribe([], qos=0)  # at QoS 1, a broker drops those that overflow its queue
        port.set_reading(True)
        for topic_filter in self._filters:
            drained: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
            port.add_subscription(topic_filter, drained.set_result)
            await self._wait_for_quiet([port.lost, drained], _SUBSCRIBE_PATIENCE)
        await self._wait_for_quiet([port.lost], QUIET)

    async def _wait_for_quiet(self, endings: list["asyncio.Future[Any]"], patience: float) -> None:
        known, quiet = -1, 0.0
        while quiet < patience and not any(ending.done() for ending in endings):
            await asyncio.wait(endings, timeout=_LOOK, return_when=asyncio.FIRST_COMPLETED)
            known, quiet = self._news(), quiet + _LOOK if known == self._news() else 0
