"""Reads a site's retained messages. A field of the wrong type counts as absent. No I/O."""

import contextlib
import json
from datetime import datetime
from typing import Any, NamedTuple

MAX_REASON = 400
_MAX_TEXT = 64
_MAX_TAGS = 16
_MAX_NUMBER = 2**53


class Figures(NamedTuple):
    """Release 1.0.0 gives none, and nor does a last will."""

    fires: int | None = None
    faults: int | None = None
    lines: int | None = None
    lines_up: int | None = None
    centers: int | None = None
    centers_up: int | None = None
    backlog: int | None = None
    signal: int | None = None


class Report(NamedTuple):
    address: str
    online: bool
    version: str
    name: str
    tags: tuple[str, ...]
    figures: Figures
    commands: bool | None
    upgrade: str
    package: tuple[int, str] | None
    time: float | None
    period: int | None


def read_report(payload: bytes) -> Report | None:
    if not (body := object_in(payload)):
        return None
    tags, package = body.get("tags"), part(body, "package")
    return Report(
        text(body, "address"),
        body.get("online", body.get("state") == "online") is True,
        text(body, "version"),
        text(body, "name"),
        tuple(_whole(tag[:_MAX_TEXT]) for tag in tags[:_MAX_TAGS] if isinstance(tag, str))
        if isinstance(tags, list)
        else (),
        Figures._make(number(body, name) for name in Figures._fields),
        body["commands"] is True if "commands" in body else None,
        text(body, "upgrade"),
        (serial, text(package, "state")) if (serial := number(package, "serial")) else None,
        _moment(text(body, "time")),
        number(body, "period"),
    )


def count_alarms(payload: bytes) -> Figures:
    """From the list of standing alarms, for a site whose status has no figures."""
    with contextlib.suppress(ValueError, RecursionError, TypeError, KeyError):
        kinds = [alarm["kind"] for alarm in json.loads(payload)]
        return Figures(kinds.count("fire"), kinds.count("fault"))
    return Figures()


def object_in(payload: bytes) -> dict[str, Any]:
    """Empty unless it is a JSON object."""
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(body := json.loads(payload), dict):
            return body
    return {}


def part(body: dict[str, Any], name: str) -> dict[str, Any]:
    return value if isinstance(value := body.get(name), dict) else {}


def text(body: dict[str, Any], name: str, limit: int | None = _MAX_TEXT) -> str:
    return _whole(value[:limit]) if isinstance(value := body.get(name), str) else ""


def number(body: dict[str, Any], name: str) -> int | None:
    return value if type(value := body.get(name)) is int and 0 <= value <= _MAX_NUMBER else None


def _whole(value: str) -> str:
    """JSON can spell half a surrogate pair, which nothing could then print."""
    return value.encode(errors="replace").decode()


def _moment(iso: str) -> float | None:
    with contextlib.suppress(ValueError, OverflowError, OSError):
        return max(datetime.fromisoformat(iso).timestamp(), 0)
    return None
