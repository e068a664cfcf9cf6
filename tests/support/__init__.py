"""Real parts for tests. The centre and the frame builders share no code with the gateway."""

import contextlib
import itertools
import json
import os
import socket
import tempfile
import time
from pathlib import Path

import pytest

from gateway.modem.dbus.address import BUS_VARIABLE, NO_BUS
from gateway.util.mounts import lasting_temp_dir

ROOT = Path(__file__).parents[2]
tempfile.tempdir = lasting_temp_dir()
os.environ[BUS_VARIABLE] = NO_BUS  # no gateway of a test, a campaign or a benchmark may find this machine's modem


def wait_until(condition, timeout=20, what="", longest_pause=0.02):
    """Returns the condition's first true value. The longer it has waited, the less often it may look."""
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < timeout, f"timed out waiting for {what or condition}"
        time.sleep(min(0.02 + waited / 20, longest_pause))
    return value


_ports = itertools.count()


def free_port():
    """From below the range that the kernel hands out, so that it stays free while a server is down."""
    while True:
        port = 10_000 + os.getpid() % 200 * 100 + next(_ports) % 100
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def samples(name):
    """The rows of a file of field captures, which are not part of this project."""
    folder = os.environ.get("FIREGATE_SAMPLES")
    if not folder:
        pytest.skip("FIREGATE_SAMPLES does not name a folder of field captures")
    return [json.loads(line) for line in (Path(folder) / name).read_text(encoding="utf-8").splitlines()]
