"""Makes the gateway's own faults on one point say what is wrong now."""

from collections.abc import Mapping
from dataclasses import replace

from gateway.core.core import MAX_TEXT, Core
from gateway.events import GATEWAY, Kind
from gateway.events.states import Slot


def report_faults(core: Core, point: str, title: str, reasons: Mapping[str, str]) -> None:
    """`reasons` are by condition. A fault that is not among them ends, and one with a new reason is told again."""
    for condition, reason in reasons.items():
        text = f"{title}: {reason}"[:MAX_TEXT]
        standing = core.journal.standing_records.get((GATEWAY, point, Slot(Kind.FAULT, condition)))
        if standing is None:
            core.own_fault(point, condition, True, text)
        elif standing.event.text != text:
            core.record(GATEWAY, replace(standing.event, text=text))
    for slot in list(core.journal.states.slots(GATEWAY, point)):
        if slot.condition not in reasons:
            core.own_fault(point, slot.condition, False, f"{title}恢复")
