"""Reports what the messages that we take have to tell: once each, in their order, and with a label if one is wanted."""

from collections.abc import Iterator

from drivers.common.meaning import Meaning
from drivers.common.repeats import Repeats, ResetRun
from drivers.fecbus import codes
from drivers.fecbus.catch_up import CatchUp
from drivers.fecbus.frames import EVENTS, Function
from drivers.fecbus.labels import Labels
from drivers.fecbus.messages import Message
from drivers.fecbus.reports import INCOMPLETE, Report, events_in
from gateway.driver import Action, Context, Remember
from gateway.events import Kind

REPEAT_WINDOW = 5.0
STRANGER_WINDOW = 3600.0
"""A maker's own function may be a poll, so the same one is reported this often at most."""

_PANELS_NOTE = "controllers"
_STANDARD = frozenset(Function)


class Reporter:
    def __init__(self, context: Context, catch_up: CatchUp, labels: Labels) -> None:
        self.repeats = Repeats(REPEAT_WINDOW)
        self._standing = context.standing
        self._catch_up = catch_up
        self._labels = labels
        self._strangers = Repeats(STRANGER_WINDOW)
        self._panels = set(context.memory.get(_PANELS_NOTE, "").split())
        self._resets = ResetRun(lambda: self._panels)

    def take(self, message: Message, now: float) -> Iterator[Action]:
        head, function = message.head, message.function
        if tells_of_an_event(message):
            if not self.repeats.is_repeat(message.data, now, (head.source, head.number)):
                self._labels.add(message, now)
        elif function is None:
            yield from () if head.is_answer else [INCOMPLETE.on_panel(None, raw=message.raw)]
        elif function not in _STANDARD and not self._strangers.is_repeat(message.data, now, function):
            yield Meaning(f"未知功能码{function:02X}", Kind.UNKNOWN).on_panel(None, raw=message.raw)
        yield from self.release(now, now)

    def release(self, now: float, until: float) -> Iterator[Action]:
        """What has its label, and what would wait for one no longer than `until`."""
        for report, label in self._labels.release(until):
            yield from self._resets.sift(self._report(report, label), now)
        yield from self._labels.save()
        if self._labels.deadline is None:
            yield from self._catch_up.end_what_is_gone()

    def _report(self, report: Report, label: str) -> Iterator[Action]:
        take = self._catch_up.listed if report.data[0] == Function.READ_STANDING else self._catch_up.live
        for event in events_in(report, label, self._standing):
            if event.panel and event.panel not in self._panels:
                self._panels.add(event.panel)
                yield Remember(_PANELS_NOTE, " ".join(sorted(self._panels)))
            yield from take(event)


def tells_of_an_event(message: Message) -> bool:
    if message.head.is_answer:
        return message.function == Function.READ_STANDING and len(message.data) > 1
    return message.function in EVENTS or message.function in codes.PANEL_FUNCTIONS
