"""The retained topic `alarms`: the list of those that stand. It may not hold up the events."""

import asyncio
import math
from collections.abc import Callable, Iterator

from gateway.config.settings import Mqtt
from gateway.core.clock import Clock
from gateway.events import ALARM_KINDS, Kind, Record
from gateway.journal.journal import Journal
from gateway.journal.standing import state_key
from gateway.ports.mqtt import BrokerPort
from gateway.ports.mqtt.terms import packet_size
from gateway.uplinks.mqtt.budget import Budget
from gateway.uplinks.mqtt.retained import RetainedTopics
from gateway.uplinks.mqtt.size import SizeLimit, as_many_as_fit
from gateway.util.tasks import wait_for_event

MAX_LISTED_ALARMS = 500
_SMALLEST_ENTRY = 200
_LIST_PAUSE = 0.5
"""A storm of alarms must not have the list made anew for each one."""
_BEHIND_A_FIRE = 0.05


class AlarmsTopic:
    """It lasts across links."""

    def __init__(
        self, settings: Mqtt, journal: Journal, clock: Clock, retained: RetainedTopics, limit: SizeLimit,
        fire_under_way: Callable[[], bool],
    ) -> None:  # fmt: skip
        self._journal = journal
        self._settings = settings
        self._retained = retained
        self._limit = limit
        self._fire_under_way = fire_under_way
        self._now = clock.monotonic
        self._changed = asyncio.Event()
        # A change among the fires is paid for separately, so that a chattering fault cannot make it wait.
        self._budgets = {
            fires: Budget(settings.alarms_bytes_per_day, settings.alarms_max_bytes) for fires in (True, False)
        }
        self._fires_listed: set[object] = set()
        self._cut = ""
        self._next_list_at = 0.0

    def appended(self, record: Record) -> None:
        if record.event.kind in ALARM_KINDS or record.event.kind is Kind.RESET:
            self._changed.set()

    def warnings(self) -> Iterator[str]:
        now = self._now()
        if self._cut:
            yield self._cut
        if self._next_list_at > now + 1:
            yield f"alarms is behind, and waits {self._next_list_at - now:.0f} s for alarms_bytes_per_day"

    async def keep(self, port: BrokerPort) -> None:
        topic, published = f"{self._settings.topic}/alarms", b""
        while True:
            await self._retained.rest(topic)
            if self._fire_under_way():
                await asyncio.sleep(_BEHIND_A_FIRE)
                continue
            self._changed.clear()
            payload, fires = await self._list(self._limit.room(port.terms, topic, self._now()))
            if self._fire_under_way():  # it came while the list was being read
                continue
            budget, size = self._budgets[fires != self._fires_listed], packet_size(topic, payload)
            self._next_list_at = 0.0 if payload == published else budget.allows_at(size)
            if payload == published or self._next_list_at > self._now():
                await asyncio.sleep(_LIST_PAUSE)
                await wait_for_event(self._changed, (self._next_list_at or math.inf) - self._now())
            else:
                budget.spend(size, self._now())
                if await self._retained.publish(port, topic, payload):
                    published, self._fires_listed = payload, fires

    async def _list(self, room: int) -> tuple[bytes, set[object]]:
        """Its payload, and the fires in it."""
        journal, room = self._journal, min(room, self._settings.alarms_max_bytes)
        standing = await journal.queries.standing(limit=min(MAX_LISTED_ALARMS, room // _SMALLEST_ENTRY + 1))
        payload, listed = as_many_as_fit((record.to_json() for record in standing), room)
        total = sum(journal.states.totals[kind] for kind in ALARM_KINDS)
        is_cut = listed < len(standing) or listed == MAX_LISTED_ALARMS < total
        self._cut = f"alarms lists the first {listed} of {total}, in {room} bytes at most" if is_cut else ""
        return payload, {state_key(record) for record in standing[:listed] if record.event.kind is Kind.FIRE}
