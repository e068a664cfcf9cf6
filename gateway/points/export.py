"""Point tables as CSV: the points that the panels have reported so far, and a table as it was read."""

import re
from collections.abc import Iterable, Iterator

from gateway.events import GATEWAY
from gateway.journal.export import csv_lines
from gateway.journal.reader import Reader
from gateway.points.point import LOWEST_CODE, Point

_SEEN_HEADER = ("来源", "点位标识", "机器号", "回路", "地址", "二次码", "设备类型", "安装位置")
_RIVAL_PLACE = "（原表中另有一行与上一行冲突）"
_CHANGED_BY_EXCEL = re.compile(r"\d{12,}|0\d+|\d+(?:[-/:.eE]\d+)+|\d+月\d+日")


def seen_points_as_csv(reader: Reader, source: str | None) -> Iterator[str]:
    seen = [(record.source, record.event) for record in reader.seen(source) if record.event.panel != GATEWAY]
    seen.sort(key=lambda pair: (pair[0], pair[1].host or 0, pair[1].loop or 0, pair[1].address or 0, pair[1].point))
    # The brackets keep Excel from reading a point such as 1-5 as a date.
    rows = ((name, f"[{e.point}]", e.host, e.loop, e.address, e.code, e.device, e.location) for name, e in seen)
    return csv_lines(_SEEN_HEADER, rows)


def table_as_csv(points: Iterable[Point]) -> bytes:
    """A plain table that reads back to the same lookups, also in release 1.0.0, to which a site may roll back."""
    # A reader takes a gap below a panel number, or anywhere in a loop column, for a merged cell, and refuses the row.
    ordered = sorted(points, key=lambda point: point.host is not None)
    loop_column = not any(point.loop is None and point.address is not None for point in ordered)
    rows = [_cells(row, loop_column) for point in ordered for row in _with_rival(point)]
    filled = {name for row in rows for name, cell in row.items() if cell} | {"地址", "设备类型", "安装位置"}
    header = [name for name in _cells(Point("", ""), loop_column) if name in filled]
    return "".join(csv_lines(header, ([row[name] for name in header] for row in rows))).encode()


def _with_rival(point: Point) -> list[Point]:
    """A second row that says otherwise keeps a point disputed."""
    if not point.disputed:
        return [point]
    return [point, point._replace(location="" if point.location == _RIVAL_PLACE else _RIVAL_PLACE)]


def _cells(point: Point, loop_column: bool) -> dict[str, str]:
    joined = not loop_column and point.loop is not None and point.address is not None
    code_passes_for_address = point.address is None and int(point.code or 0) < LOWEST_CODE
    cells = {
        "点位标识": point.exact and f"[{point.exact}]",
        "机器号": point.host,
        "回路": point.loop if loop_column and not code_passes_for_address else None,
        "回路-地址": f"{point.loop}-{point.address}" if joined else None,
        "地址": None if joined else point.address,
        "二次码": point.code,
        "设备类型": point.device,
        "安装位置": point.location,
    }
    return {name: "" if value is None else _as_text(str(value)) for name, value in cells.items()}


def _as_text(cell: str) -> str:
    return f"'{cell}" if _CHANGED_BY_EXCEL.fullmatch(cell) else cell
