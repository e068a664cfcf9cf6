import argparse
import asyncio
import logging
import sys

from gateway.boot import handover
from gateway.boot.signpost import arguments_to_start_again
from gateway.cli.common import CommandError, add_config
from gateway.config.site import Site, site_to_run
from gateway.ota.slot_watch import WATCH
from gateway.runtime.daemon import Daemon
from gateway.runtime.lock import AlreadyRunningError, lock_data_dir
from gateway.runtime.logs import start_logging

# How long a journal thread may keep the interpreter after each system call of the loop's. The default is 5 ms.
_SWITCH_INTERVAL = 0.0002


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def execute(options: argparse.Namespace) -> None:
    site = site_to_run(options.config)
    start_logging()
    try:
        lock_data_dir(site.settings.data_dir)
    except AlreadyRunningError as error:
        raise CommandError(str(error)) from None
    sys.setswitchinterval(_SWITCH_INTERVAL)
    asyncio.run(_run(site))


async def _run(site: Site) -> None:
    if again := await Daemon(site).run(handover.collect()):
        logging.shutdown()
        reason, ports = again
        if WATCH.leaving and not handover.guarded():
            handover.leave(ports)
            WATCH.leave()
        handover.start_again(reason, ports, arguments_to_start_again(site.path))
