"""The points that the panels have reported so far, as a table to fill in."""

from collections.abc import Iterator

from gateway.events import GATEWAY
from gateway.journal.export import csv_lines
from gateway.journal.reader import Reader

_HEADER = ("来源", "点位标识", "机器号", "回路", "地址", "二次码", "设备类型", "安装位置")


def seen_points_as_csv(reader: Reader, source: str | None) -> Iterator[str]:
    seen = [(record.source, record.event) for record in reader.seen(source) if record.event.panel != GATEWAY]
    seen.sort(key=lambda pair: (pair[0], pair[1].host or 0, pair[1].loop or 0, pair[1].address or 0, pair[1].point))
    # The brackets keep Excel from reading a point such as 1-5 as a date.
    rows = ((name, f"[{e.point}]", e.host, e.loop, e.address, e.code, e.device, e.location) for name, e in seen)
    return csv_lines(_HEADER, rows)
