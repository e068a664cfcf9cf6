"""The journal for other processes: opening it, and its rows as CSV that Excel reads safely."""

import csv
import io
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gateway.events import Record
from gateway.journal.reader import Reader, connect_read_only
from gateway.journal.schema import FILE_NAME, MIGRATIONS
from gateway.util.text import spreadsheet_cell

CSV_FIELDS = (
    "id", "source", "kind", "active", "point", "loop", "address", "device", "location", "text", "time", "received",
    "value", "unit", "quantity", "test", "raw",
)  # fmt: skip


@contextmanager
def open_journal(data_dir: Path) -> Iterator[Reader]:
    """A journal that does not exist yet reads as empty. Raises OSError if it cannot be read."""
    path = data_dir / FILE_NAME
    try:
        if path.exists():
            with Reader(connect_read_only(path)) as reader:
                if reader.has_tables():
                    yield reader
                    return
        empty = sqlite3.connect(":memory:")
        with Reader(empty) as reader:
            empty.executescript("".join(MIGRATIONS))
            yield reader
    except sqlite3.Error as error:
        raise OSError(f"{path} cannot be read: {error}") from error


def with_receipts(reader: Reader, record: Record, uplinks: Sequence[str]) -> dict[str, Any]:
    times = {uplink: reader.acknowledged(record, uplink) for uplink in uplinks}
    acknowledged = {uplink: time and time.isoformat(timespec="milliseconds") for uplink, time in times.items()}
    return record.to_json() | {"acknowledged": acknowledged}


def csv_lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """It starts with a byte-order mark, without which Excel takes UTF-8 for GBK."""

    def line(cells: Sequence[object]) -> str:
        text = io.StringIO()
        csv.writer(text).writerow(map(spreadsheet_cell, cells))
        return text.getvalue()

    yield "\ufeff" + line(header)
    yield from map(line, rows)


def events_as_csv(reader: Reader, records: Iterable[Record], uplinks: Sequence[str]) -> Iterator[str]:
    events = (with_receipts(reader, record, uplinks) for record in records)
    rows = ([*map(event.get, CSV_FIELDS), *event["acknowledged"].values()] for event in events)
    return csv_lines([*CSV_FIELDS, *(f"acknowledged_{uplink}" for uplink in uplinks)], rows)
