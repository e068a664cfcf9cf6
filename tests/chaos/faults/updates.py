"""Upgrades and site packages, which come by `firegate ota install`."""

import contextlib
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from gateway.runtime.control import ControlError
from tests.chaos.faults.box import sigkill

QUIET_WAIT = 8


def upgrade(site, rng):
    if (yield from _install(site, site.office.bundle)):
        with contextlib.suppress(ControlError):
            site.tally["upgrades"] += site.gateway.at("AT+OTA=FORCE")[0]
    yield 4


def good_package(site, rng):
    """One that alters a link is taken only while no fire stands, and is then on trial."""
    if rng.random() < 0.5:
        yield from _while_no_fire_stands(site, _with_a_centre(site, rng, heartbeat=rng.randint(30, 90)))
    else:
        site.tally["packages"] += yield from _install(site, _renaming(site, rng))


def misdirecting_package(site, rng):
    """It sends a centre's events nowhere, until its trial undoes it. The centre can be reached all the while."""
    yield from _while_no_fire_stands(site, _with_a_centre(site, rng, url=site.office.dead_url))
    yield 8


def bad_package(site, rng):
    flaw = rng.choice(["cut", "altered", "for another site", "without a line"])
    changes = {"for another site": {"device": {"address": "FF1600000002"}}}
    changes["without a line"] = {"sources": site.settings["sources"][1:]}
    file = site.office.package(site.settings | changes.get(flaw, {}))
    data = file.read_bytes()
    at = rng.randrange(len(data))
    damaged = {"cut": data[:at], "altered": data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]}
    file.write_bytes(damaged.get(flaw, data))
    if (yield from _install(site, file)):
        site.problems.append(f"a package was taken that was {flaw}")


def interrupted_package(site, rng):
    """The gateway is killed while the package is being checked or put in place, or just after."""
    incoming = site.gateway.data_dir / "ota/incoming.bundle"
    with ThreadPoolExecutor() as pool:
        installing = pool.submit(site.gateway.cli, "ota", "install", _renaming(site, rng))
        while not (installing.done() or incoming.exists()):
            yield 0.05
        yield rng.uniform(0, 0.8)
        yield from sigkill(site, rng)
        while not installing.done():
            yield 0.2


def _renaming(site, rng):
    return site.office.package(site.settings | {"device": site.settings["device"] | {"name": f"s{rng.randrange(999)}"}})


def _with_a_centre(site, rng, **keys):
    centres = list(site.settings["centers"])
    centres[place] = centres[place := rng.randrange(len(centres))] | keys
    return site.office.package(site.settings | {"centers": centres})


def _while_no_fire_stands(site, package):
    site.set_raising(False)
    for attendant in site.attendants:
        attendant.reset_soon()
    give_up = time.monotonic() + QUIET_WAIT
    while any(attendant.is_busy for attendant in site.attendants) and time.monotonic() < give_up:
        yield 0.2
    site.tally["packages"] += yield from _install(site, package)
    site.set_raising(True)


def _install(site, file):
    """Returns whether it was taken."""
    with ThreadPoolExecutor() as pool:
        installing = pool.submit(site.gateway.cli, "ota", "install", file)
        while not installing.done():
            yield 0.2
    with contextlib.suppress(subprocess.TimeoutExpired):  # staging gives way to everything else on a busy machine
        return installing.result().returncode == 0
    return False
