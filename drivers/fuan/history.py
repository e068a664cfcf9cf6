"""Tells an event that the panel is sending again from one that has happened again.

The panel marks neither, and its clock counts whole seconds. So the events since the last reset are remembered
with a count, beside the latest of each point and kind. Both notes are committed with their event.
"""

from binascii import crc32
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from drivers.fuan.report import Report
from gateway.driver import Action, Remember
from gateway.events import ALARM_KINDS, Event, Kind

MAX_NOTES = 8192
"""Beyond this the oldest are forgotten, and a resend uploads their events twice."""
RESEND_START = 5.0
"""How long after we ask a resend may take to begin."""
RESEND_PAUSE = 1.5
"""A resend is over once no event has come for this long."""

_RESET_MARK = "reset"


class History:
    def __init__(self, memory: Mapping[str, str]) -> None:
        self._notes = dict(memory)
        self._met: Counter[str] = Counter()
        """During a resend, how many of the remembered copies of each event are accounted for."""
        self._doubts: dict[str, tuple[Report, Event]] = {}
        self.deadline: float | None = None
        """When the resend that is under way counts as over."""

    def expect_resend(self, now: float) -> Iterator[Action]:
        yield from self.resend_over()
        self.deadline = now + RESEND_START

    def resend_over(self) -> Iterator[Action]:
        """The panel's last word on a point is the truth, even where it looked like a copy."""
        doubts, self._doubts, self.deadline = self._doubts, {}, None
        for report, event in doubts.values():
            yield from self._record(report, event)
        self._met.clear()

    def knows(self, report: Report, event: Event) -> bool:
        return _copy_key(report, event) in self._notes

    def admit(self, report: Report, event: Event, now: float) -> Iterator[Action]:
        """The event with its notes, or nothing if the journal has it already."""
        key, latest_key = _copy_key(report, event), _latest_key(event)
        copies = int(self._notes.get(key, 0))
        latest = self._notes.get(latest_key, "")
        stamp = report.stamp.hex()
        expected = self.deadline is not None and self._met[key] < copies
        if expected:
            self._met[key] += 1
            self.deadline = now + RESEND_PAUSE
        self._doubts.pop(latest_key, None)
        changes_state = event.kind in ALARM_KINDS and latest[-1:] != _sign(event)
        if not copies:
            yield from self._record(report, event)
        elif not changes_state or stamp < latest[:-1]:
            return
        elif stamp == latest[:-1] and not expected:
            yield from self._record(report, event)
        else:  # part of a run within one second, or from before the clock was set back; the rest may follow
            self._doubts[latest_key] = report, event
            self.deadline = now + RESEND_PAUSE

    def reset(self, panel: str) -> Iterator[Action]:
        """Forget what a reset ends, so that the same fire afterwards is news."""
        self._doubts.clear()
        for key in [key for key in self._notes if _is_cleared(key, panel)]:
            yield self._note(key, None)

    def other_panels_in_alarm(self, panel: str) -> bool:
        return any(_is_cleared(key, "") and not _is_cleared(key, panel) for key in self._notes)

    def note_reset(self, report: Report, event: Event) -> Iterator[Action]:
        """For the report of a reset, which the driver handles itself."""
        yield self._note(_copy_key(report, event), "1")
        yield self._note(f"{event.panel}/ {_RESET_MARK} ", f"{report.stamp.hex()} {_copy_key(report, event)}")

    def reset_is_repeated(self, report: Report, event: Event) -> bool:
        """Whether a known report of a reset is a second one within the same second, with an alarm between."""
        stamp, prefix = report.stamp.hex(), f"{event.panel}/"
        latest = [note for key, note in self._notes.items() if key.startswith(prefix) and note[-1] in "+-"]
        return self.deadline is None and bool(latest) and max(latest)[:-1] == stamp

    def _record(self, report: Report, event: Event) -> Iterator[Action]:
        yield event
        key = _copy_key(report, event)
        if self.deadline is not None:
            self._met[key] += 1
        yield self._note(key, str(int(self._notes.get(key, 0)) + 1))
        if event.kind in ALARM_KINDS:
            yield self._note(_latest_key(event), report.stamp.hex() + _sign(event))
        for kind in report.also_ends:
            ended = replace(event, kind=kind, active=False, operation=0)
            if self._notes.get(_latest_key(ended), "").endswith("+"):
                yield ended
                yield self._note(_latest_key(ended), report.stamp.hex() + _sign(ended))
        reset_stamp, _, reset_key = self._notes.get(f"{event.panel}/ {_RESET_MARK} ", "").partition(" ")
        if report.stamp.hex() < reset_stamp and event.kind is not Kind.SHIELD and reset_key in self._notes:
            yield self._note(reset_key, None)  # the panel is retelling the time before its reset, which must follow
        while len(self._notes) > MAX_NOTES:
            yield self._note(next(iter(self._notes)), None)

    def _note(self, key: str, value: str | None) -> Remember:
        self._notes.pop(key, None)
        if value is not None:
            self._notes[key] = value
        return Remember(key, value)


def _latest_key(event: Event) -> str:
    return f"{event.point} {event.kind.value} "


def _copy_key(report: Report, event: Event) -> str:
    """Reports that differ in anything at all are different events."""
    return f"{_latest_key(event)}{report.stamp.hex()}{crc32(report.encode()):08x}"


def _sign(event: Event) -> str:
    return "+" if event.active else "-"


def _is_cleared(key: str, panel: str) -> bool:
    return " shield " not in key and (not panel or key.startswith(f"{panel}/"))
