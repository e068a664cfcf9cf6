"""Listing and commanding ever more simulated sites, through mosquitto."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

from tests.support.broker import Broker
from tests.support.fleet import SimulatedSites, address_of, will_of
from tests.support.gateway import FIREGATE

SIZES = (1, 2500, 5000, 10_000, 20_000)


def _run(broker, sites, *arguments):
    began = time.perf_counter()
    process = subprocess.Popen(
        [FIREGATE, "fleet", *arguments, "--broker", broker.url, "--json"], stdout=subprocess.PIPE
    )
    rows = [json.loads(line) for line in process.stdout]
    seconds, peak = time.perf_counter() - began, _peak_kib(process)
    assert len({row["address"] for row in rows if row.get("ok") or row.get("lines")}) == sites
    return f"{seconds:.1f} s, {peak / 1024:.0f} MiB"


def _peak_kib(process):
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss


def measure():
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            broker = Broker(Path(folder)).start(f"max_queued_messages {4 * size + 1000}")
            sites = SimulatedSites(broker.port)
            try:
                for address in map(address_of, range(size)):
                    sites.add(address)
                    sites.retain(address, "alarms", [])
                sites.flush()
                command = _run(broker, size, "at", "AT+VER", "--all")
                for address in map(address_of, range(0, size, 2)):  # whose figures are then in a second topic
                    sites.retain(address, "status", will_of(address))
                sites.flush()
                listing = _run(broker, size, "sites")
            finally:
                sites.close()
                broker.close()
        yield f"a fleet of {size}", f"listed in {listing}; commanded in {command}"
