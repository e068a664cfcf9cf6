"""Lets the wire and 4G back each other up, for one uplink.

A connection is tried by the kernel's usual route and by each backup in turn. The way that won goes first the next time,
until a link over it falls silent. While a link runs over a backup, the usual route is tried again now and then.
"""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from gateway.config.values import Endpoint
from gateway.net.names import PATIENCE_WITH_A_KNOWN_NAME, Address, AddressBook
from gateway.net.routes import Ways, default_ways, ways_to
from gateway.util.hosts import is_address, is_loopback
from gateway.util.threads import in_thread

USUAL = ""
"""As an interface: the socket is bound to none, and the kernel chooses."""
CHECK_INTERVAL = 30.0
FIRST_STAY, LONGEST_STAY = 30.0, 1800.0
"""On a backup. Each return that does not last doubles it, since a wire may accept connections and carry nothing."""
_UNDECIDED_INTERVAL = 1.0
"""A UDP link has no way of its own until its first answer."""
_KERNEL_PATIENCE = 0.5
_ANSWER_LASTS = 60.0
"""A centre that is down is dialled every few seconds, and each question to DNS by a backup is paid for."""


class Path(NamedTuple):
    endpoint: Endpoint
    address: Address
    interface: str


class Failover:
    def __init__(self, book: AddressBook) -> None:
        self._book = book
        self._first = USUAL
        self._backups: tuple[str, ...] = ()
        self._link: Path | None = None
        self._usual = ""
        """The name of the interface that the kernel chose when the link was made."""
        self._stay = FIRST_STAY
        self._answers: dict[tuple[str, str], tuple[float, asyncio.Future[list[str]]]] = {}
        """From DNS, by interface and host, with when it was asked."""

    @property
    def interface(self) -> str:
        """The name of the one that the link runs over, if that is known."""
        return self._link.interface or self._usual if self._link else ""

    async def interfaces(self, endpoint: Endpoint) -> list[str]:
        """Those to try, in order."""
        is_name = not is_address(endpoint.host)
        hosts = [each[0] for each in self._book.known(endpoint)] if is_name else [endpoint.host]
        ways = await _ways(hosts[0]) if hosts else Ways()
        if is_name and not (ways.backups or ways.is_private):  # by a backup, it may have another address
            ways = await _ways(None)
        self._backups = ways.backups
        return sorted([USUAL, *self._backups], key=lambda interface: interface != self._first)

    async def addresses(self, endpoint: Endpoint, backup: str) -> list[Address]:
        """Those to try by it. DNS is asked there too: a dead wire takes DNS with it, or its router makes answers up."""
        hosts = [endpoint.host]
        if not is_address(endpoint.host):
            known = [each[0] for each in self._book.known(endpoint)]
            if any([(await _ways(host)).is_private for host in known]):
                return []  # outside the VPN, the name might lead to the same centre in the open
            fresh = await self._look_up(endpoint.host, backup, is_known=bool(known))
            hosts = list(dict.fromkeys([*(host for host in known if host in fresh), *fresh, *known]))
        allowed = [host for host in hosts if backup in (await _ways(host)).backups]
        return [(host, endpoint.port, 0, 0) if ":" in host else (host, endpoint.port) for host in allowed]

    def reached(self, path: Path) -> None:
        self._link, self._first = path, path.interface

    def link_ended(self, fell_silent: bool) -> None:
        ways = [USUAL, *self._backups]
        if fell_silent and self._link and self._link.interface in ways:
            self._first = ways[(ways.index(self._link.interface) + 1) % len(ways)]
        self._link, self._usual = None, ""

    async def await_better_way(self, answers: Callable[[Path], Awaitable[bool]], is_busy: Callable[[], bool]) -> None:
        """Returns once the link should be made afresh."""
        now = asyncio.get_running_loop().time
        began = now()
        while True:
            if (link := self._link) and (ways := await _ways(link.address[0])).usual:
                self._usual = self._usual or ways.usual
                if link.interface == USUAL and now() - began >= LONGEST_STAY:
                    self._stay = FIRST_STAY
                if link.interface in ways.backups:
                    is_due = now() - began >= self._stay and await answers(link._replace(interface=USUAL))
                else:  # the routes may have changed, as when a cable is plugged in or a VPN comes up
                    is_due = ways.usual != self.interface
                if is_due and not is_busy():
                    self._first, self._stay = USUAL, min(2 * self._stay, LONGEST_STAY)
                    return
            await asyncio.sleep(CHECK_INTERVAL if link else min(CHECK_INTERVAL, _UNDECIDED_INTERVAL))

    async def _look_up(self, host: str, backup: str, is_known: bool) -> list[str]:
        now = asyncio.get_running_loop().time()
        self._answers = {key: entry for key, entry in self._answers.items() if now < entry[0] + _ANSWER_LASTS}
        _, answer = self._answers.get((backup, host), (now, None))
        if answer is None or (answer.done() and not answer.result() and not is_known):
            answer = in_thread(_look_up_by, backup, host)
            self._answers[backup, host] = now, answer
        await asyncio.wait([answer], timeout=PATIENCE_WITH_A_KNOWN_NAME if is_known else None)
        return answer.result() if answer.done() else []


async def _ways(host: str | None) -> Ways:
    """With no host, to one that has no route of its own."""
    if host and is_loopback(host):
        return Ways(is_private=True)
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_KERNEL_PATIENCE):
            return await (in_thread(ways_to, host) if host else in_thread(default_ways))
    return Ways()


def _look_up_by(interface: str, host: str) -> list[str]:
    """It blocks, for `dns.TIMEOUT` at most."""
    from gateway.net.dns import look_up_by  # few sites ever come here

    with contextlib.suppress(OSError):
        return look_up_by(interface, host)
    return []
