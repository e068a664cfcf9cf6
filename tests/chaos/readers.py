"""The witnesses that read events in their JSON form: the broker's subscriber, and a reader of the journal's file."""

import contextlib
import json
import sqlite3
import time
from collections import Counter, defaultdict

from tests.chaos.evidence import Sighting, Witness


class _Reader:
    """It applies events in their order of arrival."""

    def __init__(self, hosts, points):
        self.resets = Counter()
        self._hosts, self._points = hosts, points
        self._shown = defaultdict(set)
        self._sightings = []

    def witness(self):
        self.catch_up()
        return Witness(list(self._sightings), {point: set(kinds) for point, kinds in self._shown.items()})

    def _apply(self, event, at):
        host = self._hosts.get(event["source"])
        if event["kind"] == "reset":
            self.resets[event["source"]] += 1
            self._shown = defaultdict(set, {point: kinds for point, kinds in self._shown.items() if point[0] != host})
            return
        numbers = (event["point"].rpartition("/")[2],) if event["loop"] is None else (event["loop"], event["address"])
        point = self._points.named((host, *numbers))
        if event["kind"] in ("fire", "fault"):
            (self._shown[point].add if event["active"] else self._shown[point].discard)(event["kind"])
            self._sightings.append(Sighting(at, point, frozenset(self._shown[point]), event["location"]))


class Subscriber(_Reader):
    def __init__(self, broker, hosts, points):
        super().__init__(hosts, points)
        self._messages = broker.client("firegate/+/events").messages

    def catch_up(self):
        while self._messages:
            message = self._messages.pop(0)
            self._apply(json.loads(message.payload), message.timestamp)


class JournalReader(_Reader):
    def __init__(self, file, hosts, points):
        super().__init__(hosts, points)
        self._file, self._last_id = file, 0

    def has(self, events):
        since = min((event.at for event in events), default=0)
        recent = [it for it in self._sightings[-5000:] if it.at >= since]
        known = {(it.point, it.label) for it in recent} | {(it.point, "") for it in recent}
        return all((event.point, event.label) in known for event in events)

    def catch_up(self):
        with (
            contextlib.suppress(sqlite3.OperationalError),
            contextlib.closing(sqlite3.connect(f"file:{self._file}?mode=ro", uri=True, timeout=0.1)) as db,
        ):
            db.row_factory = sqlite3.Row
            for row in db.execute("SELECT * FROM events WHERE id > ? ORDER BY id", [self._last_id]):
                self._apply(row, time.monotonic())
                self._last_id = row["id"]
