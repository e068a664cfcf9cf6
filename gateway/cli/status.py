import argparse

from gateway.cli.common import add_config, add_json, localised_event, print_json, tell
from gateway.config.last_good import data_dir_in_use
from gateway.remote.summary import status_lines
from gateway.runtime.control import ask


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_json(parser)


def execute(options: argparse.Namespace) -> None:
    status = ask(data_dir_in_use(options.config), "status")
    if options.json:
        print_json(status)
        return
    for line in status_lines(status):
        tell(line)
    for alarm in status["alarms"]:
        print(f"  {localised_event(alarm)}")
