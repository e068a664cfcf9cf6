"""A support bundle: the settings without their secrets, the status, recent events and traffic, in one zip file."""

import json
import platform
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from gateway.config.data_dir import DEFAULT_DATA_DIR
from gateway.config.last_good import data_dir_in_use
from gateway.config.settings import Device
from gateway.config.site import Site, site_in_use
from gateway.config.yaml_text import plain_tree, rewrite
from gateway.core.clock import Clock
from gateway.editing.form import without_secrets
from gateway.journal.export import open_journal, with_receipts
from gateway.journal.reader import Filter
from gateway.runtime.control import ControlError, ask
from gateway.schema.document import ConfigError
from gateway.tools.recording import Chunk, header_line
from gateway.version import __version__

FORMAT = 1
RECENT_EVENTS = 2000


class SupportBundle:
    """A part that cannot be had is named in the manifest: a broken site needs the bundle most."""

    def __init__(self, config: Path) -> None:
        """Raises ConfigError if there is no site at all."""
        self.missing: list[str] = []
        self._site: Site | None = None
        try:
            self._site = site = site_in_use(config)
            device, self._data_dir = site.settings.device, site.settings.data_dir
            self.missing += [site.mistake] if site.mistake else []
        except ConfigError as error:
            if not config.is_file():
                raise
            device, self._data_dir = Device(address="unknown"), _likely_data_dir(config)
            self.missing.append(str(error))
        self._made = Clock(device.timezone).now()
        self.name = f"support-{device.address}-{self._made:%Y%m%d-%H%M%S}.zip"

    def write(self, file: Path | BinaryIO) -> None:
        made = self._made.isoformat()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
            for part in (_settings(self._site), _events(self._data_dir), _live(self._data_dir, made)):
                try:
                    for name, text in part:
                        bundle.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
                except (ControlError, OSError) as error:
                    self.missing.append(str(error))
            about = {"version": __version__, "python": platform.python_version(), "system": platform.platform()}
            manifest = {"format": FORMAT, "made": made, **about, "missing": self.missing}
            bundle.writestr(zipfile.ZipInfo("manifest.json"), _json(manifest))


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
        yield from _site_folder(site)


def _site_folder(site: Site) -> Iterator[tuple[str, str]]:
    """What a site package can be built from: the settings in force, and the profiles and maps beside them."""
    document = site.document_with(site.overrides)
    yield "site/gateway.yaml", rewrite("", without_secrets(plain_tree(document)))  # a comment may hold a password
    for file, text in site.texts.items():
        if file != site.path and file.is_relative_to(site.path.parent) and ".." not in file.parts:
            yield f"site/{file.relative_to(site.path.parent)}", text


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
