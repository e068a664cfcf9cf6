"""The flags that every `fleet` command takes: the broker, the login, and the choice of sites."""

import argparse
import os
from pathlib import Path

from gateway.cli.common import UsageError
from gateway.config.loader import require_password
from gateway.config.settings import Login
from gateway.config.values import endpoint_parser, parse_address
from gateway.fleet.desk import Desk
from gateway.fleet.roster import Choice
from gateway.schema.conversion import Secret, SettingError
from gateway.util.files import UnreadableError

BROKER_VARIABLE = "FIREGATE_BROKER"
DEFAULT_TOPIC = "firegate/+"
_DEFAULTS = {
    "broker": None, "username": None, "password": None, "password_file": None, "password_env": None, "ca_file": None,
    "cert_file": None, "key_file": None, "client_id": None, "protocol": "auto", "topic": None, "json": False,
}  # fmt: skip


def add_broker(parser: argparse.ArgumentParser, with_defaults: bool) -> None:
    """They may stand before the action or after it, so only the outer parser has the defaults."""
    group = parser.add_argument_group("the broker", argument_default=argparse.SUPPRESS)
    group.add_argument("--broker", metavar="URL", help="mqtt:// or mqtts:// (default: $FIREGATE_BROKER)")
    group.add_argument("--username", "-u", metavar="NAME", help="the user to log in as")
    secret = group.add_mutually_exclusive_group()
    secret.add_argument("--password", "-P", type=Secret, help="the password, which other users of this machine can see")
    secret.add_argument("--password-file", type=Path, metavar="FILE", help="a file that holds the password")
    secret.add_argument("--password-env", metavar="NAME", help="an environment variable that holds the password")
    group.add_argument("--ca-file", type=Path, metavar="FILE", help="the authority to trust (default: the system's)")
    group.add_argument("--cert-file", type=Path, metavar="FILE", help="our certificate, if the broker asks for one")
    group.add_argument("--key-file", type=Path, metavar="FILE", help="the key of that certificate")
    group.add_argument("--client-id", metavar="ID", help="our name at the broker (default: a new one each time)")
    group.add_argument("--protocol", choices=("auto", "5", "3.1.1"), help="the version of MQTT (default: auto)")
    group.add_argument(
        "--topic",
        action="append",
        metavar="FILTER",
        help="the sites' mqtt.topic, with + for each part that varies (default: firegate/+)",
    )
    group.add_argument("--json", action="store_true", help="print one JSON object a line")
    if with_defaults:
        parser.set_defaults(**_DEFAULTS)


def add_choice(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the sites")
    many = {"action": "extend", "default": [], "type": lambda text: text.replace("，", ",").split(",")}
    for flags, metavar, summary in (
        (("--site", "--address"), "ADDRESS", "this site; may be repeated, or be a list with commas"),
        (("--tag",), "TAG", "the sites with this among their device.tags"),
        (("--except",), "ADDRESS", "leave this site out"),
    ):
        group.add_argument(*flags, metavar=metavar, help=summary, **many)  # type: ignore[arg-type]
    group.add_argument("--all", action="store_true", help="every site")


def choice_of(options: argparse.Namespace, required: bool) -> Choice:
    try:
        addresses, excepted = ({parse_address(it) for it in texts} for texts in (options.site, vars(options)["except"]))
    except ValueError as error:
        raise UsageError(str(error)) from None
    if options.all and (addresses or options.tag):
        raise UsageError("--all does not go with --site or --tag")
    if required and not (options.all or addresses or options.tag):
        raise UsageError("choose the sites with --site, --tag or --all")
    return Choice(addresses, {tag.strip() for tag in options.tag}, excepted)


def desk_of(options: argparse.Namespace, asks: bool) -> Desk:
    if not (broker := options.broker or os.environ.get(BROKER_VARIABLE)):
        raise UsageError("name the broker with --broker, like mqtt://127.0.0.1:1883")
    try:
        url = endpoint_parser("mqtt", "mqtts")(broker if "://" in broker else f"mqtt://{broker}")
    except ValueError as error:
        raise UsageError(f"--broker: {error}") from None
    login = _login_of(options)
    if url.scheme != "mqtts" and (login.ca_file or login.cert_file):
        raise UsageError("certificates are used only with mqtts://")
    return Desk(url, login, [it for topic in options.topic or [DEFAULT_TOPIC] for it in _filters(topic)], asks)


def _login_of(options: argparse.Namespace) -> Login:
    try:
        login = Login(**{key: getattr(options, key) for key in _DEFAULTS.keys() - {"broker", "topic", "json"}})
        require_password(login)
    except SettingError:
        raise UsageError("--key-file needs --cert-file beside it") from None
    except UnreadableError as error:
        raise UsageError(str(error)) from None
    if login.names_password and login.username is None:
        raise UsageError("a password needs --username beside it")
    return login


def _filters(topic: str) -> list[str]:
    """With no wildcard, it may be one site's topic, or the level above many."""
    levels = topic.rstrip("/").split("/")
    if not topic.isprintable() or not topic.strip("/") or any(level != "+" and {*level} & {*"+#"} for level in levels):
        raise UsageError("--topic may have '+' as a whole level, and no '#'")
    return ["/".join(levels)] + ["/".join([*levels, "+"])] * ("+" not in levels)
