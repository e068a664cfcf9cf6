import argparse
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from gateway.cli.common import add_config, add_json, positive, print_event
from gateway.config.site import site_in_use
from gateway.events import Kind, Record
from gateway.journal.export import events_as_csv, open_journal
from gateway.journal.reader import Filter

_FOLLOW_POLL = 0.2


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    form = parser.add_mutually_exclusive_group()
    add_json(form)
    form.add_argument("--csv", action="store_true", help="print CSV, with each uplink's time of acknowledgement")
    parser.add_argument("--follow", "-f", action="store_true", help="keep printing new events")
    parser.add_argument("--source", help="only this source")
    parser.add_argument(
        "--kind",
        action="append",
        type=Kind,
        choices=list(Kind),
        default=[],
        metavar="KIND",
        help=f"only this kind, and may be repeated: {', '.join(Kind)}",
    )
    parser.add_argument("--point", help="only this point")
    parser.add_argument(
        "--contains", metavar="TEXT", help="only events with this in their point, device, location or text"
    )
    parser.add_argument(
        "--since", type=_moment, metavar="TIME", help="only events received from then on, like '2026-01-05 09:00'"
    )
    parser.add_argument("--until", type=_moment, metavar="TIME", help="only events received up to then")
    parser.add_argument("--after", type=int, default=0, metavar="ID", help="only after this id")
    parser.add_argument("--last", type=positive, metavar="N", help="only the latest N")


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("write it like '2026-01-05 09:00'") from None


def execute(options: argparse.Namespace) -> None:
    settings = site_in_use(options.config).settings
    since, until = (
        moment and moment.replace(tzinfo=moment.tzinfo or settings.device.timezone)
        for moment in (options.since, options.until)
    )
    where = Filter(options.after, None, options.source, options.kind, options.point, options.contains, since, until)
    with open_journal(settings.data_dir) as reader:
        if options.last and (latest := reader.page(where, int(options.last), newest_first=True)):
            where = where._replace(after=latest[-1].id - 1)
        records = _follow(settings.data_dir, where) if options.follow else reader.search(where)
        if options.csv:
            for line in events_as_csv(reader, records, settings.uplink_names):
                print(line, end="")
            return
        for record in records:
            print_event(record.to_json(), options.json)


def _follow(data_dir: Path, where: Filter) -> Iterator[Record]:
    while True:
        with open_journal(data_dir) as reader:  # afresh each time: the file may appear, or be replaced
            newest = reader.last_id()
            yield from reader.search(where._replace(before=newest + 1))
            where = where._replace(after=max(where.after, newest))
        time.sleep(_FOLLOW_POLL)
