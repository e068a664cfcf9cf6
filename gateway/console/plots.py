"""The latest readings, arranged for plots."""

from typing import Any

from gateway.journal.reader import Reader

PLOTTED_SAMPLES = 5000
MAX_PLOTS = 60
_SAMPLES_A_PLOT = 120


def reading_series(reader: Reader) -> list[dict[str, Any]]:
    series: dict[tuple[str, str, str], dict[str, Any]] = {}
    for record in reader.readings(PLOTTED_SAMPLES):
        key = record.source, record.event.point, record.event.quantity
        if key not in series and len(series) < MAX_PLOTS:
            series[key] = record.to_json() | {"samples": []}
        if key in series and len(series[key]["samples"]) < _SAMPLES_A_PLOT:
            series[key]["samples"].insert(0, (record.received.timestamp(), record.event.value))
    return [series[key] for key in sorted(series)]
