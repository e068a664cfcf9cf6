"""What is kept in the journal about the panel's reports. Earlier versions write and read the same keys.

| Key                        | Value                    | Says                                         |
| `point kind stamp+crc`     | a count                  | how many times this report was journalled    |
| `point kind `              | `stamp frame+`           | the report that began an alarm               |
| `panel/ reset `            | `stamp key`              | the panel's latest report of a reset         |
| `log`                      | `1`                      | its last resend held more than what stands   |
"""

import re
from collections.abc import Iterator, Mapping

from drivers.fuan.message import Message
from gateway.driver import Remember
from gateway.events import ALARM_KINDS, Event, Kind

MAX_REPORTS = 30_000
"""Further reports are not noted, so each resend brings them again. Forgetting the oldest would bring them all."""
FIRE_RESERVE = 2_000
"""Room beyond that for fires and resets."""

_LOG = "log"
_KEY = re.compile(r"(?P<point>(?P<panel>[^ /]*)\S*) (?P<kind>[a-z]+) (?P<stamp>[0-9a-f]{12})?[0-9a-f]*")
_POINT = re.compile(r"\d+\.(\d+)m?/\w+/(\d+)-(\d+)")


class Notes:
    def __init__(self, memory: Mapping[str, str]) -> None:
        self.counts: dict[str, int] = {}
        self.alarms: dict[tuple[str, Kind], dict[str, str]] = {}
        """By panel and kind, the note of each point. Whether its alarm still stands is for the journal to say."""
        self.last_stamp: dict[str, str] = {}
        """By panel, of the report journalled last."""
        self.last_reset: dict[str, str] = {}
        """By panel, the key of a report."""
        self.holds_a_log = _LOG in memory
        for key, note in memory.items():
            self._load(key, note)

    def add(self, message: Message) -> Iterator[Remember]:
        event, key, stamp = message.event, message.key, message.report.stamp.hex()
        self.last_stamp[event.panel] = stamp
        room = MAX_REPORTS + FIRE_RESERVE * (event.kind is Kind.FIRE or message.clears_its_panel)
        if key in self.counts or len(self.counts) < room:
            yield self.set_count(key, self.counts.get(key, 0) + 1)
        if message.begins and sum(map(len, self.alarms.values())) < room:
            note = self.alarms.setdefault((event.panel, event.kind), {})[event.point] = f"{stamp} {event.raw.hex()}+"
            yield Remember(f"{event.point} {event.kind.value} ", note)
        if message.clears_its_panel:
            self.last_reset[event.panel] = key
            yield Remember(f"{event.panel}/ reset ", f"{stamp} {key}")

    def set_count(self, key: str, count: int) -> Remember:
        if count:
            self.counts[key] = count
        else:
            del self.counts[key]
        return Remember(key, str(count) if count else None)

    def set_holds_a_log(self, holds: bool) -> Iterator[Remember]:
        if holds != self.holds_a_log:
            self.holds_a_log = holds
            yield Remember(_LOG, "1" if holds else None)

    def has_alarm(self, panel: str, kind: Kind, point: str) -> bool:
        return point in self.alarms.get((panel, kind), ())

    def drop_alarm(self, panel: str, kind: Kind, point: str) -> Remember:
        points = self.alarms.get((panel, kind), {})
        points.pop(point, None)
        if not points:
            self.alarms.pop((panel, kind), None)
        return Remember(f"{point} {kind.value} ", None)

    def alarm(self, panel: str, kind: Kind, point: str) -> Event:
        """The event that began it. An earlier version's note has no frame, so then the point's name must do."""
        if frame := self.alarms[panel, kind][point].partition(" ")[2].removesuffix("+"):
            return Message.read(bytes.fromhex(frame)).event
        numbers = _POINT.match(point)
        host, loop, address = map(int, numbers.groups()) if numbers else (None, None, None)
        return Event(kind, point, panel=panel, host=host, loop=loop, address=address)

    def _load(self, key: str, note: str) -> None:
        """A note of any other form is not ours: the source may have had another driver."""
        if not (parts := _KEY.fullmatch(key)):
            return
        panel, kind = parts["panel"], parts["kind"]
        if parts["stamp"] and note.isdecimal():
            self.counts[key] = int(note)
            self.last_stamp[panel] = parts["stamp"]
        elif kind == Kind.RESET:
            self.last_reset[panel] = note.partition(" ")[2]
        elif kind in ALARM_KINDS:
            self.alarms.setdefault((panel, Kind(kind)), {})[parts["point"]] = note
