"""The page itself, claiming a box, and logging in and out."""

from pathlib import Path
from typing import Any

from bottle import request, static_file

from gateway.console.access import Gate, Need
from gateway.console.claim import Claim
from gateway.console.routes.common import Route, sent
from gateway.console.served import ServedSite

STATIC = Path(__file__).parents[1] / "static"


class Entrance:
    def __init__(self, served: ServedSite, gate: Gate) -> None:
        self._served = served
        self._gate = gate
        self.routes = [
            Route("GET", "/", self._page, Need.NOTHING),
            Route("GET", "/static/<name:path>", lambda name: static_file(name, STATIC), Need.NOTHING),
            Route("GET", "/api/session", self._session, Need.NOTHING),
            Route("POST", "/api/session", lambda: gate.log_in(sent("password", str)), Need.NOTHING),
            Route("DELETE", "/api/session", gate.log_out, Need.NOTHING),
            Route("POST", "/api/claim", lambda: gate.claim(sent("password", str)), Need.NOTHING),
            Route("PUT", "/api/claim", lambda: gate.change_password(sent("old", str), sent("password", str))),
        ]

    def _page(self) -> Any:
        """A browser gets the page, which asks for the password. Any other client is asked for it the HTTP way."""
        if "text/html" not in request.get_header("Accept", "") and self._gate.password() is not None:
            self._gate.check(Need.WATCHER)
        return static_file("index.html", STATIC)

    def _session(self) -> dict[str, Any]:
        password = self._gate.password()
        return {
            "standing": self._gate.standing().name.lower(),
            "password": password and ("claim" if isinstance(password, Claim) else "settings"),
            "blank": self._served.site is None,
        }
