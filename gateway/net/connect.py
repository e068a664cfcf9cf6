"""Connects to the first of a host's addresses that answers. One that drops packets holds up the next only briefly.

An uplink has a `Failover`, and then the box's interfaces race in the same way, each with its own race of addresses.
"""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable
from functools import partial
from typing import Any, NamedTuple

from gateway.config.settings import Tls
from gateway.config.values import Endpoint
from gateway.net.datagrams import DatagramRace
from gateway.net.failover import USUAL, Failover, Path
from gateway.net.names import PATIENCE_WITH_A_KNOWN_NAME, AddressBook, family_of
from gateway.net.routes import bind_to_interface
from gateway.util.hosts import is_address
from gateway.util.tasks import abandon
from gateway.util.text import describe_error
from gateway.util.threads import in_thread, preload

HEAD_START = 0.25
"""RFC 8305, 5: the connection attempt delay."""
INTERFACE_HEAD_START = 1.0
"""Enough for a slow wire to win, or for an idle radio to wake up."""
_PROBE_LIMIT = 3.0


class _Opened(NamedTuple):
    path: Path
    socket: socket.socket

    def close(self) -> None:
        self.socket.close()


_Attempt = Callable[[], Coroutine[Any, Any, _Opened]]


async def connect(
    protocol: asyncio.BaseProtocol, endpoint: Endpoint, book: AddressBook, limit: float, tls: Tls | None = None,
    failover: Failover | None = None,
) -> None:  # fmt: skip
    """Raises OSError. The `limit` is for each address, and does not include the look-up."""
    loop, secure = asyncio.get_running_loop(), dict[str, Any]()
    if tls:
        await preload("gateway.net.tls")
        from gateway.net.tls import client_context

        secure = {"ssl": await in_thread(client_context, tls), "server_hostname": endpoint.host}
    interfaces = await failover.interfaces(endpoint) if failover else [USUAL]
    is_udp = endpoint.scheme == "udp"

    def reached(path: Path) -> None:
        if not is_address(endpoint.host):
            book.reached(endpoint, path.address)
        if failover:
            failover.reached(path)

    async def open_by(interface: str) -> _Opened:
        found = failover.addresses(endpoint, interface) if failover and interface else book.addresses(endpoint)
        paths = [Path(endpoint, address, interface) for address in await found]
        return await _race([partial(_open, path, limit) for path in paths], HEAD_START)

    attempts = [partial(open_by, interface) for interface in interfaces]
    if interfaces == [USUAL] and not is_udp and is_address(endpoint.host):
        async with _within(limit):
            await loop.create_connection(lambda: protocol, endpoint.host, endpoint.port, **secure)
        reached(Path(endpoint, (endpoint.host, endpoint.port), USUAL))
    elif len(interfaces) > 1 and is_udp:
        assert isinstance(protocol, asyncio.DatagramProtocol)
        await _race_datagrams(protocol, attempts, reached)
    else:
        opened = await _race(attempts, INTERFACE_HEAD_START)
        reached(opened.path)
        attach = loop.create_datagram_endpoint if is_udp else loop.create_connection
        try:
            async with _within(limit):
                await attach(lambda: protocol, sock=opened.socket, **secure)
        except BaseException:
            book.pass_over(endpoint)
            raise


async def answers(path: Path) -> bool:
    """Whether a connection can be made. UDP cannot tell, and leaves it to the next race."""
    try:
        (await _open(path, _PROBE_LIMIT)).close()
    except OSError:
        return False
    return True


async def _race(attempts: Iterable[_Attempt], head_start: float) -> _Opened:
    untried, errors = list(attempts), []
    running: list[asyncio.Task[_Opened]] = []
    try:
        while untried or running:
            if untried:
                running.append(asyncio.create_task(untried.pop(0)()))
            await asyncio.wait(running, timeout=head_start if untried else None, return_when=asyncio.FIRST_COMPLETED)
            for attempt in [attempt for attempt in running if attempt.done()]:
                running.remove(attempt)
                try:
                    return attempt.result()
                except OSError as error:
                    errors.append(error)
    finally:
        abandon(running)
    raise _all_of(errors)


async def _race_datagrams(
    protocol: asyncio.DatagramProtocol, attempts: Iterable[_Attempt], reached: Callable[[Path], None]
) -> None:
    """Every interface that has an address in time gets a lane."""
    running = [asyncio.create_task(attempt()) for attempt in attempts]
    race = DatagramRace(protocol, INTERFACE_HEAD_START, reached)
    try:
        _, pending = await asyncio.wait(running, timeout=PATIENCE_WITH_A_KNOWN_NAME + HEAD_START)
        while not (ready := [attempt for attempt in running if attempt.done() and not attempt.exception()]):
            if not pending:
                raise _all_of(filter(None, (attempt.exception() for attempt in running)))
            _, pending = await asyncio.wait(pending, return_when=asyncio.FIRST_COMPLETED)
        for attempt in ready:
            running.remove(attempt)
            path, opened = attempt.result()
            await asyncio.get_running_loop().create_datagram_endpoint(partial(race.lane, path), sock=opened)
    except BaseException:
        race.abort()
        raise
    finally:
        abandon(running)
    protocol.connection_made(race)


async def _open(path: Path, limit: float) -> _Opened:
    # asyncio turns Nagle's delay off only on a socket that names TCP.
    tcp, udp = (socket.SOCK_STREAM, socket.IPPROTO_TCP), (socket.SOCK_DGRAM, socket.IPPROTO_UDP)
    kind, protocol = udp if path.endpoint.scheme == "udp" else tcp
    try:
        with contextlib.ExitStack() as on_failure:
            opened = on_failure.enter_context(socket.socket(family_of(path.address), kind, protocol))
            opened.setblocking(False)
            bind_to_interface(opened, path.interface)
            async with _within(limit):
                await asyncio.get_running_loop().sock_connect(opened, path.address)
            on_failure.pop_all()
    except OSError as error:
        raise OSError(": ".join(filter(None, (path.interface, path.address[0], describe_error(error))))) from error
    return _Opened(path, opened)


def _all_of(errors: Iterable[BaseException]) -> OSError:
    """A backup that had no address to try has nothing to say."""
    return OSError("; ".join(filter(None, map(str, errors))))


@contextlib.asynccontextmanager
async def _within(seconds: float) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError:
        raise TimeoutError(f"no answer in {seconds:g} s") from None
