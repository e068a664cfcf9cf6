"""All that a person can change of a site, as one value, and as one zip file.

The file holds `manifest.json`, `gateway.yaml`, `points/SOURCE` for each uploaded table, and under `files/` whatever
else the settings name. The manifest gives the format, the remote settings, and the member for each file's name.
"""

import contextlib
import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from gateway.config.amendment import amend, amended
from gateway.config.overrides import Overrides, read_overrides, write_overrides
from gateway.config.values import parse_name
from gateway.points.lookup import uploaded_table
from gateway.schema.document import MAX_FILE_SIZE, ConfigError
from gateway.util.files import UnreadableError, decode_saved_text, link_target, read_limited, write_if_changed

FORMAT = 1
MAX_UNPACKED = 64 * 2**20


class Snapshot(NamedTuple):
    text: str
    remote: Mapping[str, str] = {}
    tables: Mapping[str, bytes] = {}
    """By source."""
    files: Mapping[str, bytes] = {}
    """By their names in the settings. Only a site that travels needs them."""

    @property
    def revision(self) -> str:
        """It tells a page that someone else has changed the settings meanwhile."""
        return hashlib.sha256(json.dumps([self.text, self.remote], sort_keys=True).encode()).hexdigest()[:16]

    def pack(self) -> bytes:
        members = {name: f"files/{number}/{Path(name).name}" for number, name in enumerate(self.files)}
        manifest = {"format": FORMAT, "remote_settings": self.remote, "files": members}
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in (
                ("manifest.json", json.dumps(manifest, ensure_ascii=False, indent=1).encode()),
                ("gateway.yaml", self.text.encode()),
                *((f"points/{source}", table) for source, table in self.tables.items()),
                *((members[name], content) for name, content in self.files.items()),
            ):
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()

    @classmethod
    def unpack(cls, data: bytes) -> "Snapshot":
        """Raises ConfigError."""
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return _read_archive(archive)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, ValueError, TypeError):
            raise ConfigError("this is not a site that firegate exported, or it is damaged") from None


def _read_archive(archive: zipfile.ZipFile) -> Snapshot:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise ConfigError(f"the site unpacks to more than {MAX_UNPACKED >> 20} MiB")
    manifest = json.loads(archive.read("manifest.json"))
    if manifest["format"] != FORMAT:
        raise ConfigError("the site was exported by a newer version; upgrade this box first")
    members = dict(manifest["files"])
    if len(set(members.values())) < len(members):  # each use would unpack it again
        raise ValueError
    tables = {name.removeprefix("points/") for name in archive.namelist() if name.startswith("points/")} - {""}
    return Snapshot(
        decode_saved_text(archive.read("gateway.yaml")),
        {str(path): str(text) for path, text in dict(manifest["remote_settings"]).items()},
        {parse_name(source): archive.read(f"points/{source}") for source in tables},
        {name: archive.read(member) for name, member in members.items()},
    )


def take_snapshot(config: Path, data_dir: Path, with_tables: bool = True) -> Snapshot:
    """What cannot be read counts as empty, since a change is the way to repair it."""
    text, remote = _as_written(config), {}
    with contextlib.suppress(ConfigError):
        text = amended(config, text, data_dir)
    with contextlib.suppress(ConfigError):
        remote = read_overrides(data_dir).values
    tables = _uploaded_tables(data_dir) if with_tables else []
    return Snapshot(text, remote, {path.name: path.read_bytes() for path in tables})


def _as_written(config: Path) -> str:
    with contextlib.suppress(UnreadableError):
        return decode_saved_text(read_limited(config, MAX_FILE_SIZE), allow_damage=True)
    return ""


def _uploaded_tables(data_dir: Path) -> list[Path]:
    """No source has a dot in its name, and a table that is still being written has."""
    return [path for path in sorted(uploaded_table(data_dir, "any").parent.glob("*")) if "." not in path.name]


def can_be_edited(config: Path) -> bool:
    return os.access(link_target(config.absolute()).parent, os.W_OK)


def put_in_place(wanted: Snapshot, config: Path, data_dir: Path) -> None:
    """Writes only what differs. Raises OSError."""
    present = take_snapshot(config, data_dir, with_tables=False)
    for source, table in wanted.tables.items():
        uploaded_table(data_dir, source).parent.mkdir(exist_ok=True)
        write_if_changed(uploaded_table(data_dir, source), table)
    if wanted.text != present.text:
        if is_writable := can_be_edited(config):
            write_if_changed(link_target(config.absolute()), wanted.text.encode())
        amend(wanted.text if is_writable else _as_written(config), wanted.text, data_dir)
    if wanted.remote != present.remote:
        write_overrides(data_dir, Overrides(dict(wanted.remote)))
    for path in _uploaded_tables(data_dir):
        if path.name not in wanted.tables:
            path.unlink()
