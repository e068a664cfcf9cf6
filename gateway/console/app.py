"""Puts the routes behind the gate, and turns what goes wrong into answers."""

import json
from collections.abc import Callable
from typing import Any

from bottle import Bottle, HTTPError, response

from gateway.console.access import Gate, add_headers
from gateway.console.routes.acting import Acting
from gateway.console.routes.common import Route
from gateway.console.routes.entrance import Entrance
from gateway.console.routes.settings import SettingsRoutes
from gateway.console.routes.tables import Tables
from gateway.console.routes.trying import Trying
from gateway.console.routes.watching import Watching
from gateway.console.served import ServedSite
from gateway.console.wording import worded
from gateway.runtime.control import ControlError
from gateway.schema.document import ConfigError


def make_app(served: ServedSite, gate: Gate) -> Bottle:
    app = Bottle()
    app.add_hook("after_request", add_headers)
    app.default_error_handler = _error_as_json
    parts = Entrance(served, gate), Watching(served), Acting(served), SettingsRoutes(served), Tables(served)
    for route in (route for part in (*parts, Trying(served)) for route in part.routes):
        app.route(route.path, route.method, _guarded(route, gate))
    return app


def _guarded(route: Route, gate: Gate) -> Callable[..., Any]:
    def handle(**arguments: Any) -> Any:
        gate.check(route.need)
        try:
            answer = route.handler(**arguments)
        except (ControlError, OSError) as error:
            raise HTTPError(503, str(error)) from None
        except (ConfigError, ValueError, OverflowError, RecursionError) as error:
            raise HTTPError(400, str(error), exception=error) from None
        return {"ok": True} if answer is None else answer

    return handle


def _error_as_json(error: Any) -> str:
    """A mistake in the settings also comes in parts, so that the page can show it at its field."""
    response.content_type = "application/json"
    add_headers()
    answer = {"error": worded(str(error.body))}
    if isinstance(mistake := error.exception, ConfigError):
        answer |= {"key": mistake.key, "problem": worded(mistake.problem)}
    return json.dumps(answer)
