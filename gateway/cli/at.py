import argparse
from typing import Any

from gateway.cli.common import add_config, add_json, print_json
from gateway.config.last_good import data_dir_in_use
from gateway.runtime.control import ask


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_json(parser)
    parser.add_argument("command", help="the AT command; AT+HELP lists them all")


def execute(options: argparse.Namespace) -> int:
    return 0 if run_command(options, options.command)["ok"] else 1


def run_command(options: argparse.Namespace, command: str) -> dict[str, Any]:
    """Prints the answer as a centre would get it, in any language."""
    reply: dict[str, Any] = ask(data_dir_in_use(options.config), "at", timeout=30, command=command)
    if options.json:
        print_json(reply)
    else:
        print(reply["text"].strip().replace("\r\n", "\n"))
    return reply
