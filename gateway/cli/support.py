import argparse
import json
import platform
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.cli.common import add_config
from gateway.config.site import Site, load_site
from gateway.core.clock import Clock
from gateway.journal.export import open_journal, with_receipts
from gateway.journal.reader import Filter
from gateway.runtime.control import ControlError, ask
from gateway.tools.recording import Chunk, header_line
from gateway.version import __version__

FORMAT = 1
RECENT_EVENTS = 2000


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--out", "-o", type=Path, metavar="FILE", help="default: support-ADDRESS-TIME.zip")


def execute(options: argparse.Namespace) -> None:
    """A part that cannot be had is named in the manifest: a broken site needs the bundle most."""
    site = load_site(options.config, read_secrets=False)
    now = Clock(site.settings.device.timezone).now()
    path = options.out or Path(f"support-{site.settings.device.address}-{now:%Y%m%d-%H%M%S}.zip")
    missing = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as bundle:
        for part in (_settings(site), _events(site), _live(site, now.isoformat())):
            try:
                for name, text in part:
                    bundle.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
            except (ControlError, OSError) as error:
                missing.append(str(error))
        about = {"version": __version__, "python": platform.python_version(), "system": platform.platform()}
        manifest = {"format": FORMAT, "made": now.isoformat(), **about, "missing": missing}
        bundle.writestr(zipfile.ZipInfo("manifest.json"), _json(manifest))
    print(path)


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, indent=1)


def _settings(site: Site) -> Iterator[tuple[str, str]]:
    yield "settings.json", _json(site.settings.to_json() | {"remote_changes": site.overrides.values})


def _events(site: Site) -> Iterator[tuple[str, str]]:
    with open_journal(site.settings.data_dir) as reader:
        records = reversed(reader.page(Filter(), RECENT_EVENTS, newest_first=True))
        events = [with_receipts(reader, record, site.settings.uplink_names) for record in records]
    yield "events.jsonl", "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in events)


def _live(site: Site, started: str) -> Iterator[tuple[str, str]]:
    status = ask(site.settings.data_dir, "status")
    yield "status.json", _json(status)
    for source in status["sources"]:
        chunks = ask(site.settings.data_dir, "traffic", source=source["name"])["chunks"]
        lines = [Chunk.of_traffic(chunk, chunks[0]["at"]).line() for chunk in chunks]
        header = header_line(source["driver"], source["port"], source["line"], started)
        yield f"traffic/{source['name']}.capture", header + "".join(lines)
