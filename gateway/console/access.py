"""Who may use the console, and from which pages."""

import hmac
import ipaddress
import time
from urllib.parse import urlsplit

from bottle import HTTPError, request, response

from gateway.config.loader import require_password
from gateway.config.settings import Password
from gateway.util.files import UnreadableError

ACTION_HEADER = "X-Firegate"
_WRONG_PASSWORD_PAUSE = 0.5
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def check_request(holder: Password) -> None:
    try:
        password = require_password(holder)
    except UnreadableError:
        raise HTTPError(503, "the console's password cannot be read; 'firegate status' says why") from None
    host = request.get_header("Host", "")
    if not password:
        # Another site's name can be made to resolve to 127.0.0.1, and its pages would then count as ours.
        if not is_loopback(_hostname(f"//{host}")):
            raise HTTPError(403, "without a password, the console answers only to 127.0.0.1 and localhost")
    elif request.path != "/healthz":
        _check_password(password)
    if request.method not in ("GET", "HEAD"):
        # A form cannot set this header, and a script of another origin may not.
        origin = request.get_header("Origin")
        if not request.get_header(ACTION_HEADER) or (origin and origin.partition("://")[2] != host):
            raise HTTPError(403, f"an action must come from the console's own page, with the header {ACTION_HEADER}")


def add_headers() -> None:
    for name, value in _HEADERS.items():
        response.set_header(name, value)


def _hostname(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _check_password(password: str) -> None:
    """Any user name will do."""
    given = (request.auth or (None, None))[1]
    if given is None or not hmac.compare_digest(given.encode(), password.encode()):
        time.sleep(_WRONG_PASSWORD_PAUSE if given else 0)
        raise HTTPError(401, "a password is needed", WWW_Authenticate='Basic realm="firegate", charset="UTF-8"')
