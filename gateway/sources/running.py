"""The sources that run now, kept in step with the settings."""

import asyncio
import os
from collections.abc import Callable, Iterable

from gateway.boot import systemd
from gateway.boot.handover import Handed
from gateway.config.settings import Settings, Source
from gateway.driver import Answer, Notice, Verdict
from gateway.sources.actions import Relayed
from gateway.sources.runner import SourceRunner


class RunningSources:
    def __init__(self, new_runner: Callable[[Source, Relayed], SourceRunner]) -> None:
        self.by_name: dict[str, SourceRunner] = {}
        self.relayed: Relayed = lambda result: None
        """Hears what a driver says of a downlink. None can come before the uplinks have started."""
        self._new_runner = new_runner

    def start(self, sources: Iterable[Source], handed: dict[str, Handed]) -> None:
        for source in sources:
            self._add(source).start(_take_port(handed, str(source.port)))
        for name, unused in handed.items():
            os.close(unused.descriptor)
            systemd.discard(systemd.store_name(unused.port) if unused.port else name)

    async def ports_tried(self) -> None:
        for runner in self.by_name.values():
            await runner.port_tried.wait()

    async def keep_those_of(self, settings: Settings) -> list[SourceRunner]:
        """Returns those that were removed, since they are gone from the settings or must read their line anew."""
        removed = []
        for name, runner in list(self.by_name.items()):
            source = settings.source(name)
            if source and runner.source.reads_like(source):
                await runner.adopt(source)
            else:
                systemd.discard(systemd.store_name(str(runner.source.port)))
                await self.by_name.pop(name).remove()
                removed.append(runner)
        return removed

    def start_missing(self, sources: Iterable[Source], removed: list[SourceRunner]) -> None:
        for source in sources:
            if source.name not in self.by_name:
                self._add(source).start(unread=b"".join(runner.unread_for(source) for runner in removed))

    async def stop(self, hand_over: bool) -> dict[str, Handed]:
        stopped = await asyncio.gather(*(runner.stop(hand_over) for runner in self.by_name.values()))
        return {name: handed for name, handed in zip(self.by_name, stopped, strict=True) if handed}

    def _add(self, source: Source) -> SourceRunner:
        runner = self.by_name[source.name] = self._new_runner(source, self._relay)
        return runner

    def _relay(self, result: Verdict | Answer | Notice) -> None:
        self.relayed(result)


def _take_port(handed: dict[str, Handed], port: str) -> Handed | None:
    names = [name for name, each in handed.items() if each.port == port or name == systemd.store_name(port)]
    return handed.pop(names[0]) if names else None
