"""A journal in a folder of its own, with nothing of the gateway around it."""

import asyncio
from datetime import UTC, datetime

from gateway.events import Event, Kind
from gateway.journal.export import open_journal
from gateway.journal.journal import Journal
from gateway.journal.reader import Filter

NOW = datetime(2026, 1, 5, 9, tzinfo=UTC)


class Bench:
    def __init__(self, folder, max_events=1000, uplinks=("city",)):
        self.faults = set()
        self.journal = Journal(
            folder, max_events, lambda name, holds, text: (self.faults.add if holds else self.faults.discard)(name)
        )
        self._folder = folder
        self._uplinks = list(uplinks)

    def run(self, scenario):
        async def whole():
            await self.journal.open(self._uplinks)
            try:
                return await scenario(self)
            finally:
                await self.journal.close()

        return asyncio.run(whole())

    def add(self, *kinds, **details):
        for kind in kinds:
            self.journal.append("main", Event(Kind(kind), **{"point": f"p{self.journal.last_id}"} | details), NOW, NOW)

    def stored(self):
        with open_journal(self._folder) as reader:
            return list(reader.search(Filter()))
