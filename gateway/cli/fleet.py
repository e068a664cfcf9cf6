import argparse
import asyncio
import contextlib
import math
import time
from collections.abc import AsyncIterator
from pathlib import Path

from gateway.cli.common import CommandError, UsageError, localised, positive, print_json, progress, tell
from gateway.cli.fleet_errands import bring_back
from gateway.cli.fleet_options import add_broker, add_choice, choice_of, desk_of
from gateway.cli.fleet_output import print_answer, print_outcome, print_sites, tell_totals
from gateway.cli.parser import add_command, add_commands
from gateway.cli.script import run_until_stopped
from gateway.config.loader import require_password
from gateway.config.settings import Password
from gateway.fleet.delivery import Delivery, Outcome
from gateway.fleet.desk import Desk, NoAnswerError
from gateway.fleet.rollout import Plan, Rollout
from gateway.fleet.roster import Choice
from gateway.fleet.site import Site
from gateway.ota.errors import UpgradeError
from gateway.ota.image import read_image
from gateway.ports import PortError
from gateway.remote.errands import MAX_SECONDS
from gateway.util.files import UnreadableError
from gateway.util.hosts import is_loopback

_INTERRUPTED = 130
_NO_SITE = "no such site is on this broker; check the choice, --topic, and what this user may read"


def configure(parser: argparse.ArgumentParser) -> None:
    add_broker(parser, with_defaults=True)
    actions = add_commands(parser, "action")

    def add(name: str, summary: str, timeout: float = 0) -> argparse.ArgumentParser:
        action = add_command(actions, name, summary)
        add_choice(action)
        add_broker(action, with_defaults=False)
        if timeout:
            summary = "how long to wait for an answer (default: %(default)s)"
            action.add_argument("--timeout", type=positive, default=timeout, metavar="SECONDS", help=summary)
        return action

    add("sites", "list the sites, worst first")
    add("at", "run an AT command on the sites", 15).add_argument(
        "command", help="the AT command; AT+HELP lists them all"
    )
    upgrade = add("upgrade", "send a bundle in waves, or a site package to its site", 60)
    upgrade.add_argument("file", type=Path, metavar="BUNDLE", help="the upgrade bundle or the site package")
    upgrade.add_argument(
        "--canary", type=_count, default=1, metavar="N", help="how many sites try it first (default: %(default)s)"
    )
    upgrade.add_argument(
        "--wave", type=_count, default=20, metavar="N", help="how many at a time after those (default: %(default)s)"
    )
    capture = add("capture", "bring back a line's traffic", 60)
    detect = add("detect", "find which driver understands a line", 60)
    for action in (capture, detect):
        action.add_argument("--source", default="", metavar="NAME", help="the line (default: the site's first)")
        action.add_argument("--seconds", type=_seconds, default=10, help="how long to listen (default: %(default)s)")
    for action in (capture, add("support", "bring back a support bundle", 60)):
        action.add_argument(
            "--out", "-o", type=Path, metavar="PATH", help="the file or folder to save to (default: the current folder)"
        )
    serve = add("serve", "show the sites as a live page, with /metrics")
    serve.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    serve.add_argument(
        "--port",
        type=int,
        choices=range(65_536),
        default=8090,
        metavar="PORT",
        help="the port to listen on (default: %(default)s)",
    )
    serve.add_argument(
        "--page-password-file",
        type=Path,
        metavar="FILE",
        help="a file that holds the page's password; required unless --host is 127.0.0.1",
    )


def _count(text: str) -> int:
    if (count := int(text)) < 1:
        raise argparse.ArgumentTypeError("must be above 0")
    return count


def _seconds(text: str) -> int:
    if not 0 <= (seconds := float(text)) <= MAX_SECONDS:
        raise argparse.ArgumentTypeError(f"must be from 0 to {MAX_SECONDS}")
    return math.ceil(seconds)


def execute(options: argparse.Namespace) -> int:
    """Only the page is meant to be ended from outside. Anything else is then unfinished, and must not look well."""
    action = {"sites": _sites, "at": _at, "upgrade": _upgrade, "serve": _serve}.get(options.action, _errand)
    return run_until_stopped(action(options), if_stopped=0 if action is _serve else _INTERRUPTED)


@contextlib.asynccontextmanager
async def _connected(options: argparse.Namespace, asks: bool) -> AsyncIterator[Desk]:
    desk = desk_of(options, asks)
    try:
        async with desk.link.opened():
            yield desk
    except PortError as error:
        raise CommandError(f"the broker cannot be used: {error}") from None


def _chosen(desk: Desk, choice: Choice) -> list[Site]:
    named = desk.sites(choice._replace(excepted=()))
    if not (sites := list(filter(choice.takes, named))):
        raise CommandError(_NO_SITE)
    if unused := {*choice.tags} - {tag for site in named for tag in site.tags}:
        raise CommandError(f"no site has the tag '{min(unused)}'")
    return sites


async def _sites(options: argparse.Namespace) -> int:
    choice = choice_of(options, required=False)
    async with _connected(options, asks=False) as desk:
        sites = desk.roster.sites(time.time(), choice)
    if options.json:
        for site in sites:
            print_json(site.to_json())
    elif sites:
        print_sites(sites)
    unknown = choice.addresses_missing_from(sites)
    if unknown:
        progress(f"the broker knows nothing of {' '.join(unknown)}")
    elif not sites:
        progress(_NO_SITE)
    return int(bool(unknown))


async def _at(options: argparse.Namespace) -> int:
    choice, unanswered = choice_of(options, required=True), dict[str, list[str]]()
    if options.command != options.command.encode(errors="replace").decode():
        raise UsageError("the command is not text in this terminal's encoding")

    async def ask(site: Site) -> bool:
        try:
            ok, text = await desk.command(site, options.command, options.timeout)
        except NoAnswerError as error:
            unanswered.setdefault(str(error), []).append(site.address)
            return False
        if options.json:
            print_json({"address": site.address, "ok": ok, "text": text, "answered": True})
        else:
            print_answer(site.address, text)
        return ok

    async with _connected(options, asks=True) as desk:
        all_ok = all(await asyncio.gather(*map(ask, _chosen(desk, choice))))
    for reason, addresses in unanswered.items():
        for address in sorted(addresses) if options.json else ():
            print_json({"address": address, "ok": False, "text": "", "answered": False, "reason": reason})
        progress(f"no answer ({reason}) from: {' '.join(sorted(addresses))}")
    return int(not all_ok)


async def _upgrade(options: argparse.Namespace) -> int:
    try:
        image = read_image(options.file)
    except UpgradeError as error:
        raise UsageError(str(error)) from None
    choice, outcomes = choice_of(options, required=not image.address), dict[str, Outcome]()
    if image.address and {*choice.addresses} - {image.address}:
        raise UsageError(f"this package is only for {image.address}")

    def delivery_to(site: Site) -> Delivery:
        def tell_stage(stage: str) -> None:
            progress(f"{site.address}: {localised(stage, 'upgrade')}")

        return Delivery(desk, site, image, options.timeout, tell_stage)

    def report(outcome: Outcome) -> None:
        outcomes[outcome.address] = outcome
        if options.json:
            print_json(outcome._asdict() | {"ok": outcome.ok})
        else:
            print_outcome(outcome)

    async with _connected(options, asks=True) as desk:
        sites = _chosen(desk, Choice({image.address}, (), choice.excepted) if image.address else choice)
        tell_wave = progress if len(sites) > 1 else lambda wave: None
        rollout = Rollout(Plan(options.canary, options.wave), report, tell_wave)
        await rollout.run(map(delivery_to, sites))
    if len(sites) > 1:
        tell_totals(list(outcomes.values()))
    if len(sites) > 1 and rollout.is_stopped:
        progress("The rollout has stopped. Run it again to go on, with --except for a site that is to stay as it is.")
    return int(not all(outcome.ok for outcome in outcomes.values()))


async def _errand(options: argparse.Namespace) -> int:
    choice = choice_of(options, required=True)
    async with _connected(options, asks=True) as desk:
        return int(not await bring_back(desk, _chosen(desk, choice), options))


async def _serve(options: argparse.Namespace) -> int:
    from gateway.fleet.page import make_app, serving  # the others need no web server

    choice = choice_of(options, required=False)
    try:
        password = require_password(Password(password_file=options.page_password_file))
    except UnreadableError as error:
        raise UsageError(str(error)) from None
    if password is None and not is_loopback(options.host):
        raise UsageError(f"the page is served on {options.host} only with --page-password-file")
    async with _connected(options, asks=False) as desk:
        app = make_app(lambda: desk.roster.sites(time.time(), choice), lambda: desk.link.trouble, password)
        with serving(app, options.host, options.port) as url:
            tell(f"The sites are at {url}")
            await asyncio.Event().wait()
    return 0
