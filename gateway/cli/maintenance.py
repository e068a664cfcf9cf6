import argparse
import re
import sys
from pathlib import Path

from gateway.cli.at import run_command
from gateway.cli.common import add_config, add_json, localised, warn
from gateway.config.last_good import data_dir_in_use
from gateway.runtime.control import ask

_OFF = re.compile(r"off|0+(\.0+)?", re.IGNORECASE)


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_json(parser)
    parser.add_argument(
        "minutes",
        nargs="?",
        help="for how many minutes events are marked as tests, or 'off'; without it, show the time left",
    )


def execute(options: argparse.Namespace) -> int:
    if _OFF.fullmatch((options.minutes or "").strip()):
        _warn_of_standing_fires(options.config)
    reply = run_command(options, f"AT+MAINT={options.minutes}" if options.minutes else "AT+MAINT")
    if not options.json:
        _explain(reply["text"])
    return 0 if reply["ok"] else 1


def _explain(answer: str) -> None:
    """An AT answer is always English, so any other language gets a line of its own."""
    words = answer.strip().splitlines()[0].partition(":")[2]
    if (translated := localised(words, "maintenance")) != words:
        print(translated, file=sys.stderr)


def _warn_of_standing_fires(config: Path) -> None:
    status = ask(data_dir_in_use(config), "status")
    if status["maintenance_seconds_left"] and (fires := status["alarm_counts"]["fire"]):
        warn(f"a fire still stands ({fires} in all), and now goes up as real; if it is a test, tell the centre at once")
