"""What the journal keeps for each uplink: its position, the events set aside, and what it has been told."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from gateway.events import Record
from gateway.journal.changes import Position, Receipt, ToldKey
from gateway.journal.reader import RECONNECTIONS, Reader
from gateway.journal.unwritten import Unwritten
from gateway.util.renames import predecessors

_URLS = "uplinks/urls"  # the owner of these notes; no source can have this name
_RECONNECTIONS_KEPT = 200


class Queues:
    def __init__(self, unwritten: Unwritten) -> None:
        self.names: list[str] = []
        self.saving = True
        """Off once stored events have been passed over unread, so that the next start sends them."""
        self.unrecorded: set[str] = set()
        """The uplinks taken over from a release that did not record what it told them."""
        self._unwritten = unwritten
        self._positions: dict[str, Position] = {}
        self._urls: dict[str, str] = {}
        self._told: dict[str, dict[ToldKey, Any]] = {}
        self._reconnections: list[str] = []

    def load(self, reader: Reader) -> None:
        self._positions = reader.positions()
        self._urls = reader.memory(_URLS)
        self._told = reader.told()
        self._reconnections = list(reader.memory(RECONNECTIONS))
        self.names = list(reader.positions(in_use=True))
        self.unrecorded = set(self.names) - self._urls.keys()

    def predecessors(self, urls: Mapping[str, str]) -> dict[str, str]:
        """Whose queue each of these uplinks carries on. One that replaces another is taken for that one, moved."""
        found = predecessors({name: self._urls.get(name, "") for name in self.names}, urls)
        gone = sorted(set(self.names) - set(found.values()), key=lambda name: self._positions[name].ordinary)
        return (dict.fromkeys(urls, gone[0]) if gone else {}) | found

    def use(self, urls: Mapping[str, str], last_id: int) -> None:
        """An added uplink starts at the present. A renamed one keeps its queue."""
        heirs = self.predecessors(urls)
        before, positions, told = self.names, dict(self._positions), {n: dict(rows) for n, rows in self._told.items()}
        self.names = list(urls)
        self.unrecorded = {name for name, old in heirs.items() if old in self.unrecorded}
        for name in set(before) - urls.keys():
            self.move(name, positions[name])
            self._replace_told(name, {})
            if name in heirs.values():
                self._note_url(name, None)
        for name, url in urls.items():
            old = heirs.get(name)
            if old is None:
                # A known URL is an uplink that was taken out and put back, or whose position the disk lost.
                known = not before or self._urls.get(name) == url
                self.move(name, positions.get(name, Position()) if known else Position(last_id, last_id, last_id))
                self._replace_told(name, {})
            elif old != name:
                self.move(name, positions[old])
                self._replace_told(name, {} if "mqtt" in (name, old) else told.get(old, {}))
                self._unwritten.pending.inherited.append((name, old))
            self._note_url(name, url)

    def position(self, uplink: str) -> Position:
        return self._positions[uplink]

    def move(self, uplink: str, position: Position, receipt: Receipt | None = None) -> None:
        self._positions[uplink] = position
        if self.saving:
            self._unwritten.pending.positions[uplink] = position
        if receipt:
            self._unwritten.pending.receipts.append(receipt)
        self._unwritten.changed()

    def mark_set_aside(self, uplink: str, record: Record, aside: bool) -> None:
        self._unwritten.pending.set_aside[uplink, record.id] = aside
        self._unwritten.changed()

    def note_reconnection(self, uplink: str, at: datetime) -> None:
        """A link came up for which events were waiting. A report can then tell an outage from slowness."""
        self._reconnections.append(key := f"{at.isoformat(timespec='milliseconds')} {uplink}")
        self._unwritten.pending.memory[RECONNECTIONS, key] = uplink
        if len(self._reconnections) > _RECONNECTIONS_KEPT:
            self._unwritten.pending.memory[RECONNECTIONS, self._reconnections.pop(0)] = None
        self._unwritten.changed()

    def lacking(self, record: Record) -> int:
        """How many uplinks have yet to get this record."""
        return sum(record.id > self._positions[name][record.event.lane] for name in self.names)

    def told(self, uplink: str) -> Mapping[ToldKey, Any]:
        return self._told.get(uplink, {})

    def note_told(self, uplink: str, key: ToldKey, value: Any) -> None:
        """`value` is anything that JSON can hold; None forgets it."""
        rows = self._told.setdefault(uplink, {})
        if value is None:
            rows.pop(key, None)
        else:
            rows[key] = value
        if self.saving:
            self._unwritten.pending.told[uplink, key] = value
            self._unwritten.changed()

    def _replace_told(self, uplink: str, rows: Mapping[ToldKey, Any]) -> None:
        for key, value in (dict.fromkeys(self.told(uplink)) | dict(rows)).items():
            self.note_told(uplink, key, value)

    def _note_url(self, uplink: str, url: str | None) -> None:
        if self._urls.get(uplink) == url:
            return
        self._urls.pop(uplink, None)
        self._urls |= {} if url is None else {uplink: url}
        if self.saving:
            self._unwritten.pending.memory[_URLS, uplink] = url
            self._unwritten.changed()
