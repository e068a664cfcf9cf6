"""Point tables: showing how one is read, and putting it to use."""

import json
import tempfile
from pathlib import Path
from typing import Any

from bottle import HTTPError, request

from gateway.console.access import Need
from gateway.console.routes.changes import change_site
from gateway.console.routes.common import Route, uploaded
from gateway.console.served import ServedSite
from gateway.console.wording import worded
from gateway.editing.snapshot import Snapshot
from gateway.points.columns import ROLES
from gateway.points.export import table_as_csv
from gateway.points.sheets import MAX_SIZE
from gateway.points.table import Reading, study_table

_ROWS_SHOWN = 500
_REMARKS_SHOWN = 100


class Tables:
    def __init__(self, served: ServedSite) -> None:
        self._served = served
        self.routes = [
            Route("POST", "/api/table", self._preview, Need.WATCHER),
            Route("PUT", "/api/points/<source>", self._apply, Need.WATCHER),
            Route("DELETE", "/api/points/<source>", lambda source: self._replace(self._known(source)), Need.WATCHER),
        ]

    def _preview(self) -> dict[str, Any]:
        """With the sources that it can be for, which a gateway that is still starting cannot tell."""
        reading = _study(uploaded(MAX_SIZE))
        shown = reading.points[:_ROWS_SHOWN]
        return _summary(reading) | {
            "sheets": [it._asdict() for it in reading.sheets],
            "points": [{"point": it.label, "device": it.device, "location": it.location} for it in shown],
            "sources": [{"name": source.name} for source in self._served.settings.sources],
        }

    def _apply(self, source: str) -> dict[str, Any]:
        """A table with no usable row does not replace the one in use."""
        self._known(source)
        reading = _study(data := uploaded(MAX_SIZE))
        if reading.points:  # what was shown is what is kept, whichever version comes to read it
            self._replace(source, table_as_csv(reading.points) if "columns" in request.query else data)
        return _summary(reading)

    def _known(self, source: str) -> str:
        if not self._served.settings.source(source):
            raise HTTPError(404, "there is no such source")
        return source

    def _replace(self, source: str, table: bytes = b"") -> dict[str, Any]:
        def make(present: Snapshot) -> Snapshot:
            return present._replace(tables={name: it for name, it in {**present.tables, source: table}.items() if it})

        return change_site(self._served, lambda editor: editor.change("table", make))


def _study(data: bytes) -> Reading:
    """`columns` gives, by sheet, a role for each column."""
    columns = json.loads(request.query.columns or "{}")
    roles = columns.values() if isinstance(columns, dict) else [None]
    if not all(isinstance(each, list) and all(role in ("", *ROLES) for role in each) for each in roles):
        raise HTTPError(400, "give each sheet a list of known roles")
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(data)
        return study_table(Path(file.name), columns or None)


def _summary(reading: Reading) -> dict[str, Any]:
    return {
        "ok": bool(reading.points),
        "rows": len(reading.points),
        "problems": [worded(problem) for problem in reading.problems[:_REMARKS_SHOWN]],
        "notes": [worded(note) for note in reading.notes[:_REMARKS_SHOWN]],
    }
