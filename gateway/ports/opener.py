"""Opens a source's port, importing only the kind that it needs."""

from gateway.config.settings import Login, Source
from gateway.config.values import Endpoint
from gateway.net.names import AddressBook
from gateway.ports.base import Port, PortError, Receiver


async def open_port(
    source: Source,
    receiver: Receiver,
    *,
    subscriptions: tuple[str, ...] = (),
    keep_waiting_bytes: bool = False,
    inherited: int | None = None,
    book: AddressBook | None = None,
) -> Port:
    """Raises PortError. `inherited` is a descriptor from `Port.detach`, and is always consumed."""
    where, book = source.port, book or AddressBook()
    if isinstance(where, str):
        from gateway.ports.serial_port import open_serial

        return await open_serial(
            where, source.line, receiver, rs485=source.rs485, keep=keep_waiting_bytes, inherited=inherited
        )
    if where.scheme in ("tcp", "rfc2217"):
        from gateway.ports.tcp_port import Rfc2217Port, TcpPort

        port = TcpPort(receiver) if where.scheme == "tcp" else Rfc2217Port(receiver, source.line)
        await port.open(where, book, inherited)
        return port
    if where.scheme == "can":
        from gateway.ports.can_port import open_can

        return await open_can(where.host, receiver)
    if where.scheme.endswith("-listen"):
        from gateway.ports.listening import listen

        return await listen(where, source, receiver, book, inherited)
    return await _open_broker(where, source.broker or Login(), receiver, book, subscriptions)


async def _open_broker(
    endpoint: Endpoint, login: Login, receiver: Receiver, book: AddressBook, subscriptions: tuple[str, ...]
) -> Port:
    from gateway.ports.mqtt import Inbox, connect_broker

    inbox = Inbox(lambda message: receiver.received(message.topic, message.payload), receiver.when_stored)
    port = await connect_broker(endpoint, login, book, inbox, lasting=bool(login.client_id))
    try:
        port.subscribe(subscriptions)
        await port.subscribed()
        if port.lost.done():
            raise PortError(f"while subscribing: {port.lost.result()}")
    except BaseException:
        await port.close()
        raise
    port.set_reading(True)
    return port
