import asyncio
from datetime import datetime
from types import SimpleNamespace

import pytest
import yaml

from gateway.config.site import load_site
from gateway.core.clock import Clock
from gateway.core.core import Core
from gateway.journal.reader import Filter
from gateway.modem.supervisor import NOTES, Supervisor

EPOCH = datetime.fromisoformat("2026-01-20T10:00:00+08:00").timestamp()
LEAST = {
    "device": {"address": "FF1600000001"},
    "sources": [{"driver": "tanda", "port": "/dev/a"}],
    "centers": [{"url": "tcp://127.0.0.1:1"}],
}


class Box:
    """The supervisor on a real journal and a real bus, with a clock and an uplink that the test controls."""

    def __init__(self, folder):
        self.now, self.is_reached, self.reconnects = 0.0, True, []
        self.uplinks = [
            SimpleNamespace(
                was_reached=lambda since: self.is_reached,
                reconnect=self.reconnects.append,
                failover=SimpleNamespace(interface="lo"),
            )
        ]
        self.core = self.supervisor = None
        self._path = folder / "gateway.yaml"
        self._runner = asyncio.Runner()

    def start(self, **modem):
        settings = self._settings(modem)
        self.core = Core(settings, Clock(settings.device.timezone, lambda: EPOCH + self.now, lambda: self.now))
        self._runner.run(self.core.open())
        core, notes = self.core, self._runner.run(self.core.journal.queries.memory(NOTES))
        self.supervisor = Supervisor(
            core.in_force, core.journal, core.clock, core.recorder, lambda: self.uplinks, notes
        )
        return self.look()

    def stop(self):
        async def stop():
            self.supervisor.save_usage()
            await self.core.journal.close()

        if self.core:
            self._runner.run(stop())
            self.core = None

    def close(self):
        self.stop()
        self._runner.close()

    def set(self, **modem):
        self._runner.run(self.core.adopt(self._settings(modem)))

    def look(self, after=10):
        self.now += after
        self._runner.run(self.supervisor.look())
        return self.supervisor.described

    def notes(self):
        async def read():
            await self.core.journal.commits.caught_up()
            return await self.core.journal.queries.records(lambda reader: reader.page(Filter(), 100))

        return [record.event.text for record in self._runner.run(read())]

    def _settings(self, modem):
        self._path.write_text(yaml.safe_dump(LEAST | {"modem": modem}))
        return load_site(self._path, read_secrets=False).settings


@pytest.fixture
def box(tmp_path):
    """Not yet started."""
    box = Box(tmp_path)
    yield box
    box.close()
