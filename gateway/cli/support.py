import argparse
import json
import platform
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.cli.common import add_config, warn
from gateway.config.document import DEFAULT_DATA_DIR, ConfigError
from gateway.config.last_good import data_dir_in_use
from gateway.config.settings import Device
from gateway.config.site import Site, site_in_use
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
    try:
        site = site_in_use(options.config)
        device, data_dir, missing = site.settings.device, site.settings.data_dir, [site.mistake] if site.mistake else []
    except ConfigError as error:
        if not options.config.is_file():
            raise
        site, device, data_dir, missing = (
            None,
            Device(address="unknown"),
            _likely_data_dir(options.config),
            [str(error)],
        )
    now = Clock(device.timezone).now()
    path = options.out or Path(f"support-{device.address}-{now:%Y%m%d-%H%M%S}.zip")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as bundle:
        for part in (_settings(site), _events(data_dir), _live(data_dir, now.isoformat())):
            try:
                for name, text in part:
                    bundle.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
            except (ControlError, OSError) as error:
                missing.append(str(error))
        about = {"version": __version__, "python": platform.python_version(), "system": platform.platform()}
        manifest = {"format": FORMAT, "made": now.isoformat(), **about, "missing": missing}
        bundle.writestr(zipfile.ZipInfo("manifest.json"), _json(manifest))
    for reason in missing:
        warn(f"the bundle is incomplete: {reason}")
    print(path)


def _likely_data_dir(config: Path) -> Path:
    try:
        return data_dir_in_use(config)
    except ConfigError:
        return config.parent / DEFAULT_DATA_DIR


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, indent=1)


def _settings(site: Site | None) -> Iterator[tuple[str, str]]:
    if site:  # in a file that cannot be understood, the secrets cannot be found
        yield "settings.json", _json(site.settings.to_json() | {"remote_changes": site.overrides.values})


def _events(data_dir: Path) -> Iterator[tuple[str, str]]:
    with open_journal(data_dir) as reader:
        records = reversed(reader.page(Filter(), RECENT_EVENTS, newest_first=True))
        uplinks = list(reader.positions(in_use=True))
        events = [with_receipts(reader, record, uplinks) for record in records]
    yield "events.jsonl", "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in events)


def _live(data_dir: Path, started: str) -> Iterator[tuple[str, str]]:
    status = ask(data_dir, "status")
    yield "status.json", _json(status)
    for source in status["sources"]:
        chunks = ask(data_dir, "traffic", source=source["name"])["chunks"]
        lines = [Chunk.of_traffic(chunk, chunks[0]["at"]).line() for chunk in chunks]
        header = header_line(source["driver"], source["port"], source["line"], started, source["name"])
        yield f"traffic/{source['name']}.capture", header + "".join(lines)
