"""Finds the subcommand, imports only its module, and turns errors into messages and exit statuses."""

import codecs
import importlib
import io
import os
import sys
from collections.abc import Container
from pathlib import Path

from gateway.cli.common import CommandError, progress
from gateway.cli.parser import Parser, add_command, add_commands
from gateway.runtime.control import ControlError
from gateway.schema.document import ConfigError
from gateway.util import lean
from gateway.version import __version__

COMMANDS = {
    "run": "run the gateway",
    "demo": "show simulated alarms reaching a test centre",
    "check": "validate the configuration and print the effective settings",
    "status": "show lines, uplinks, backlog and active alarms",
    "events": "list the stored events",
    "at": "run an AT command on the running gateway",
    "maintenance": "begin or end maintenance mode, in which events are marked as tests",
    "decode": "explain hex text from a panel or a centre",
    "simulate": "simulate a panel on a virtual or a real serial port",
    "center": "run a test centre for the bench",
    "detect": "find the protocol and baud rate on a port",
    "device": "read or set a device on a bus, such as a sensor's address",
    "points": "show how a point table is read, or export one",
    "capture": "record a line with its timing",
    "replay": "play a capture into a driver or a port",
    "support": "zip the settings, status and recent traffic for support, without secrets",
    "console": "serve the web console",
    "ota": "make keys, and build or install upgrades and site packages",
    "fleet": "list, command and upgrade many sites through an MQTT broker",
    "adopt": "take over a gateway.yaml from the boot partition",
}


def main(arguments: list[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A service or a bare SSH login may have no locale, and its reader almost surely takes UTF-8.
            encoding = "utf-8" if codecs.lookup(stream.encoding).name == "ascii" else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace", line_buffering=True)
    if arguments[:1] == ["run"]:
        lean.begin_start_up()
    options = make_parser(arguments[:1]).parse_args(arguments)
    try:
        return int(options.execute(options) or 0)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 0
    except (ConfigError, CommandError, ControlError, OSError) as error:
        progress(f"firegate: {error}")
        if isinstance(error, ConfigError | ControlError) and _is_forbidden(config := getattr(options, "config", None)):
            progress(f"firegate: this user may not read {config}; run the command with sudo")
        return 2 if isinstance(error, ConfigError) else getattr(error, "status", 1)


def make_parser(wanted: Container[str]) -> Parser:
    """Only the `wanted` commands are imported, and get their arguments."""
    parser = Parser(prog="firegate", description="A gateway from fire alarm panels to monitoring centres.")
    parser.add_argument("--version", action="version", version=f"firegate {__version__}")
    commands = add_commands(parser, "command_name")
    for name in [name for name in COMMANDS if name in wanted] or COMMANDS:  # without one, the help lists them all
        command = add_command(commands, name, COMMANDS[name])
        if name in wanted:
            module = importlib.import_module(f"gateway.cli.{name}")
            module.configure(command)
            command.set_defaults(execute=module.execute)
    return parser


def _is_forbidden(config: Path | None) -> bool:
    try:
        if config:
            os.close(os.open(config, os.O_RDONLY | os.O_NONBLOCK))
    except OSError as error:
        return isinstance(error, PermissionError)
    return False
