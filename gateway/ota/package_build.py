"""Makes a site package from a site's folder, or from a site that the console has exported."""

import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gateway.config.loader import credential_files
from gateway.config.paths import by_path
from gateway.config.settings import Settings
from gateway.config.site import load_site
from gateway.config.yaml_text import rewrite, tree_of
from gateway.editing.snapshot import MAX_UNPACKED, Snapshot
from gateway.editing.transfer import export_site, import_site
from gateway.ota.package_rules import require_rows
from gateway.schema.conversion import HIDDEN
from gateway.schema.document import ConfigError
from gateway.util.files import read_limited


class Packed(NamedTuple):
    address: str
    site: bytes
    warnings: list[str]


def pack_site(path: Path) -> Packed:
    """`path` is a gateway.yaml, its folder, or a site.zip. Raises ConfigError, UnreadableError or UpgradeError."""
    if not zipfile.is_zipfile(path):
        return _pack(path / "gateway.yaml" if path.is_dir() else path, None)
    exported = Snapshot.unpack(read_limited(path, MAX_UNPACKED))
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch, "gateway.yaml")
        config.write_text(import_site(exported, config, "").text, encoding="utf-8")
        return _pack(config, exported)


def _pack(config: Path, exported: Snapshot | None) -> Packed:
    site = load_site(config, read_secrets=False)
    settings, snapshot = site.settings, exported or export_site(site)
    if not settings.ota.public_keys:
        raise ConfigError("is required, or the site would take no further package", config, key="ota.public_keys")
    own = {key: value for key, value in tree_of(snapshot.text).items() if key != "console"}  # with its password
    snapshot = snapshot._replace(text=rewrite(snapshot.text, own))
    return Packed(settings.device.address, snapshot.pack(), list(_warnings(settings, snapshot)))


def _warnings(settings: Settings, snapshot: Snapshot) -> Iterator[str]:
    tables = [source.points for source in settings.sources if source.points]
    for table in filter(Path.exists, tables):
        yield from require_rows(table)
    for path in (*tables, *credential_files(settings)):
        if not path.exists() and path != settings.console.password_file:
            yield f"{path.name} is not here, so the site must have it already"
    for key, text in by_path(tree_of(snapshot.text)).items():
        is_password = key.endswith(".password") and text not in ("", HIDDEN)
        if is_password or (key.endswith((".password_file", ".key_file")) and text in snapshot.files):
            yield f"a package is not encrypted, and this one holds the secret of {key}"
