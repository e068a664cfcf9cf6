"""The journal arranged for the commissioning report and for plots."""

from collections.abc import Sequence
from typing import Any

from gateway.events import ALARM_KINDS, GATEWAY, Record
from gateway.journal.reader import Filter, Reader

MAX_REPORT_ROWS = 20_000
PLOTTED_SAMPLES = 5000
MAX_PLOTS = 60
_SAMPLES_A_PLOT = 120


def commissioning_report(reader: Reader, where: Filter, uplinks: Sequence[str]) -> dict[str, Any]:
    """One row for each point and kind that was raised: its latest test, and the delay to each uplink."""
    tested: dict[tuple[str, str, str], tuple[Record, int]] = {}
    complete = True
    for record in reader.search(where._replace(kinds=where.kinds or tuple(ALARM_KINDS))):
        key = record.source, record.event.point, record.event.kind
        if record.event.active and record.event.panel != GATEWAY:
            if key in tested or len(tested) < MAX_REPORT_ROWS:
                tested[key] = record, tested.get(key, (record, 0))[1] + 1
            else:
                complete = False
    rows = [
        record.to_json() | {"times": times, "delays": {uplink: _delay(reader, record, uplink) for uplink in uplinks}}
        for record, times in tested.values()
    ]
    rows.sort(key=lambda row: (row["source"], row["loop"] or 0, row["address"] or 0, row["point"]))
    return {"uplinks": uplinks, "rows": rows, "complete": complete}


def _delay(reader: Reader, record: Record, uplink: str) -> float | None:
    confirmed = reader.acknowledged(record, uplink)
    return max((confirmed - record.received).total_seconds(), 0) if confirmed else None


def reading_series(reader: Reader) -> list[dict[str, Any]]:
    series: dict[tuple[str, str, str], dict[str, Any]] = {}
    for record in reader.readings(PLOTTED_SAMPLES):
        key = record.source, record.event.point, record.event.quantity
        if key not in series and len(series) < MAX_PLOTS:
            series[key] = record.to_json() | {"samples": []}
        if key in series and len(series[key]["samples"]) < _SAMPLES_A_PLOT:
            series[key]["samples"].insert(0, (record.received.timestamp(), record.event.value))
    return [series[key] for key in sorted(series)]
