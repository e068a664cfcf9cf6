"""What the routes that change the site share: the editor, told what only the console can know."""

import socket
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from gateway.config.loader import require_password
from gateway.config.settings import LAN, Console, Settings
from gateway.console.access import peer
from gateway.console.protection import require_protection
from gateway.console.served import ServedSite
from gateway.editing.editor import Editor
from gateway.editing.history import Change
from gateway.schema.document import ConfigError
from gateway.util.files import UnreadableError
from gateway.util.hosts import is_loopback

_RELOAD_TIMEOUT = 30


def change_site(served: ServedSite, step: Callable[[Editor], Change | None]) -> dict[str, Any]:
    """Takes the step, and has the gateway follow. One that is down does so at its start."""
    site, console = served.site, served.console

    def vet(settings: Settings) -> None:
        if settings.console != console:
            _require_way_back_in(console, settings.console)

    change = step(Editor(served.config, served.data_dir, site.settings if site else None, vet))
    served.ask_if_up("follow_changes", _RELOAD_TIMEOUT)
    return {"ok": True, "change": change and asdict(change)}


def _require_way_back_in(old: Console, new: Console) -> None:
    require_protection(new, new.host)
    try:
        require_password(new)
    except UnreadableError as error:
        raise ConfigError(str(error), key="console") from None
    if (new.host, new.port) == (old.host, old.port):
        return
    if not new.port or (is_loopback(new.host) and not is_loopback(peer())):
        raise ConfigError("this would shut your browser out of the console", key="console")
    address = "" if new.host == LAN else new.host, 0 if new.port == old.port else new.port
    try:
        socket.create_server(address, family=socket.AF_INET6 if ":" in new.host else socket.AF_INET).close()
    except OSError:
        raise ConfigError(f"the console cannot listen on {new.host}:{new.port}", key="console") from None
