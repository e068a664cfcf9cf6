"""Who may use the console, and from which pages.

The password is the one that the settings name, or else the one with which the box was claimed. A browser gives it once
and gets a cookie; a program gives it with each request, by Basic authentication. With no password, the box itself may
watch, and nobody may change the site.
"""

import hmac
import ipaddress
import math
import secrets
import threading
import time
from collections.abc import Callable
from enum import IntEnum
from urllib.parse import urlsplit

from bottle import HTTPError, request, response

from gateway.config.loader import require_password
from gateway.config.settings import LAN
from gateway.console.claim import Claim, read_claim, write_claim
from gateway.console.local_link import is_neighbour
from gateway.console.logins import Guesses, Sessions
from gateway.console.served import ServedSite
from gateway.console.wording import ACTION_HEADER, is_from_page
from gateway.util.files import UnreadableError
from gateway.util.hosts import is_loopback

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
CHALLENGE = {"WWW_Authenticate": 'Basic realm="firegate", charset="UTF-8"'}


class Need(IntEnum):
    NOTHING = 0
    WATCHER = 1
    """The password, or being on a box that has none."""
    OWNER = 2


class Gate:
    def __init__(self, served: ServedSite, host: str, monotonic: Callable[[], float] = time.monotonic) -> None:
        """`host` is what the console listens on."""
        self._served = served
        self._host = host
        self._now = monotonic
        self._sessions = Sessions()
        self._guesses = Guesses()
        self._lock = threading.Lock()
        self._key = secrets.token_bytes(32)
        self._last_admitted: tuple[object, bytes] | None = None
        """It spares a program that polls from a slow hash each time."""

    def check(self, need: Need) -> None:
        """Raises HTTPError."""
        if self._host == LAN and not is_neighbour(peer()):
            raise HTTPError(403, "the console answers only on the box's own Ethernet or Wi-Fi")
        is_open_to_all = need is Need.NOTHING and self.password() is not None  # whatever password comes with it
        if not is_open_to_all and need > self.standing():
            if self.password() is None:
                raise HTTPError(403, "choose a password first")
            raise HTTPError(401, "a password is needed", **({} if is_from_page() else CHALLENGE))
        if request.method not in ("GET", "HEAD"):
            # A form cannot set this header, and a script of another origin may not.
            origin = request.get_header("Origin")
            foreign = origin and origin.partition("://")[2] != request.get_header("Host", "")
            if foreign or not request.get_header(ACTION_HEADER):
                raise HTTPError(
                    403, f"an action must come from the console's own page, with the header {ACTION_HEADER}"
                )

    def standing(self) -> Need:
        """The most that this request may do. Raises HTTPError if that is less than nothing."""
        if "firegate.standing" not in request.environ:
            request.environ["firegate.standing"] = self._judge(self.password())
        return Need(request.environ["firegate.standing"])

    def password(self) -> Claim | str | None:
        try:
            console = self._served.console
            return require_password(console) if console.names_password else read_claim(self._served.data_dir)
        except UnreadableError as error:
            hidden = "the console's password cannot be read; 'firegate status' says why"
            raise HTTPError(503, hidden if console.names_password else str(error)) from None

    def log_in(self, given: str) -> None:
        if not self._admits(password := self.password(), given):
            raise HTTPError(403, "that is not the password")
        self._begin_session(password)

    def log_out(self) -> None:
        self._sessions.end(request.get_cookie(_cookie_name(), ""))
        response.delete_cookie(_cookie_name(), path="/")

    def claim(self, chosen: str) -> None:
        forwarded = any(request.get_header(name) for name in ("Forwarded", "X-Forwarded-For", "X-Real-IP"))
        if forwarded or not is_neighbour(peer()):
            raise HTTPError(403, "a box can be claimed only from its own Ethernet or Wi-Fi")
        with self._lock:
            if self.password() is not None:
                raise HTTPError(403, "this box has been claimed already")
            write_claim(self._served.data_dir, chosen)
        self._begin_session(self.password())

    def change_password(self, given: str, chosen: str) -> None:
        if not isinstance(password := self.password(), Claim):
            raise HTTPError(400, "this password is in the settings; change it there")
        if not self._admits(password, given):
            raise HTTPError(403, "that is not the password")
        write_claim(self._served.data_dir, chosen)
        self._begin_session(self.password())

    def _judge(self, password: Claim | str | None) -> Need:
        if password is None:
            # Another site's name can be made to resolve to this box, and its pages would then count as ours.
            name = host_name()
            if is_loopback(name) and is_loopback(peer()):
                return Need.WATCHER
            if self._host == LAN and not is_loopback(peer()) and _cannot_be_rebound(name):
                return Need.NOTHING
            raise HTTPError(403, "without a password, the console answers only to 127.0.0.1 and localhost")
        if self._sessions.is_open(request.get_cookie(_cookie_name(), ""), password, self._now()):
            return Need.OWNER
        given = (request.auth or (None, None))[1]  # any user name will do
        return Need.OWNER if given and self._admits(password, given) else Need.NOTHING

    def _admits(self, password: Claim | str | None, given: str) -> bool:
        """One at a time, so that guesses in parallel gain nothing."""
        typed = given.encode(errors="replace")
        attempt = password, hmac.digest(self._key, typed, "sha256")
        with self._lock:
            if self._guesses.is_repeat(attempt):
                return False
            if wait := self._guesses.wait_for(peer(), self._now()):
                seconds = math.ceil(wait)
                raise HTTPError(429, f"too many wrong passwords; try again in {seconds} s", Retry_After=str(seconds))
            if isinstance(password, Claim):
                right = attempt == self._last_admitted or password.admits(given)
            else:
                right = password is not None and hmac.compare_digest(typed, password.encode())
            if right:
                self._last_admitted = attempt
                self._guesses.was_right(peer())
            else:
                self._guesses.was_wrong(peer(), attempt, self._now())
        return right

    def _begin_session(self, password: object) -> None:
        token = self._sessions.begin(password, self._now())
        response.set_cookie(_cookie_name(), token, path="/", httponly=True, samesite="strict")


def peer() -> str:
    """Never by a header, which anyone can write."""
    return str(request.environ.get("REMOTE_ADDR", ""))


def add_headers() -> None:
    for name, value in _HEADERS.items():
        response.set_header(name, value)


def _cookie_name() -> str:
    """A cookie does not tell ports apart, and tunnels to several boxes differ in nothing else."""
    port = request.get_header("Host", "").rpartition(":")[2]
    return f"firegate-{port if port.isascii() and port.isdigit() else 80}"


def host_name() -> str:
    try:
        return urlsplit(f"//{request.get_header('Host', '')}").hostname or ""
    except ValueError:
        return ""


def _cannot_be_rebound(name: str) -> bool:
    try:
        return name.endswith(".local") or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
