"""What the gateway is doing, and what it has done."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from bottle import request, response

from gateway.console.access import Need
from gateway.console.metrics import METRICS_TYPE, problems_in, render_metrics
from gateway.console.plots import reading_series
from gateway.console.report import commissioning_report
from gateway.console.routes.common import Route, offer_download
from gateway.console.served import STATUS_TIMEOUT, ServedSite
from gateway.console.spreadsheet import events_for_excel
from gateway.console.wording import is_from_page, worded_event, worded_status
from gateway.events import Kind
from gateway.journal.export import events_as_csv, open_journal, with_receipts
from gateway.journal.reader import Filter, Reader
from gateway.points.export import seen_points_as_csv

PAGE_SIZE = 100
ALARMS_A_PAGE = 20


class Watching:
    def __init__(self, served: ServedSite) -> None:
        self._served = served
        handlers: dict[str, Callable[[], Any]] = {
            "/metrics": self._metrics,
            "/events.csv": self._events_csv,
            "/points.csv": self._points_csv,
            "/api/status": lambda: worded_status(served.ask("status", STATUS_TIMEOUT)),
            "/api/alarms": self._alarms,
            "/api/events": self._events,
            "/api/report": self._report,
            "/api/readings": self._readings,
            "/api/traffic": lambda: served.ask("traffic", source=request.query.source, after=_number("after") or 0),
        }
        self.routes = [
            Route("GET", "/healthz", self._health, Need.NOTHING),
            *(Route("GET", path, handler, Need.WATCHER) for path, handler in handlers.items()),
        ]

    def _health(self) -> dict[str, Any]:
        problems = problems_in(self._served.ask_if_up("status"))
        response.status = 503 if problems else 200
        return {"ok": not problems, "problems": problems}

    def _metrics(self) -> str:
        response.content_type = METRICS_TYPE
        return render_metrics(self._served.ask_if_up("status"))

    def _filter(self) -> Filter:
        query, zone = request.query, self._served.settings.device.timezone

        def moment(text: str) -> datetime | None:
            when = datetime.fromisoformat(text) if text else None
            return when and when.replace(tzinfo=when.tzinfo or zone)

        return Filter(
            after=_number("after") or 0,
            before=_number("before"),
            source=query.source or None,
            kinds=[Kind(kind) for kind in query.kind.split(",") if kind],
            contains=query.contains or None,
            since=moment(query.since),
            until=moment(query.until),
        )

    def _uplinks(self, reader: Reader) -> list[str]:
        """By the journal, which follows what the gateway runs on."""
        return list(reader.positions(in_use=True)) or self._served.settings.uplink_names

    def _alarms(self) -> dict[str, Any]:
        with open_journal(self._served.data_dir) as reader:
            records, total = reader.standing_page(self._filter(), _number("skip") or 0, ALARMS_A_PAGE)
        return {"alarms": [worded_event(it.to_json()) for it in records], "total": total, "page_size": ALARMS_A_PAGE}

    def _events(self) -> dict[str, Any]:
        with open_journal(self._served.data_dir) as reader:
            records, uplinks = reader.page(self._filter(), PAGE_SIZE + 1, newest_first=True), self._uplinks(reader)
            events = [worded_event(with_receipts(reader, record, uplinks)) for record in records[:PAGE_SIZE]]
        marks = {"without_ack": self._served.settings.centers_without_ack} if is_from_page() else {}
        return {"events": [event | marks for event in events], "more": len(records) > PAGE_SIZE}

    def _events_csv(self) -> Iterator[str]:
        where, as_csv = self._filter(), events_for_excel if request.query.form == "zh" else events_as_csv
        return self._download("events.csv", lambda r: as_csv(r, r.search(where), self._uplinks(r)))

    def _points_csv(self) -> Iterator[str]:
        source = request.query.source or None
        return self._download("points.csv", lambda reader: seen_points_as_csv(reader, source))

    def _download(self, name: str, lines: Callable[[Reader], Iterator[str]]) -> Iterator[str]:
        offer_download(name, "text/csv; charset=utf-8")
        with open_journal(self._served.data_dir) as reader:
            yield from lines(reader)

    def _report(self) -> dict[str, Any]:
        with open_journal(self._served.data_dir) as reader:
            return commissioning_report(reader, self._filter(), self._uplinks(reader), self._served.settings)

    def _readings(self) -> dict[str, Any]:
        with open_journal(self._served.data_dir) as reader:
            return {"series": reading_series(reader)}


def _number(name: str) -> int | None:
    text = request.query.get(name)
    return int(text[:18]) if text else None
