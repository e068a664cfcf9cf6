"""Puts messages into the journal, each with its notes and with the end of everything that it ends."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from drivers.common.repeats import ResetRun
from drivers.fuan.message import ENDED_BY_A_RESET, Message, overlap
from drivers.fuan.notes import Notes
from gateway.driver import Action, Standing
from gateway.events import ALARM_KINDS, Event, Kind, Slot

Steps = Iterator[Action | None]
"""Work that may be long. None is a step that made no action, at which the driver may break off for an inspection."""


class Alarm(NamedTuple):
    panel: str
    kind: Kind
    point: str


class Alarms:
    def __init__(self, notes: Notes, standing: Standing) -> None:
        self._notes = notes
        self._standing = standing
        self.resets = ResetRun(self.panels_in_alarm)

    def noted(self, panel: str = "", kinds: Collection[Kind] = ALARM_KINDS) -> Iterator[Alarm]:
        for (its_panel, kind), points in list(self._notes.alarms.items()):
            if panel in ("", its_panel) and kind in kinds:
                yield from (Alarm(its_panel, kind, point) for point in list(points))

    def panels_in_alarm(self) -> set[str]:
        return {panel for panel, kind in self._notes.alarms if kind in ENDED_BY_A_RESET}

    def slots(self, point: str, kind: Kind) -> list[Slot]:
        """What stands by the journal, which also knows of `AT+CLEAR`."""
        return sorted(Slot(*slot) for slot in self._standing(point) if slot[0] is kind)

    def any_stands(self, panel: str = "", kinds: Collection[Kind] = ALARM_KINDS) -> bool:
        return any(
            self.slots(point, kind)
            for (its_panel, kind), points in self._notes.alarms.items()
            if panel in ("", its_panel) and kind in kinds
            for point in points
        )

    def would_change(self, message: Message) -> bool:
        event = message.event
        if message.begins:
            return not self._like(event.point, message.begins)
        if (kinds := message.ends_on_its_panel) and self.any_stands(event.panel, kinds):
            return True
        return any(self._like(event.point, slot) for slot in message.ends_on_its_point())

    def record(self, message: Message, now: float) -> Steps:
        """The event goes before its notes, so that a crash between them repeats it rather than loses it."""
        event = message.event
        if event.kind is Kind.RESET:
            yield from self.reset(event, now)
        elif self.resets.is_news(event, now):
            yield event
            yield from self._end_others(message, now)
        yield from self._notes.add(message)

    def record_as_past(self, message: Message) -> Steps:
        """For a reset or a power-on that may be older than what stands, and so must not end it."""
        yield replace(message.event, kind=Kind.OPERATION)
        yield from self._notes.add(message)

    def reset(self, event: Event, now: float) -> Steps:
        if self.resets.is_news(event, now):
            yield event
            yield from self.drop_ended()

    def end(self, alarm: Alarm, slot: Slot) -> Steps:
        """The gateway's own restore, where the panel sends none for this point."""
        yield replace(self._notes.alarm(*alarm), condition=slot.condition).restored()
        yield from self._drop_if_ended(alarm)

    def drop_ended(self) -> Steps:
        for alarm in self.noted():
            yield from self._drop_if_ended(alarm)

    def _end_others(self, message: Message, now: float) -> Steps:
        event, kinds = message.event, message.ends_on_its_panel
        for ended in message.ends_on_its_point():
            for slot in self._like(event.point, ended):
                yield replace(event, kind=slot.kind, condition=slot.condition, active=False, operation=0)
            yield from self._drop_if_ended(Alarm(event.panel, ended.kind, event.point))
        if message.clears_its_panel and self.any_stands(event.panel, ENDED_BY_A_RESET):
            yield from self.reset(replace(event, kind=Kind.RESET, text="开机复位"), now)
        for alarm in self.noted(event.panel, kinds) if kinds else ():
            for slot in self.slots(alarm.point, alarm.kind):
                yield from self.end(alarm, slot)

    def _like(self, point: str, slot: Slot) -> list[Slot]:
        return [each for each in self.slots(point, slot.kind) if overlap(each, slot)]

    def _drop_if_ended(self, alarm: Alarm) -> Steps:
        ended = self._notes.has_alarm(*alarm) and not self.slots(alarm.point, alarm.kind)
        yield self._notes.drop_alarm(*alarm) if ended else None
