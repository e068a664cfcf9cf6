"""Knows the sites, and puts a command or a request to any one of them."""

import asyncio
import itertools
import secrets
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gateway.config.settings import Login
from gateway.config.values import Endpoint
from gateway.fleet.link import BrokerLink
from gateway.fleet.report import MAX_REASON, number, object_in, text
from gateway.fleet.roster import ALARMS, LAST_STATUS, STATUS, Choice, Roster
from gateway.fleet.site import OFFLINE, SILENT, Site
from gateway.ports.mqtt import Message
from gateway.uplinks.mqtt.commands import MAX_LIFETIME
from gateway.uplinks.mqtt.size import encode

_REPLIES = "at/reply"
_LIFETIME = MAX_LIFETIME / 2
"""Of a command, so that a site's clock may be out by as much either way."""
_FIRST_RESEND, _LONGEST_RESEND = 2.0, 15.0


class NoAnswerError(Exception):
    pass


class RefusedError(Exception):
    """The site has answered, and says why not."""


class Answer(NamedTuple):
    ok: bool
    text: str


class Desk:
    def __init__(self, url: Endpoint, login: Login, topics: Sequence[str], asks: bool) -> None:
        """`topics` are filters for the sites' `mqtt.topic`. A desk that only watches needs no right to the replies."""
        self.roster = Roster()
        self._token = secrets.token_hex(5)
        self._topics = topics
        self._numbers = itertools.count()
        self._awaited: dict[tuple[str, str], asyncio.Future[dict[str, Any]]] = {}
        leaves = STATUS, LAST_STATUS, _REPLIES if asks else ALARMS
        filters = [f"{topic}/{leaf}" for topic in dict.fromkeys(topics) for leaf in leaves]
        login = replace(login, client_id=login.client_id or f"fleet-{self._token}")
        self.link = BrokerLink(url, login, filters, self._received, lambda: self.roster.messages)

    def sites(self, choice: Choice) -> list[Site]:
        """An address that the broker holds nothing of is still tried, since some brokers retain nothing."""
        sites = self.roster.sites(time.time(), choice)
        unknown = choice.addresses_missing_from(sites)
        prefix = next((topic[:-1] for topic in self._topics if topic.endswith("+") and topic.count("+") == 1), None)
        return [*(Site(f"{prefix}{it}", it, SILENT if prefix is not None else OFFLINE) for it in unknown), *sites]

    def as_it_is_now(self, site: Site) -> Site:
        return self.roster.site(site.topic, time.time()) or site

    def new_id(self) -> str:
        return f"{self._token}-{next(self._numbers)}"

    async def command(self, site: Site, command: str, patience: float) -> Answer:
        """It is sent once, since it may not be harmless twice. Raises NoAnswerError."""
        if reason := why_out_of_reach(site):
            raise NoAnswerError(reason)
        now = time.time()
        reply = await self._ask(site, {"command": command, "expires": int(now + _LIFETIME)}, patience, patience)
        if (its_time := number(reply, "now")) is not None and abs(its_time - now) >= _LIFETIME - patience:
            # It was refused unread, by a site whose clock is wrong.
            reply = await self._ask(site, {"command": command, "expires": its_time + _LIFETIME}, patience, patience)
        return Answer(reply.get("ok") is True, text(reply, "text", None))

    async def request(self, site: Site, name: str, patience: float, **arguments: Any) -> dict[str, Any]:
        """It is sent until it is answered. Raises NoAnswerError or RefusedError."""
        first_wait = _LONGEST_RESEND if name in ("piece", "fetch") else _FIRST_RESEND  # these are long on a slow line
        reply = await self._ask(site, {"request": name, **arguments}, patience, first_wait)
        if reply.get("ok") is not True:
            raise RefusedError(text(reply, "text", MAX_REASON))
        return reply

    async def _ask(self, site: Site, body: dict[str, Any], patience: float, wait: float) -> dict[str, Any]:
        key, topic, left = (site.topic, self.new_id()), f"{site.topic}/at", patience
        reply = self._awaited[key] = asyncio.Future[dict[str, Any]]()
        try:
            while left > 0 and not reply.done():
                if not await self.link.publish(topic, encode({"id": key[1], **body}), min(wait, left)):
                    raise NoAnswerError(f"the broker refuses our message to {topic}")
                await asyncio.wait([reply], timeout=min(wait, left))
                left, wait = left - wait, min(1.5 * wait, _LONGEST_RESEND)
        finally:
            del self._awaited[key]
        if not reply.done():
            raise NoAnswerError(self.link.trouble or f"nothing came in {patience:g} s")
        return reply.result()

    def _received(self, message: Message) -> None:
        if message.topic.endswith(f"/{_REPLIES}"):
            body = object_in(message.payload)
            reply = self._awaited.get((message.topic.removesuffix(f"/{_REPLIES}"), text(body, "id")))
            if reply and not reply.done():
                reply.set_result(body)
        else:
            topic, _, leaf = message.topic.rpartition("/")
            self.roster.take(topic, leaf, message.payload, time.time() if self.link.is_settled else None)


def why_out_of_reach(site: Site, for_requests: bool = False) -> str:
    if site.state == OFFLINE:
        return "it is offline"
    if site.commands is False:
        return "its mqtt.commands is off"
    if for_requests and site.commands is None and site.version:
        return f"release {site.version} takes only AT commands on MQTT; upgrade it from its centre first"
    return ""
