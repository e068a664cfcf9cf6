"""Runs the command from the active slot, or from the installation."""

import argparse
import contextlib
import importlib
import os
import signal
import sys
from functools import partial
from pathlib import Path

from gateway.boot import handover
from gateway.boot.owner import become_owner_of
from gateway.boot.slots import Slots, after_installing, read_slots, slot_dir, starts_file, try_to_write_slots
from gateway.util import lean
from gateway.version import __version__

MAX_FAILED_STARTS = 10
DEFAULT_CONFIG = "gateway.yaml"
INSTALLED_CONFIG = "/etc/firegate/gateway.yaml"
_ALWAYS_HAVE_SETTINGS = (
    ["run"], ["check"], ["status"], ["events"], ["at"], ["maintenance"], ["console"], ["points"], ["support"],
    ["adopt"], ["ota", "install"],
)  # fmt: skip
_NEED_NO_ROOT = ("check", "status", "events", "at", "maintenance", "console")


def main() -> int:
    arguments = _with_settings_named(sys.argv[1:])
    running = arguments[:1] == ["run"]
    if running:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until the gateway is ready to reload
        lean.put_off_collections()
    os.environ[handover.INSTALLED_VERSION] = __version__
    config = _config(arguments)
    if config and (slot := _choose(config, arguments, running)):
        os.execve(sys.executable, handover.python_module("gateway.cli", *arguments), handover.environment_for(slot))
    # By name, as a slot's is above: the launcher chooses a version, and depends on none.
    return int(importlib.import_module("gateway.cli.main").main(arguments))


def default_config() -> Path:
    """The file in this folder, or else the installation's, even where this user may not look for it."""
    installed = Path(os.environ.get("FIREGATE_CONFIG") or INSTALLED_CONFIG)
    if os.path.lexists(DEFAULT_CONFIG):
        return Path(DEFAULT_CONFIG)
    try:
        installed.lstat()
    except OSError as error:
        return installed if isinstance(error, PermissionError) else Path(DEFAULT_CONFIG)
    return installed


def _with_settings_named(arguments: list[str]) -> list[str]:
    """The slot is chosen by the settings, and may hold a release that would not find them by itself."""
    command = next((words for words in _ALWAYS_HAVE_SETTINGS if arguments[: len(words)] == words), None)
    if not command or _config(arguments):
        return arguments
    return [*command, "-c", str(default_config()), *arguments[len(command) :]]


def _config(arguments: list[str]) -> Path | None:
    formatter = partial(argparse.HelpFormatter, width=80)  # or argparse would load shutil to ask the terminal
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, formatter_class=formatter)
    parser.add_argument("-c", "--config", "--confi", "--conf", "--con", "--co", nargs="?")  # see `signpost`
    named = parser.parse_known_args(arguments)[0].config
    return Path(named) if named else None


def data_dir_to_run(config: Path) -> Path:
    """The one in use, unless a file with no mistake names another. Raises ConfigError."""
    from gateway.config.data_dir import data_dir_of
    from gateway.config.last_good import data_dir_in_use, same_folder
    from gateway.schema.document import ConfigError, read_document

    in_use = data_dir_in_use(config)
    with contextlib.suppress(ConfigError):
        if not same_folder(in_use, data_dir_of(read_document(config), config.absolute().parent)):
            from gateway.config.site import site_to_run  # slow, and seldom needed

            return site_to_run(config).settings.data_dir
    return in_use


def _choose(config: Path, arguments: list[str], running: bool) -> Path | None:
    from gateway.config.last_good import data_dir_in_use
    from gateway.schema.document import ConfigError

    try:
        data_dir = data_dir_to_run(config) if running else data_dir_in_use(config)
    except ConfigError:
        return None  # the command will say what is wrong with it
    slots = read_slots(data_dir)
    with contextlib.suppress(OSError):
        if running or (slots.active and arguments[0] in _NEED_NO_ROOT):
            become_owner_of(data_dir)
    with contextlib.suppress(OSError):
        if data_dir.stat().st_uid not in (0, os.geteuid()):
            return None  # root, above all, must not run code that the gateway's own user could have written
    if slots.installed not in ("", __version__):
        slots = after_installing(__version__, data_dir, slots)
        if running:
            try_to_write_slots(data_dir, slots)
    if running and slots.trial:
        from gateway.boot.guard import run_trial

        slots = run_trial(data_dir, slots, arguments)
    while running and slots.active and (problem := _problem(data_dir, slots, config)):
        slots = slots.rolled_back(problem)
        try_to_write_slots(data_dir, slots)
    slot = slot_dir(data_dir, slots.active)
    return slot if slots.active and slot.is_dir() else None


def _problem(data_dir: Path, slots: Slots, config: Path) -> str:
    """An upgrade that passed its trial can still be ruined later, by a worn SD card for one."""
    if not (slot_dir(data_dir, slots.active) / "gateway" / "cli" / "__main__.py").is_file():
        return "its files are missing"
    with contextlib.suppress(OSError), starts_file(data_dir).open("ab") as starts:
        failures = starts.tell()
        if failures >= MAX_FAILED_STARTS:
            starts.truncate(0)
            return f"it failed to stay up {MAX_FAILED_STARTS} times in a row"
        # Halfway, so that a mistake in the settings that is put right at the last moment costs no upgrade.
        if failures == MAX_FAILED_STARTS // 2 and not _an_older_version_fits(data_dir, slots, config):
            starts.truncate(0)
        starts.write(b".")
    return ""


def _an_older_version_fits(data_dir: Path, slots: Slots, config: Path) -> bool:
    from gateway.boot.fitness import self_test_problem

    return not all(self_test_problem(data_dir, slot, config) for slot in {slots.previous or "", ""})
