import argparse
import asyncio
import logging
import sys
import time
from pathlib import Path

from gateway.boot import handover, systemd
from gateway.boot.signpost import arguments_to_start_again
from gateway.cli.common import CommandError, add_config
from gateway.config.blank import blank_site
from gateway.config.site import Site, site_to_run
from gateway.ota.slot_watch import WATCH
from gateway.runtime.daemon import Daemon
from gateway.runtime.lock import AlreadyRunningError, lock_data_dir
from gateway.runtime.logs import start_logging
from gateway.util import lean
from gateway.util.prompt_loop import PromptLoop

log = logging.getLogger(__name__)

# How long a journal thread may keep the interpreter after each system call of the loop's. The default is 5 ms.
_SWITCH_INTERVAL = 0.0002
_SET_UP_POLL = 0.5


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--wait", action="store_true", help="if there are no settings yet, wait for the console's set-up"
    )


def execute(options: argparse.Namespace) -> None:
    start_logging()
    if (blank := blank_site(options.config)) and (options.wait or blank.awaits_set_up):
        _wait_for_set_up(options.config)
    site = site_to_run(options.config)
    try:
        lock_data_dir(site.settings.data_dir)
    except AlreadyRunningError as error:
        raise CommandError(str(error)) from None
    sys.setswitchinterval(_SWITCH_INTERVAL)
    with asyncio.Runner(loop_factory=PromptLoop) as runner:
        runner.run(_run(site))


def _wait_for_set_up(config: Path) -> None:
    from gateway.modem.set_up import connecting_any_modem  # a box that has been set up may never need it

    log.info("%s has no settings yet; waiting for the set-up in the console", config)
    lean.end_start_up()  # the wait may last for weeks
    systemd.notify("READY=1")
    with connecting_any_modem():
        while blank_site(config):
            systemd.notify("WATCHDOG=1")
            time.sleep(_SET_UP_POLL)


async def _run(site: Site) -> None:
    if again := await Daemon(site).run(handover.collect()):
        logging.shutdown()
        reason, ports = again
        if WATCH.leaving and not handover.guarded():
            handover.leave(ports)
            WATCH.leave()
        handover.start_again(reason, ports, arguments_to_start_again(site.path))
