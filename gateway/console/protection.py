"""Whether the console's settings keep strangers out. `check`, `adopt`, the console and its page all ask here."""

from gateway.config.settings import LAN, Console
from gateway.schema.document import ConfigError
from gateway.util.hosts import is_loopback


def require_protection(console: Console, host: str, file: object = "") -> None:
    """On `lan` a claim will do, since only a neighbour can make one."""
    if not console.names_password and host != LAN and not is_loopback(host):
        raise ConfigError(
            f"needs a password: the console listens on {host} only with a password. "
            "Set console.password, in quotes if it has a '#', or use 'host: lan'",
            str(file),
            key="console.host",
        )
