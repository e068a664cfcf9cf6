"""Runs the command from the active slot, or from the installation."""

import argparse
import contextlib
import os
import signal
import sys
from pathlib import Path

from gateway.boot import handover
from gateway.boot.slots import Slots, read_slots, slot_dir, starts_file, try_to_write_slots
from gateway.version import __version__

MAX_FAILED_STARTS = 10
DEFAULT_CONFIG = "gateway.yaml"


def main() -> int:
    arguments = sys.argv[1:]
    running = arguments[:1] == ["run"]
    if running:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until the gateway is ready to reload
    os.environ[handover.INSTALLED_VERSION] = __version__
    data_dir = _data_dir(arguments)
    if data_dir and (slot := _choose(data_dir, arguments, running)):
        os.execve(sys.executable, handover.python_module("gateway.cli", *arguments), handover.environment_for(slot))
    from gateway.cli.main import main as run_command

    return run_command(arguments)


def _data_dir(arguments: list[str]) -> Path | None:
    """None leaves it to the command to say what is wrong with its configuration, if it takes one."""
    from gateway.config.document import ConfigError, data_dir_of, read_document

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-c", "--config", nargs="?")
    named = parser.parse_known_args(arguments)[0].config
    if not named and arguments[:1] != ["run"]:
        return None
    path = Path(named or DEFAULT_CONFIG)
    try:
        return data_dir_of(read_document(path), path.absolute().parent)
    except ConfigError:
        return None


def _choose(data_dir: Path, arguments: list[str], running: bool) -> Path | None:
    with contextlib.suppress(OSError):
        if data_dir.stat().st_uid not in (0, os.geteuid()):
            return None  # root, above all, must not run code that the gateway's own user could have written
    slots = read_slots(data_dir)
    if slots.installed not in ("", __version__):
        slots = Slots()
        if running:
            try_to_write_slots(data_dir, slots)
    if running and slots.trial:
        from gateway.boot.guard import run_trial

        slots = run_trial(data_dir, slots, arguments)
    while running and slots.active and (problem := _problem(data_dir, slots.active)):
        slots = slots.rolled_back(problem)
        try_to_write_slots(data_dir, slots)
    slot = slot_dir(data_dir, slots.active)
    return slot if slots.active and slot.is_dir() else None


def _problem(data_dir: Path, slot: str) -> str:
    """An upgrade that passed its trial can still be ruined later, by a worn SD card for one."""
    if not (slot_dir(data_dir, slot) / "gateway" / "cli" / "__main__.py").is_file():
        return "its files are missing"
    with contextlib.suppress(OSError), starts_file(data_dir).open("ab") as starts:
        if starts.tell() >= MAX_FAILED_STARTS:
            starts.truncate(0)
            return f"it failed to stay up {MAX_FAILED_STARTS} times in a row"
        starts.write(b".")
    return ""
