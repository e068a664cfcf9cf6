import argparse

from gateway.cli.common import add_config, add_json, print_json
from gateway.config.last_good import data_dir_in_use
from gateway.remote.summary import event_line, status_lines
from gateway.runtime.control import ask
from gateway.util.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_json(parser)


def execute(options: argparse.Namespace) -> None:
    status = ask(data_dir_in_use(options.config), "status")
    if options.json:
        print_json(status)
        return
    for line in (*status_lines(status), *(f"  {event_line(alarm)}" for alarm in status["alarms"])):
        print(printable(line))
