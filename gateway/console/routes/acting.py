"""The buttons that act on the running gateway."""

import io
import re
from typing import Any

from gateway.console.access import Need
from gateway.console.routes.common import Route, offer_download, uploaded
from gateway.console.served import ServedSite
from gateway.console.wording import is_from_page, worded
from gateway.ota.handoff import INSTALL_TIMEOUT, leave_bundle
from gateway.tools.support import SupportBundle


class Acting:
    def __init__(self, served: ServedSite) -> None:
        self._served = served
        self.routes = [
            Route("POST", "/api/test", self._test, Need.WATCHER),
            Route("POST", "/api/duty", lambda: self._at("AT+DUTY"), Need.WATCHER),
            Route("POST", "/api/maintenance/<minutes:int>", self._maintenance, Need.WATCHER),
            Route("POST", "/api/restart", lambda: self._at("AT+RESTART")),
            Route("PUT", "/api/upgrade", self._upgrade),
            Route("POST", "/api/rollback", lambda: self._at("AT+OTA=ROLLBACK", timeout=90)),
            Route("GET", "/support.zip", self._support),
        ]

    def _at(self, command: str, timeout: float = 10) -> dict[str, Any]:
        reply: dict[str, Any] = self._served.ask("at", timeout, command=command, origin="console")
        if is_from_page() and (refusal := re.search(r"\+ERROR:([^\r]*)", reply["text"])):
            return reply | {"error": worded(refusal[1])}
        return reply

    def _maintenance(self, minutes: int) -> dict[str, Any]:
        return self._at(f"AT+MAINT={minutes}")

    def _test(self) -> dict[str, Any]:
        """With the event's id, by which the page waits for each uplink's confirmation."""
        reply = self._at("AT+TEST")
        return reply | {"id": int(reply["text"].split()[1]) if reply["ok"] else None}

    def _upgrade(self) -> dict[str, Any]:
        bundle = uploaded(self._served.settings.ota.max_size)
        self._served.ask("status")  # nothing is left lying about for a gateway that is down
        leave_bundle(self._served.data_dir, bundle)
        return {"version": self._served.ask("install", INSTALL_TIMEOUT)}

    def _support(self) -> bytes:
        bundle = SupportBundle(self._served.config)
        bundle.write(packed := io.BytesIO())
        offer_download(bundle.name, "application/zip")
        return packed.getvalue()
