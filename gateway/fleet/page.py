"""The read-only page of all sites, and its metrics."""

import contextlib
import hmac
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from bottle import Bottle, HTTPError, request, response, static_file

from gateway.console.access import CHALLENGE, add_headers, host_name
from gateway.console.listening import listening, make_server
from gateway.console.metrics import METRICS_TYPE
from gateway.console.routes.entrance import STATIC
from gateway.console.wording import worded
from gateway.fleet.metrics import render_metrics
from gateway.fleet.site import ONLINE, Site
from gateway.util.hosts import is_loopback

ROWS_SHOWN = 500


def make_app(sites: Callable[[], list[Site]], trouble: Callable[[], str], password: str | None) -> Bottle:
    """`trouble` says why the broker is away. Both are called from the server's threads."""

    def admit() -> None:
        if password is None and not is_loopback(host_name()):  # another site's name can be made to resolve to ours
            raise HTTPError(403, "without a password, the console answers only to 127.0.0.1 and localhost")
        given = (request.auth or (None, None))[1] or ""
        if password is not None and not hmac.compare_digest(given.encode(errors="replace"), password.encode()):
            raise HTTPError(401, "a password is needed", **CHALLENGE)

    def metrics() -> str:
        response.content_type = METRICS_TYPE
        return render_metrics(None if trouble() else sites())

    app = Bottle()
    app.add_hook("before_request", admit)
    app.add_hook("after_request", add_headers)
    app.get("/", callback=lambda: static_file("fleet.html", STATIC))
    app.get("/static/<name:path>", callback=lambda name: static_file(name, STATIC))
    app.get("/api/sites", callback=lambda: _listing(sites(), request.query.q) | {"trouble": worded(trouble())})
    app.get("/metrics", callback=metrics)
    return app


def _listing(sites: list[Site], search: str) -> dict[str, Any]:
    """The counts are of all sites, whatever is searched for."""
    words, counts = search.casefold().split(), Counter[str]()
    for site in sites:
        is_ailing = site.state == ONLINE and bool(site.links_down or site.figures.faults)
        counts.update(all=1, burning=bool(site.figures.fires), away=site.state != ONLINE, ailing=is_ailing)
    found = [site for site in sites if all(word in _searched_text(site) for word in words)]
    return {"counts": counts, "found": len(found), "sites": [site.to_json() for site in found[:ROWS_SHOWN]]}


def _searched_text(site: Site) -> str:
    return " ".join((site.address, site.name, site.version, site.state, *site.tags)).casefold()


@contextlib.contextmanager
def serving(app: Bottle, host: str, port: int) -> Iterator[str]:
    """Gives the URL. Raises OSError."""
    server = make_server(app, host, port, threads=4, max_body=1024)
    with listening(server, host) as url:
        threading.Thread(target=server.serve, daemon=True).start()
        yield url
