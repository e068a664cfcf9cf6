"""The gateway as every centre sees it: the transmitter (用户信息传输装置), with its address and its state."""

from collections.abc import Callable
from datetime import datetime

from gateway.config.settings import Center
from gateway.core.duty import DutyChecks
from gateway.core.in_force import SettingsInForce
from gateway.core.maintenance import Maintenance
from gateway.core.recorder import Recorder
from gateway.events import GATEWAY, LINK, Kind, Record
from gateway.journal.journal import Journal
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.upload import normal_unless
from gateway.uplinks.claims import ClaimsAt
from gateway.wire.bits import TransmitterStatus

SystemKey = tuple[int, int]
"""System type and system address."""


class Transmitter:
    def __init__(
        self,
        in_force: SettingsInForce,
        journal: Journal,
        recorder: Recorder,
        maintenance: Maintenance,
        duty: DutyChecks,
    ) -> None:
        self._in_force = in_force
        self._journal = journal
        self._recorder = recorder
        self._maintenance = maintenance
        self._duty = duty

    @property
    def address(self) -> int:
        return self._in_force.settings.device.number

    def encoder_for(self, center: Center, claims_at: ClaimsAt) -> Encoder:
        return Encoder(self._in_force.settings, center, claims_at, self._in_force.present_names)

    def status(self) -> int:
        """Its own word, of type 21."""
        states, sources = self._journal.states, self._in_force.settings.sources
        word = normal_unless(bool(self._maintenance.seconds_left))
        word |= TransmitterStatus.FIRE * bool(states.totals[Kind.FIRE])
        word |= TransmitterStatus.FAULT * bool(states.totals[Kind.FAULT])
        word |= TransmitterStatus.LINE_FAULT * any(states.slots(source.name, LINK) for source in sources)
        return int(word)

    def system_words(
        self, encoder: Encoder, wanted: Callable[[str], bool] = lambda source: True
    ) -> dict[SystemKey, int]:
        """The word of type 1 for each system behind it."""
        states = self._journal.states
        at_rest = normal_unless(bool(self._maintenance.seconds_left))
        words: dict[SystemKey, int] = {}
        for system in states.systems():
            if system.source != GATEWAY and wanted(system.source):
                key = system.system_type & 0xFF, encoder.addressing.host(system.source, system.host)
                words[key] = words.get(key, at_rest) | states.system_status(system)
        return words

    def remark(self, point: str, text: str, now: datetime) -> Record:
        """Something said of itself, as a record that is not in the journal."""
        event = self._recorder.own_event(Kind.UNKNOWN, point, text)
        return Record(0, GATEWAY, event, now, now, self._journal.states.status(GATEWAY, point))

    def owes_duty_reply(self, center: str) -> bool:
        return self._duty.is_pending(center)
