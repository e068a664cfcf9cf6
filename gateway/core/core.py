"""Builds the parts that the rest of the gateway shares, and restores them from the journal.

Only code that puts a gateway together sees this class. Everything else is given the parts that it uses.
"""

from functools import partial

from gateway.config.settings import Settings
from gateway.core.clock import Clock
from gateway.core.duty import DutyChecks
from gateway.core.in_force import SettingsInForce
from gateway.core.maintenance import Maintenance
from gateway.core.proven import PROVEN_NOTES, Proven
from gateway.core.recorder import Recorder
from gateway.core.source_names import carry_sources_over
from gateway.events import GATEWAY
from gateway.journal.journal import Journal
from gateway.net.names import AddressBook

_ADDRESS_NOTES = "net/addresses"  # their owner; no source can have this name


class Core:
    def __init__(self, settings: Settings, clock: Clock | None = None, recorder: type[Recorder] = Recorder) -> None:
        self.in_force = SettingsInForce(settings)
        self.journal = journal = Journal(settings.data_dir, settings.journal.max_events, self._journal_fault)
        self.clock = clock = clock or Clock(settings.device.timezone)
        clock.on_set = partial(journal.remember, GATEWAY, "clock")
        self.maintenance = Maintenance(
            lambda text: self.recorder.note("maintenance", text),
            partial(journal.remember, GATEWAY, "maintenance"),
            clock.monotonic,
            lambda: self.recorder.count_tests_as_real(),
        )
        self.recorder: Recorder = recorder(journal, clock, self.in_force, self.maintenance)
        self.duty = DutyChecks(
            partial(self.recorder.note, "duty"), partial(journal.remember, GATEWAY, "duty"), clock.monotonic
        )
        self.address_book = AddressBook(partial(journal.remember, _ADDRESS_NOTES))
        self.proven = Proven(partial(journal.remember, PROVEN_NOTES))

    @property
    def settings(self) -> Settings:
        return self.in_force.settings

    async def open(self) -> None:
        await self.journal.open(self.settings.uplink_urls)
        self.in_force.present_names = await carry_sources_over(self.journal, self.settings)
        self.address_book.restore(await self.journal.queries.memory(_ADDRESS_NOTES))
        self.proven.restore(await self.journal.queries.memory(PROVEN_NOTES))
        memory = await self.journal.queries.memory(GATEWAY)
        self.clock.restore(memory.get("clock"))
        self.maintenance.restore(memory.get("maintenance"))
        self.duty.restore(memory.get("duty"))

    async def adopt(self, settings: Settings) -> None:
        self.in_force.present_names = await carry_sources_over(self.journal, settings)
        self.in_force.settings = settings
        self.clock.zone = settings.device.timezone
        self.journal.commits.set_cap(settings.journal.max_events)
        self.journal.queues.use(settings.uplink_urls, self.journal.last_id)
        for listener in self.in_force.on_change:
            listener()

    def _journal_fault(self, condition: str, active: bool, text: str) -> None:
        self.recorder.own_fault("journal", condition, active, text)
