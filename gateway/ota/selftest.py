"""Run from a freshly unpacked slot: can this release serve this site, and be upgraded in its turn?

`python -m gateway.ota.selftest CONFIG`, ending with the word "passed", is how every older release will call it.
It leaves the ports and the journal alone, since the old release is still using them.
"""

import asyncio
import contextlib
import importlib
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from gateway.boot.fitness import AS_WRITTEN
from gateway.config.last_good import find_last_good, store_last_good
from gateway.config.settings import Settings
from gateway.config.site import load_site, site_to_run
from gateway.core.core import Core
from gateway.driver import Context
from gateway.driver.registry import load_driver
from gateway.events import Event, Kind
from gateway.ota.manifest import damaged_files, read_manifest, write_manifest
from gateway.ota.slot_watch import Finding, running_slot
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.packer import Packer

_NEEDED = (
    "gateway.cli.main",
    "gateway.cli.run",
    "gateway.runtime.daemon",
    "gateway.runtime.services",
    "gateway.ports.serial_port",
    "gateway.ota.receiver",
    "gateway.ota.staging",
)


async def carry_a_fire(settings: Settings) -> None:
    # The journal's check may still be making its side files, and that is no reason to fail.
    with tempfile.TemporaryDirectory(dir=settings.data_dir, ignore_cleanup_errors=True) as scratch:
        core = Core(replace(settings, data_dir=Path(scratch)))
        await core.open()
        record = core.recorder.record(settings.sources[0].name, Event(Kind.FIRE, "self-test", text="火警"))
        saved = await core.journal.commits.committed()
        await core.journal.close()
    if not saved:
        raise SystemExit("the journal cannot be written")
    for center in settings.centers:
        packer = Packer(center.max_objects)
        packer.add(Encoder(settings, center).uploads(record))
        if not packer.finish():
            raise SystemExit(f"a fire makes no upload for {center.name}")


def main(config: Path, as_written: bool) -> None:
    slot = running_slot()
    if slot and (damaged := damaged_files(slot)):
        raise SystemExit(Finding(tuple(damaged)).reason)
    site = load_site(config, read_secrets=False) if as_written else site_to_run(config)
    settings = site.settings
    for module in (*_NEEDED, *(["gateway.uplinks.mqtt.uplink"] if settings.mqtt else [])):
        importlib.import_module(module)
    for source in settings.sources:
        list(load_driver(source.driver)(Context(source.options, source.line)).opened(0))
    asyncio.run(carry_a_fire(settings))
    with contextlib.suppress(OSError):
        if slot and not read_manifest(slot):  # here, since the release that unpacked the slot may know of none
            write_manifest(slot)
        if not find_last_good(config):  # release 1.0.0 keeps none, and the file may be edited before the switch
            store_last_good(site.as_last_good)
    print("passed")


if __name__ == "__main__":
    main(Path(sys.argv[1]), AS_WRITTEN in sys.argv)
