import argparse
from pathlib import Path

from gateway.cli.common import UsageError, add_config, add_json, print_json, progress, warn
from gateway.config.last_good import data_dir_in_use
from gateway.journal.export import open_journal
from gateway.points.export import seen_points_as_csv
from gateway.points.table import study_table
from gateway.util.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, help="a table in CSV, .xlsx, .xls or .et")
    add_json(parser)
    parser.add_argument("--export", action="store_true", help="print the points seen so far, as CSV to fill in")
    parser.add_argument("--source", help="with --export: only this source")
    add_config(parser)


def execute(options: argparse.Namespace) -> int:
    if options.export == bool(options.file):
        raise UsageError("name a table to read, or use --export and redirect it into a file")
    if options.export:
        with open_journal(data_dir_in_use(options.config)) as reader:
            print("".join(seen_points_as_csv(reader, options.source)), end="")
        return 0
    points, problems, notes, _ = study_table(options.file)
    for point in points:
        if options.json:
            numbers = {"host": point.host, "loop": point.loop, "address": point.address, "code": point.code or None}
            print_json({"point": point.label, "location": point.location, "device": point.device, **numbers})
        else:
            print(printable(f"{point.label:<12} {point.location}  {point.device}".rstrip()))
    for note in notes:
        progress(f"note: {note}")
    if problems and not points:
        raise UsageError(f"{options.file}: {'; '.join(problems[:5])}")
    for problem in problems:
        warn(f"{options.file}: {problem}")
    return 1 if problems else 0
