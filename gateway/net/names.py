"""The addresses of each host name, and those that last worked, for when DNS is slow or down."""

import asyncio
import contextlib
import json
import socket
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from typing import Any

from gateway.config.values import Endpoint
from gateway.util.text import describe_error
from gateway.util.threads import in_thread

Address = tuple[Any, ...]
"""As a socket takes it: two items for IPv4, and four for IPv6."""

LOOKUP_TIMEOUT = 8.0
PATIENCE_WITH_A_KNOWN_NAME = 1.0
_ASK_AGAIN_AFTER = 3.0
"""The resolver may sit on a lost question long after DNS is back."""
_MAX_LOOKUPS = 8
_MAX_ADDRESSES = 8
_MAX_NOTES = 256


@dataclass
class _Name:
    answer: list[Address] = field(default_factory=list)
    """The latest from DNS, in the order in which to try them."""
    error: str = ""
    lookups: dict["asyncio.Future[list[Address]]", float] = field(default_factory=dict)
    """Those under way, with when they began. One that nobody waits for any more still brings its answer."""


class AddressBook:
    def __init__(self, remember: Callable[[str, str | None], None] = lambda key, note: None) -> None:
        self._remember = remember
        self._names: dict[str, _Name] = {}
        self._good: dict[str, list[Address]] = {}

    def restore(self, notes: Mapping[str, str]) -> None:
        for key, note in notes.items():
            with contextlib.suppress(ValueError, TypeError):
                self._good[key] = [tuple(address) for address in json.loads(note)]

    async def addresses(self, endpoint: Endpoint) -> list[Address]:
        """The likeliest first. Raises OSError."""
        key, now = str(endpoint), asyncio.get_running_loop().time()
        name = self._names.setdefault(key, _Name(self._good.get(key, [])))
        if len(name.lookups) < _MAX_LOOKUPS and all(now - began >= _ASK_AGAIN_AFTER for began in name.lookups.values()):
            lookup = in_thread(look_up, endpoint)
            name.lookups[lookup] = now
            lookup.add_done_callback(partial(_take_answer, name))
        waited = now - min(name.lookups.values())
        timeout = max(PATIENCE_WITH_A_KNOWN_NAME - waited, 0) if name.answer else LOOKUP_TIMEOUT
        answered, _ = await asyncio.wait(name.lookups, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        if answered and not name.error:
            return name.answer
        if known := self.known(endpoint):
            return known
        raise OSError(f"{endpoint.host} cannot be looked up: {name.error if answered else 'DNS does not answer'}")

    def known(self, endpoint: Endpoint) -> list[Address]:
        """Without asking DNS."""
        key = str(endpoint)
        return list(dict.fromkeys(self._names.get(key, _Name()).answer + self._good.get(key, [])))

    def reached(self, endpoint: Endpoint, address: Address) -> None:
        key = str(endpoint)
        name = self._names.setdefault(key, _Name())
        name.answer = list(dict.fromkeys([address, *name.answer]))
        if address not in self._good.get(key, ()):
            self._good[key] = name.answer
            self._remember(key, json.dumps(name.answer))
        if len(self._good) > _MAX_NOTES:
            oldest = next(iter(self._good))
            del self._good[oldest]
            self._remember(oldest, None)

    def pass_over(self, endpoint: Endpoint) -> None:
        """The address that was reached last did not speak the protocol, so the others come first."""
        if name := self._names.get(str(endpoint)):
            name.answer = name.answer[1:] + name.answer[:1]


def family_of(address: Address) -> socket.AddressFamily:
    return socket.AF_INET if len(address) == 2 else socket.AF_INET6


def look_up(endpoint: Endpoint) -> list[Address]:
    """It blocks. The families take turns, so that a broken one cannot crowd out the other (RFC 8305, 4)."""
    families: dict[int, list[Address]] = {}
    for family, _, _, _, address in socket.getaddrinfo(endpoint.host, endpoint.port, type=socket.SOCK_STREAM):
        families.setdefault(family, []).append(address)
    in_turns = (address for turn in zip_longest(*families.values()) for address in turn if address)
    return list(dict.fromkeys(in_turns))[:_MAX_ADDRESSES]


def _take_answer(name: _Name, lookup: "asyncio.Future[list[Address]]") -> None:
    del name.lookups[lookup]
    try:
        fresh = lookup.result()
    except OSError as error:
        name.error = describe_error(error)
        return
    name.error = ""
    name.answer = list(dict.fromkeys([address for address in name.answer if address in fresh] + fresh))
