"""One run of reports that is, or may be, a resend. The panel marks neither its beginning nor its end."""

from collections import Counter

from drivers.fuan.message import Message, overlap
from drivers.fuan.notes import MAX_REPORTS
from gateway.events import Kind, Slot

_LONGEST = 4 * MAX_REPORTS


class Resend:
    def __init__(self, asked: bool, pause: float, ends_at: float) -> None:
        """It is over once no report has come for `pause`, or at `ends_at` if none comes at all."""
        self.asked = asked
        self.ends_at = ends_at
        self.damaged = False
        """Something in it was garbled, or it was cut off."""
        self.inspected = False
        """Since its last report. A line that has died also falls quiet."""
        self.first = ""
        """The key of its first report."""
        self.reports = 0
        self.seconds_on_the_line = 0.0
        self.met: Counter[str] = Counter()
        self.has_repeats = False
        self.is_a_log = False
        """It repeats more than what stands."""
        self.news_keys: set[str] = set()
        """Of the reports that were journalled during it or since."""
        self._pause = pause
        self._heard_at = 0.0
        self._news: set[tuple[Kind, str]] = set()
        self._newly_cleared: set[str] = set()
        self._standing: dict[tuple[str, Kind], dict[str, frozenset[Slot]]] = {}

    @property
    def is_whole(self) -> bool:
        """As far as can be seen. Not if new reports were still trickling in at its end."""
        fell_quiet = self.inspected and self.ends_at - self._heard_at >= self._pause / 2
        return self.asked and bool(self.reports) and fell_quiet and not self.damaged

    def add(self, message: Message, repeat: bool, seconds_on_the_line: float, now: float) -> None:
        """New reports keep it open only while they fill the line, or steady live traffic would never let it end."""
        longest = now + self._pause
        self.ends_at = longest if repeat or not self.reports else min(longest, self.ends_at + 2 * seconds_on_the_line)
        self.first = self.first or message.key
        self.reports += 1
        if self.reports > _LONGEST:
            self.damaged, self.ends_at = True, now
        self._heard_at, self.inspected = now, False
        self.seconds_on_the_line += seconds_on_the_line
        self.met[message.key] += 1
        self.has_repeats |= repeat
        self.is_a_log |= repeat and not message.begins
        self._apply(message)

    def note_news(self, message: Message) -> None:
        self.news_keys.add(message.key)
        self._news.add((message.event.kind, message.event.point))
        if message.clears_its_panel:
            self._newly_cleared.add(message.event.panel)

    def is_outdated(self, kind: Kind, point: str) -> bool:
        """Whether the journal may know something later than its last word on this point."""
        return (kind, point) in self._news

    def follows_late_news(self, message: Message) -> bool:
        """Whether a report that we had missed came before it, so that the journal has the two in the wrong order."""
        event = message.event
        return self.is_outdated(event.kind, event.point) or (event.active and event.panel in self._newly_cleared)

    def shows(self, panel: str, point: str, slot: Slot) -> bool:
        """Whether its reports, in their order, leave that alarm standing."""
        return any(overlap(slot, each) for each in self._standing.get((panel, slot.kind), {}).get(point, ()))

    def bears_out(self, message: Message) -> bool:
        """Whether nothing later in it has undone this message."""
        panel, point = message.event.panel, message.event.point
        if message.begins:
            return self.shows(panel, point, message.begins)
        return not any(self.shows(panel, point, slot) for slot in message.ends_on_its_point())

    def _apply(self, message: Message) -> None:
        panel, point = message.event.panel, message.event.point
        for kind in message.ends_on_its_panel:
            self._standing.pop((panel, kind), None)
        for ended in message.ends_on_its_point():
            points = self._standing.get((panel, ended.kind), {})
            if left := frozenset(slot for slot in points.pop(point, ()) if not overlap(slot, ended)):
                points[point] = left
        if begun := message.begins:
            points = self._standing.setdefault((panel, begun.kind), {})
            points[point] = points.get(point, frozenset()) | {begun}
