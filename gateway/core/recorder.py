"""The one way by which anything becomes a record: a panel's event, a fault of the gateway, or what was done to it."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gateway.core.clock import Clock
from gateway.core.in_force import SettingsInForce
from gateway.core.maintenance import Maintenance
from gateway.events import ALARM_KINDS, GATEWAY, Event, Kind, Record
from gateway.events.states import Slot
from gateway.journal.journal import Journal
from gateway.wire.codes import CARD_COMPONENT, CARD_SYSTEM

log = logging.getLogger(__name__)

MAX_TEXT = 1024
MAX_RAW = 4096
_TEXT_FIELDS = ("point", "text", "device", "location", "panel", "condition", "code", "unit", "quantity", "version")


class Recorder:
    def __init__(self, journal: Journal, clock: Clock, in_force: SettingsInForce, maintenance: Maintenance) -> None:
        self._journal = journal
        self._clock = clock
        self._in_force = in_force
        self._maintenance = maintenance

    def record(self, source: str, event: Event) -> Record:
        received = self._clock.now()
        event = _storable(event)
        if (
            source != GATEWAY
            and self._maintenance.seconds_left
            and not event.test
            and not self._stands_as_real(source, event)
        ):
            event = replace(event, test=True, maintenance=True)
        return self._journal.append(
            source, event, self._clock.localise(event.time) if event.time else received, received
        )

    def set_fault(self, source: str, fault: Event, again: bool = False) -> None:
        """Record one of the gateway's own faults or its restore, unless that is how it stands already."""
        slots = self._journal.states.slots(source, fault.point)
        if again or fault.active != (bool(slots) and Slot.of(fault) in slots):
            log.log(logging.ERROR if fault.active else logging.INFO, "%s: %s: %s", source, fault.point, fault.text)
            self.record(source, fault)

    def own_fault(self, point: str, condition: str, active: bool, text: str) -> None:
        if active or self._journal.states.slots(GATEWAY, point):
            self.set_fault(
                GATEWAY, replace(self.own_event(Kind.FAULT, point, text), condition=condition, active=active)
            )

    def report_faults(self, point: str, title: str, reasons: Mapping[str, str]) -> None:
        """Make the gateway's own faults on one point say what is wrong now.

        `reasons` are by condition. A fault that is not among them ends, and one with a new reason is told again.
        """
        for condition, reason in reasons.items():
            text = f"{title}: {reason}"[:MAX_TEXT]
            standing = self._journal.standing_records.get((GATEWAY, point, Slot(Kind.FAULT, condition)))
            if standing is None:
                self.own_fault(point, condition, True, text)
            elif standing.event.text != text:
                self.record(GATEWAY, replace(standing.event, text=text))
        for slot in list(self._journal.states.slots(GATEWAY, point)):
            if slot.condition not in reasons:
                self.own_fault(point, slot.condition, False, f"{title}恢复")

    def note(self, point: str, text: str, **details: Any) -> Record:
        """Record something that was done to the gateway."""
        log.info("%s: %s", point, text)
        return self.record(GATEWAY, replace(self.own_event(Kind.OPERATION, point, text), **details))

    def count_tests_as_real(self) -> None:
        """An alarm that outlasts maintenance mode is no test. It is recorded again, so that it goes up as news."""
        for record in sorted(self._journal.standing_records.values(), key=lambda record: record.id):
            if record.event.maintenance and record.event.kind in ALARM_KINDS:
                self.record(record.source, replace(record.event, test=False, maintenance=False))

    def own_event(self, kind: Kind, point: str, text: str) -> Event:
        return Event(
            kind, point, text=text, device="解析卡", panel=GATEWAY, host=0, system_type=CARD_SYSTEM,
            component_type=CARD_COMPONENT, component_address=self._in_force.settings.device.component_id,
        )  # fmt: skip

    def _stands_as_real(self, source: str, event: Event) -> bool:
        """A panel's repeat of a real alarm does not make a test of it."""
        standing = self._journal.standing_records.get((source, event.point, Slot.of(event)))
        return event.active and standing is not None and not standing.event.test


def _storable(event: Event) -> Event:
    """One event that SQLite or JSON refused would hold up every commit behind it."""
    text = "".join([getattr(event, name) for name in _TEXT_FIELDS])
    if len(text) > MAX_TEXT or len(event.raw) > MAX_RAW or not text.isprintable():
        tidy = {name: getattr(event, name)[:MAX_TEXT].encode(errors="replace").decode() for name in _TEXT_FIELDS}
        event = replace(event, raw=event.raw[:MAX_RAW], **tidy)
    if event.value is not None and not math.isfinite(event.value):
        event = replace(event, kind=Kind.UNKNOWN, value=None, text=f"{event.quantity} {event.value}")
    return event
