"""The console's routes. It reads the journal itself, and asks the gateway only for what is live."""

import contextlib
import json
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from bottle import Bottle, HTTPError, request, response, static_file

from gateway.config.settings import Settings
from gateway.console.access import add_headers, check_request
from gateway.console.metrics import problems_in, render_metrics
from gateway.console.views import commissioning_report, reading_series
from gateway.events import Kind
from gateway.journal.export import events_as_csv, open_journal, with_receipts
from gateway.journal.reader import Filter, Reader
from gateway.points.export import seen_points_as_csv
from gateway.points.lookup import uploaded_table
from gateway.points.sheets import MAX_SIZE
from gateway.points.table import read_table
from gateway.runtime.control import ControlError, NotRunningError, ask
from gateway.util.files import write_atomically

PAGE_SIZE = 100
_STATIC = Path(__file__).with_name("static")
_STATUS_TIMEOUT = 3


class Console:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._data_dir = settings.data_dir
        self.app = app = Bottle()
        app.add_hook("before_request", lambda: check_request(settings.console))
        app.add_hook("after_request", add_headers)
        app.install(_errors_as_answers)
        app.default_error_handler = _error_as_json
        routes: list[tuple[str, str, Callable[..., Any]]] = [
            ("GET", "/", lambda: _static("index.html")),
            ("GET", "/static/<name>", _static),
            ("GET", "/healthz", self._health),
            ("GET", "/metrics", self._metrics),
            ("GET", "/events.csv", self._events_csv),
            ("GET", "/points.csv", self._points_csv),
            ("GET", "/api/status", lambda: ask(self._data_dir, "status", _STATUS_TIMEOUT)),
            ("GET", "/api/events", self._events),
            ("GET", "/api/report", self._report),
            ("GET", "/api/readings", self._readings),
            ("GET", "/api/traffic", self._traffic),
            ("POST", "/api/test", lambda: self._at("AT+TEST")),
            ("POST", "/api/duty", lambda: self._at("AT+DUTY")),
            ("POST", "/api/maintenance/<minutes:int>", lambda minutes: self._at(f"AT+MAINT={minutes}")),
            ("PUT", "/api/points/<source>", self._upload_points),
            ("DELETE", "/api/points/<source>", self._remove_points),
        ]
        for method, path, handler in routes:
            app.route(path, method, handler)

    def _status_if_up(self) -> Any:
        with contextlib.suppress(ControlError):
            return ask(self._data_dir, "status", _STATUS_TIMEOUT)
        return None

    def _health(self) -> dict[str, Any]:
        problems = problems_in(self._status_if_up())
        response.status = 503 if problems else 200
        return {"ok": not problems, "problems": problems}

    def _metrics(self) -> str:
        response.content_type = "text/plain; version=0.0.4; charset=utf-8"
        return render_metrics(self._status_if_up())

    def _filter(self) -> Filter:
        query, zone = request.query, self._settings.device.timezone

        def moment(text: str) -> datetime | None:
            when = datetime.fromisoformat(text) if text else None
            return when and when.replace(tzinfo=when.tzinfo or zone)

        return Filter(
            before=int(query.before[:18]) if query.before else None,
            source=query.source or None,
            kinds=[Kind(query.kind)] if query.kind else (),
            contains=query.contains or None,
            since=moment(query.since),
            until=moment(query.until),
        )

    def _uplinks(self, reader: Reader) -> list[str]:
        """By the journal, which follows a reload of the gateway's settings."""
        return list(reader.positions(in_use=True)) or self._settings.uplink_names

    def _events(self) -> dict[str, Any]:
        with open_journal(self._data_dir) as reader:
            records, uplinks = reader.page(self._filter(), PAGE_SIZE + 1, newest_first=True), self._uplinks(reader)
            events = [with_receipts(reader, record, uplinks) for record in records[:PAGE_SIZE]]
        return {"events": events, "more": len(records) > PAGE_SIZE}

    def _events_csv(self) -> Iterator[str]:
        where = self._filter()
        return self._download("events.csv", lambda r: events_as_csv(r, r.search(where), self._uplinks(r)))

    def _points_csv(self) -> Iterator[str]:
        source = request.query.source or None
        return self._download("points.csv", lambda reader: seen_points_as_csv(reader, source))

    def _download(self, name: str, lines: Callable[[Reader], Iterator[str]]) -> Iterator[str]:
        response.content_type = "text/csv; charset=utf-8"
        response.set_header("Content-Disposition", f'attachment; filename="{name}"')
        with open_journal(self._data_dir) as reader:
            yield from lines(reader)

    def _report(self) -> dict[str, Any]:
        with open_journal(self._data_dir) as reader:
            report = commissioning_report(reader, self._filter(), self._uplinks(reader))
        return report | {"address": self._settings.device.address}

    def _readings(self) -> dict[str, Any]:
        with open_journal(self._data_dir) as reader:
            return {"series": reading_series(reader)}

    def _traffic(self) -> Any:
        return ask(self._data_dir, "traffic", source=request.query.source, after=int(request.query.after or 0))

    def _at(self, command: str) -> Any:
        return ask(self._data_dir, "at", command=command, origin="console")

    def _table_of(self, source: str) -> Path:
        running = self._status_if_up()
        names = [each["name"] for each in running["sources"]] if running else [s.name for s in self._settings.sources]
        if source not in names:
            raise HTTPError(404, "there is no such source")
        return uploaded_table(self._data_dir, source)

    def _upload_points(self, source: str) -> dict[str, Any]:
        """A table with no usable row does not replace the one in use."""
        target = self._table_of(source)
        if not 0 < request.content_length <= MAX_SIZE:
            raise HTTPError(413, f"a point table has from 1 byte to {MAX_SIZE >> 20} MiB")
        target.parent.mkdir(parents=True, exist_ok=True)
        candidate = target.with_name(f"{source}.candidate")
        write_atomically(candidate, request.body.read())
        points, problems = read_table(candidate)
        if points:
            candidate.replace(target)
            self._reload_points()
        else:
            candidate.unlink()
        return {"ok": bool(points), "rows": len(points), "problems": problems[:100]}

    def _remove_points(self, source: str) -> dict[str, Any]:
        self._table_of(source).unlink(missing_ok=True)
        self._reload_points()
        return {"ok": True}

    def _reload_points(self) -> None:
        with contextlib.suppress(NotRunningError):
            ask(self._data_dir, "reload_points")


def _static(name: str) -> Any:
    return static_file(name, _STATIC)


def _errors_as_answers(handler: Callable[..., Any]) -> Callable[..., Any]:
    def guarded(**arguments: Any) -> Any:
        try:
            return handler(**arguments)
        except (ControlError, OSError) as error:
            raise HTTPError(503, str(error)) from None
        except (ValueError, OverflowError) as error:
            raise HTTPError(400, str(error)) from None

    return guarded


def _error_as_json(error: Any) -> str:
    response.content_type = "application/json"
    add_headers()
    return json.dumps({"error": error.body})
