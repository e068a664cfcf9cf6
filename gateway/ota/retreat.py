"""Leaves a damaged slot for an earlier version.

`python retreat.py choose SLOT ARGUMENTS` prints, as JSON, the name of the slot to go back to, or null if none fits.
`python retreat.py go SLOT NAME REASON ARGUMENTS` becomes that version, and leaves it any ports in the environment.
It is run on the installation's packages, since the slot's are damaged, so it may import only what release 1.0.0 has.
"""

import argparse
import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NoReturn

from gateway.boot import handover
from gateway.boot.fitness import SELF_TEST_TIMEOUT, self_test_problem
from gateway.boot.launcher import DEFAULT_CONFIG
from gateway.boot.slots import read_slots, slot_dir, starts_file, try_to_write_slots


def choose(data_dir: Path, damaged: Path, arguments: list[str]) -> str | None:
    parser = argparse.ArgumentParser()
    parser.add_argument("-c", "--config", type=Path, default=DEFAULT_CONFIG)
    config = parser.parse_known_args(arguments)[0].config
    earlier = dict.fromkeys((read_slots(data_dir).previous or "", ""))
    return next(
        (name for name in earlier if slot_dir(data_dir, name) != damaged and _fits(data_dir, name, config)), None
    )


def go(data_dir: Path, name: str, reason: str, arguments: list[str]) -> NoReturn:
    """Not by way of the launcher, which would choose the damaged slot again if the disk refuses the record."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    print(f"firegate: rolling back: {reason}", file=sys.stderr, flush=True)
    try_to_write_slots(data_dir, read_slots(data_dir).rolled_back(reason)._replace(active=name))
    with contextlib.suppress(OSError):
        starts_file(data_dir).unlink()
    os.execve(sys.executable, handover.python_module("gateway.cli", *arguments), _environment(data_dir, name))


def _fits(data_dir: Path, name: str, config: Path) -> bool:
    """No version passes its self-test without a disk, so then it only has to accept the settings."""
    if _can_write(data_dir):
        return not self_test_problem(data_dir, name, config)
    command = handover.python_module("gateway.cli", "check", "-c", str(config))
    check = subprocess.run(command, env=_environment(data_dir, name), capture_output=True, timeout=SELF_TEST_TIMEOUT)
    return check.returncode == 0 and bool(check.stdout)


def _can_write(folder: Path) -> bool:
    try:
        with tempfile.TemporaryFile(dir=folder) as scratch:
            scratch.write(bytes(2**20))
    except OSError:
        return False
    return True


def _environment(data_dir: Path, name: str) -> dict[str, str]:
    return handover.environment_for(slot_dir(data_dir, name) if name else None)


if __name__ == "__main__":
    action, slot, rest = sys.argv[1], Path(sys.argv[2]), sys.argv[3:]
    if action == "go":
        go(slot.parents[1], rest[0], rest[1], rest[2:])
    print(json.dumps(choose(slot.parents[1], slot, rest)))
