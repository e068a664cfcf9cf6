"""Answers to types 61 to 68 and 81 to 88, from what the gateway really knows."""

import contextlib
import re
from collections.abc import Awaitable, Callable
from datetime import datetime, timedelta
from functools import reduce
from operator import or_
from typing import Any

from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.events import GATEWAY, Kind, Record
from gateway.journal.journal import Journal
from gateway.journal.reader import Reader
from gateway.links import Links
from gateway.ota.versions import version_object
from gateway.sources.runner import SourceRunner
from gateway.uplinks.center.addressing import component_address, possible_places
from gateway.uplinks.center.encoder import Encoder
from gateway.version import __version__
from gateway.wire import objects
from gateway.wire.analog import AnalogRangeError
from gateway.wire.bits import NORMAL
from gateway.wire.codes import FIRE_ALARM_SYSTEM, Type
from gateway.wire.objects import Query
from gateway.wire.units import encode_unit, max_objects

ANSWER_OFFSET = 60
"""A query's type, less this, is the type of its answer."""
QUERY_TYPES = frozenset(flag for flag in Type if flag.name.startswith("READ_"))
_ANY_SYSTEM = 0
_VERSION = re.compile(r"(\d+)\.(\d+)")


class Queries:
    """Each method returns the objects of the answer, or None for what cannot be known."""

    def __init__(
        self, in_force: SettingsInForce, journal: Journal, clock: Clock, links: Links, encoder: Encoder
    ) -> None:
        self._in_force = in_force
        self._journal = journal
        self._links = links
        self._encoder = encoder
        self._zone = encoder.addressing.zone
        self._now = clock.now().astimezone(self._zone)

    async def answer(self, flag: int, queries: list[Query]) -> bytes | None:
        """The answering unit, with as much as is known; None if nothing is."""
        handlers: dict[int, Callable[[Query], Awaitable[list[Any] | None]]] = {
            Type.READ_SYSTEM_STATUS: self._system_status,
            Type.READ_COMPONENT_STATUS: self._component_status,
            Type.READ_ANALOG: self._analog,
            Type.READ_OPERATIONS: self._operations,
            Type.READ_SYSTEM_VERSION: self._system_version,
            Type.READ_SYSTEM_CONFIGURATION: self._system_configuration,
            Type.READ_COMPONENT_CONFIGURATION: self._component_configuration,
            Type.READ_SYSTEM_TIME: self._system_time,
            Type.READ_TRANSMITTER_OPERATIONS: self._own_operations,
        }
        answer_flag = flag - ANSWER_OFFSET
        if flag not in handlers:
            own = self._about_the_gateway(flag)
            return None if own is None else encode_unit(answer_flag, [own])
        await self._journal.commits.caught_up()
        found = [await handlers[flag](query) for query in queries[: max_objects(flag)]]
        if all(items is None for items in found):
            return None
        return encode_unit(answer_flag, [item for items in found for item in items or ()][: max_objects(answer_flag)])

    def _about_the_gateway(self, flag: int) -> Any:
        settings = self._in_force.settings
        sources = ", ".join(f"{source.name}={source.driver}" for source in settings.sources)
        known: dict[int, Any] = {
            Type.READ_TRANSMITTER_STATUS: objects.TransmitterState(self._links.transmitter.status(), self._now),
            Type.READ_TRANSMITTER_VERSION: version_object(),
            Type.READ_TRANSMITTER_CONFIGURATION: objects.Configuration(
                f"firegate {__version__} {settings.device.address} {sources}"
            ),
            Type.READ_TRANSMITTER_TIME: objects.Clock(self._now),
        }
        return known.get(flag)

    def _sources(self, query: Query) -> list[SourceRunner]:
        """Those that carry the system with this address."""
        systems = [*self._journal.states.systems()]

        def carries(name: str, runner: SourceRunner) -> bool:
            known = {(s.system_type, s.host) for s in systems if s.source == name} | {
                (FIRE_ALARM_SYSTEM, runner.intake.host)
            }
            return any(
                query.system_type in (_ANY_SYSTEM, system_type) and runner.source.host(own) == query.system_address
                for system_type, own in known
            )

        return [runner for name, runner in self._links.sources.items() if carries(name, runner)]

    async def _system_status(self, query: Query) -> list[Any] | None:
        sources = self._sources(query)
        key = query.system_type or FIRE_ALARM_SYSTEM, query.system_address
        word = self._links.transmitter.system_words(self._encoder).get(key, NORMAL)
        if word == NORMAL and not any(source.health.is_heard for source in sources):
            return None  # with the panel unheard, "all is well" would be a guess
        return [objects.SystemState(*key, word, self._now)]

    async def _points(self, query: Query) -> list[Record]:
        """The states of the points with this address, newest first."""
        number, packing = query.component_address, self._encoder.center.component_address

        def read(reader: Reader) -> list[Record]:
            return [record for name in names for record in reader.located(name, possible_places(number), number)]

        names = list(self._links.sources)
        return [
            record
            for record in await self._journal.queries.records(read)
            if component_address(record.event, packing) == number
            and self._encoder.addressing.host(record.source, record.event.host) == query.system_address
            and query.system_type in (_ANY_SYSTEM, record.event.system_type)
        ]

    async def _latest(self, query: Query) -> dict[tuple[str, str], Record]:
        return {(record.source, record.event.point): record for record in reversed(await self._points(query))}

    async def _component_status(self, query: Query) -> list[Any] | None:
        latest, states = await self._latest(query), self._journal.states
        heard = {name for name, source in self._links.sources.items() if source.health.is_heard}
        known = [key for key in latest if states.status(*key) or key[0] in heard]
        # Points that share the address each show all that stands on it, since the centre may keep only the last.
        status = reduce(or_, (states.status(*key) for key in known), 0)
        standing = (self._journal.standing_records.get((*key, slot)) for key in known for slot in states.slots(*key))
        alarms = [record for record in standing if record]
        return [self._encoder.words.present_state(latest[key], status, alarms) for key in known] or None

    async def _component_configuration(self, query: Query) -> list[Any] | None:
        return [self._encoder.words.present_state(it, 0, ()) for it in (await self._latest(query)).values()] or None

    async def _system_version(self, query: Query) -> list[Any] | None:
        names, host = list(self._links.sources), self._encoder.addressing.host
        for record in await self._journal.queries.records(
            lambda it: [each for name in names for each in it.versions(name)]
        ):
            event, address = record.event, host(record.source, record.event.host)
            numbers = _VERSION.fullmatch(event.version)
            if numbers and query.system_type in (_ANY_SYSTEM, event.system_type) and address == query.system_address:
                return [
                    objects.SoftwareVersion(int(numbers[1]) & 0xFF, int(numbers[2]) & 0xFF, event.system_type, address)
                ]
        return None

    async def _analog(self, query: Query) -> list[Any] | None:
        analogs = []
        for record in await self._points(query):
            if record.event.kind is Kind.READING:
                with contextlib.suppress(AnalogRangeError):
                    analogs.append(self._encoder.analog(record))
        return analogs or None

    async def _operations(self, query: Query) -> list[Any] | None:
        names = [source.source.name for source in self._sources(query)]
        actions = [self._encoder.action(record, record.event.host) for record in await self._history(names, query)]
        return (
            [action for action in actions if action.system_address == query.system_address][: query.most]
            if names
            else None
        )

    async def _own_operations(self, query: Query) -> list[Any] | None:
        return [self._encoder.action(record, 0) for record in await self._history([GATEWAY], query)][: query.most]

    async def _history(self, sources: list[str], query: Query) -> list[Record]:
        since = (query.since or datetime(1970, 1, 2)).replace(tzinfo=self._zone)

        def read(reader: Reader) -> list[Record]:
            return [record for source in sources for record in reader.operations(source, since, 255)]

        return sorted(await self._journal.queries.records(read), key=lambda record: record.id)

    async def _system_configuration(self, query: Query) -> list[Any] | None:
        text = ", ".join(f"{s.source.name}: {s.source.driver} {s.source.line}" for s in self._sources(query))
        return [objects.Configuration(text, query.system_type, query.system_address)] if text else None

    async def _system_time(self, query: Query) -> list[Any] | None:
        drift = next((source.drift for source in self._sources(query) if source.drift is not None), None)
        if drift is None:
            return None
        return [objects.Clock(self._now + timedelta(seconds=drift), query.system_type, query.system_address)]
