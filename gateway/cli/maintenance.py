import argparse

from gateway.cli.at import run_command
from gateway.cli.common import add_config, add_json


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_json(parser)
    parser.add_argument(
        "minutes", nargs="?", help="how long events go up as tests, or 'off'; without it, show the state"
    )


def execute(options: argparse.Namespace) -> int:
    return run_command(options, f"AT+MAINT={options.minutes}" if options.minutes else "AT+MAINT")
