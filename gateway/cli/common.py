"""What the subcommands share."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.boot.launcher import DEFAULT_CONFIG, default_config
from gateway.language import MESSAGE, language_of_environment, translate
from gateway.remote.summary import event_line
from gateway.util.text import printable


class CommandError(Exception):
    """A failure at run time."""

    status = 1


class UsageError(CommandError):
    status = 2


def add_config(parser: argparse.ArgumentParser, default: str | None = DEFAULT_CONFIG) -> None:
    """With no default, the command means something else when it is given settings, and must not find any itself."""
    path = default_config() if default == DEFAULT_CONFIG else default
    summary = (
        "the gateway's settings file (default: %(default)s)"
        if path
        else "a gateway's settings file, to use one of its sources"
    )
    parser.add_argument("-c", "--config", type=Path, default=path, metavar="FILE", help=summary)


def add_json(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting of the source, like baud=4800; may be repeated",
    )


def positive(text: str) -> float:
    if not 0 < (number := float(text)) < math.inf:
        raise argparse.ArgumentTypeError("must be above 0")
    return number


def print_json(value: Any) -> None:
    # Outside ASCII's own controls, which json escapes, these could still steer a terminal or split a line.
    text = json.dumps(value, ensure_ascii=False)
    print(text if text.isprintable() and sys.stdout.encoding.lower() == "utf-8" else json.dumps(value))


def print_event(event: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(event)
    else:
        print("\n".join((localised_event(event), *map(printable, _explanation_lines(event)))))


def print_frame(lines: list[str]) -> None:
    """The lines after the first hold the frame's own fields, named as in JSON."""
    print("\n".join((localised(lines[0], "frame"), *lines[1:])))


def _explanation_lines(event: dict[str, Any]) -> Iterator[str]:
    if "layout" in event:
        yield "    " + localised(f"layout: {event['layout']}")
        yield from (f"    | {line}" for line in event["lines"])
        yield from (f"    {name}: {' | '.join(part.splitlines())}" for name, part in event["fields"].items())
        for dots, near in event["doubts"].items():
            yield "    " + localised(f"doubtful cell, nearest to {near}: {dots}")


def localised(text: str, context: str = MESSAGE) -> str:
    return translate(text, language_of_environment(), context)


def localised_event(event: dict[str, Any]) -> str:
    return event_line(event, localised)


def tell(text: str) -> None:
    """One line on stdout, in the user's language."""
    print(printable(localised(text)))


def progress(text: str) -> None:
    """One line on stderr, in the user's language."""
    print(printable(localised(text)), file=sys.stderr)


def warn(text: str) -> None:
    progress(f"warning: {text}")
