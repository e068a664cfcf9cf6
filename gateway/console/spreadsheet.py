"""The history as CSV for people: Chinese headers, times that Excel reads, and points that it leaves alone."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gateway.console.wording import worded_event
from gateway.events import Record
from gateway.journal.export import csv_lines, with_receipts
from gateway.journal.reader import Reader
from gateway.language import CHINESE, translate

_HEADER = (
    "编号", "来源", "类型", "状态", "点位", "回路", "地址", "设备类型", "安装位置", "内容", "主机时间", "接收时间",
    "数值", "单位", "测试",
)  # fmt: skip
_EXCEL_WOULD_CHANGE = re.compile(r"\s*\d[\d\s.,:/年月日Ee+%-]*")


def events_for_excel(reader: Reader, records: Iterable[Record], uplinks: Sequence[str]) -> Iterator[str]:
    rows = (_row(worded_event(with_receipts(reader, record, uplinks), CHINESE)) for record in records)
    return csv_lines([*_HEADER, *(f"{uplink}确认时间" for uplink in uplinks)], rows)


def _row(event: dict[str, Any]) -> list[object]:
    return [
        event["id"], _text(event["source"]), translate(event["kind"], CHINESE, "kind"),
        "发生" if event["active"] else "恢复", f"[{event['point']}]", event["loop"], event["address"],
        *(_text(event[key]) for key in ("device", "location", "text")),
        _time(event["time"]), _time(event["received"]), event.get("value"), event.get("unit"),
        "是" if event.get("test") else "", *map(_time, event["acknowledged"].values()),
    ]  # fmt: skip


def _text(text: str) -> str:
    """In brackets, 3-1 stays a room and does not become the first of March."""
    return f"[{text}]" if _EXCEL_WOULD_CHANGE.fullmatch(text) else text


def _time(iso: str | None) -> str:
    return (iso or "")[:19].replace("T", " ")
