"""The commissioning report: what was tested, how soon each uplink confirmed it, and what was not tested."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from gateway.config.settings import Settings
from gateway.driver.registry import load_driver
from gateway.events import ALARM_KINDS, GATEWAY, Kind, Record
from gateway.journal.reader import Filter, Reader
from gateway.points.coverage import untested
from gateway.points.lookup import table_path
from gateway.points.table import read_table

MAX_ROWS = 20_000
LEGAL_DELAY = 10.0  # GB 26875.1, 4.1.2
OUTCOMES = ("passed", "after_outage", "late", "unconfirmed")
"""From best to worst. An event that waited for a link, and then went in time, shows that nothing is lost."""
_PROVE_NOTHING = (Kind.FAULT, Kind.SHIELD)
"""A detector that is missing or switched off raises these too."""


@dataclass
class _Test:
    """A point's latest alarm of one kind."""

    record: Record
    times: int
    ended_by: Record | None = None


def commissioning_report(reader: Reader, where: Filter, uplinks: Sequence[str], settings: Settings) -> dict[str, Any]:
    tests, resets, complete = _tests_and_resets(reader, where)
    judge = _Judge(reader, {uplink: reader.reconnections(uplink) for uplink in uplinks})
    rows = [
        judge.row(test.record) | {"times": test.times, "ended": test.ended_by and judge.row(test.ended_by)}
        for test in tests
    ]
    rows.sort(key=lambda row: (row["source"], row["loop"] or 0, row["address"] or 0, row["point"]))
    times = [record.received for record in (*(test.record for test in tests), *resets)]
    now = datetime.now(settings.device.timezone)
    period = where.since or min(times, default=now), where.until or now
    return {
        "address": settings.device.address,
        "name": settings.device.name,
        "since": period[0].isoformat(timespec="seconds"),
        "until": period[1].isoformat(timespec="seconds"),
        "uplinks": uplinks,
        "without_ack": settings.centers_without_ack,
        "rows": rows,
        "resets": [judge.row(record) for record in resets],
        "tables": list(_tables(settings, where.source, [test.record for test in tests])),
        "complete": complete,
    }


def _tests_and_resets(reader: Reader, where: Filter) -> tuple[list[_Test], list[Record], bool]:
    tests: dict[tuple[str, str, str], _Test] = {}
    standing: dict[str, dict[tuple[str, str, str], _Test]] = defaultdict(dict)
    resets: list[Record] = []
    complete = True
    for record in reader.search(where._replace(kinds=(*(where.kinds or ALARM_KINDS), Kind.RESET))):
        event, key = record.event, (record.source, record.event.point, record.event.kind)
        if event.panel == GATEWAY:
            continue
        if event.active and key not in tests and len(tests) + len(resets) >= MAX_ROWS:
            complete = False
        elif event.kind is Kind.RESET:
            resets.append(record)
            for ended in [key for key, test in standing[record.source].items() if _is_cleared(test.record, record)]:
                standing[record.source].pop(ended).ended_by = record
        elif event.active:
            tests[key] = standing[record.source][key] = _Test(record, tests[key].times + 1 if key in tests else 1)
        elif key in standing[record.source]:
            standing[record.source].pop(key).ended_by = record
    return list(tests.values()), resets, complete


def _is_cleared(alarm: Record, reset: Record) -> bool:
    its_panel = not reset.event.panel or alarm.event.panel in ("", reset.event.panel)
    return its_panel and alarm.event.kind is not Kind.SHIELD


@dataclass
class _Judge:
    reader: Reader
    reconnections: Mapping[str, list[datetime]]

    def row(self, record: Record) -> dict[str, Any]:
        confirmed = {uplink: self.reader.acknowledged(record, uplink) for uplink in self.reconnections}
        outcomes = {uplink: self._outcome(record.received, at, uplink) for uplink, at in confirmed.items()}
        return record.to_json() | {
            "delays": {name: at and max((at - record.received).total_seconds(), 0) for name, at in confirmed.items()},
            "outcomes": outcomes,
            "outcome": max(outcomes.values(), key=OUTCOMES.index, default="unconfirmed"),
        }

    def _outcome(self, received: datetime, confirmed: datetime | None, uplink: str) -> str:
        if confirmed is None:
            return "unconfirmed"
        linked = max((at for at in self.reconnections[uplink] if received < at <= confirmed), default=received)
        if (confirmed - received).total_seconds() <= LEGAL_DELAY:
            return "passed"
        return "after_outage" if (confirmed - linked).total_seconds() <= LEGAL_DELAY else "late"


def _tables(settings: Settings, only: str | None, tested: list[Record]) -> Iterator[dict[str, Any]]:
    for source in settings.sources:
        if only in (None, source.name) and (path := table_path(source, settings.data_dir)):
            points, _ = read_table(path)
            events = [it.event for it in tested if it.source == source.name and it.event.kind not in _PROVE_NOTHING]
            left = untested(points, events, load_driver(source.driver).short_codes)
            listed = [{"point": it.label, "device": it.device, "location": it.location} for it in left[:MAX_ROWS]]
            yield {"source": source.name, "points": len(points), "untested": len(left), "rows": listed}
