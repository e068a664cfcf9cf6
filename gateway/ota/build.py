"""Makes a bundle from a source tree."""

import re
import tomllib
import zipfile
from collections.abc import Sequence
from pathlib import Path

from gateway.ota.base import PACKAGES, Base, files_under
from gateway.ota.bundle import read_bundle, write_bundle
from gateway.ota.errors import UpgradeError
from gateway.ota.image import read_image
from gateway.ota.keys import load_private_key
from gateway.ota.versions import parse_version, version_text

_VERSION_FILE = "gateway/version.py"


def build_bundle(source: Path, key: Path, version: str, wheels: Sequence[Path] = (), old: Path | None = None) -> bytes:
    """`wheels` are dependencies to carry, for boxes that lack them. With `old`, only the difference from it goes in."""
    version = version_text(parse_version(version))
    try:
        project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8-sig"))["project"]
    except (OSError, ValueError, KeyError) as error:
        raise UpgradeError(f"{source} is not a firegate source tree: pyproject.toml: {error}") from None
    files = _source_files(source)
    files[_VERSION_FILE] = f'__version__ = "{version}"\n'.encode()
    # The slot's own metadata hides the installation's, so that the new release's drivers are the ones found.
    info = f"firegate-{version}.dist-info"
    files[f"{info}/METADATA"] = f"Metadata-Version: 2.1\nName: firegate\nVersion: {version}\n".encode()
    files[f"{info}/entry_points.txt"] = "".join(
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in entries.items())
        for group, entries in project.get("entry-points", {}).items()
    ).encode()
    for wheel in wheels:
        files |= _wheel_files(wheel)
    python, requires = project.get("requires-python", ""), project.get("dependencies", [])
    return write_bundle(version, python, requires, files, load_private_key(key), _base_in(old) if old else None)


def _source_files(source: Path) -> dict[str, bytes]:
    for package in PACKAGES:
        if not (source / package / "__init__.py").is_file():
            raise UpgradeError(f"{source} is not a firegate source tree: it has no package '{package}'")
    return files_under(source, PACKAGES)


def _base_in(old: Path) -> Base:
    """The full bundle that the sites run, or the tree that they were installed from."""
    if old.is_dir():
        files = _source_files(old)
        version = re.search(rb'__version__ = "([0-9.]+)"', files.get(_VERSION_FILE, b""))
        if not version:
            raise UpgradeError(f"{old} is not a firegate source tree: it has no version")
        base_version = version[1].decode()
    else:
        image = read_image(old)
        if image.base or image.address:
            raise UpgradeError(f"{old} is not a full bundle; build that release again without --from")
        bundle = read_bundle(image.data, None)
        base_version, files = bundle.version, {str(name): data for name, data in bundle.files()}
    if "gateway/ota/difference.py" not in files:
        raise UpgradeError(f"{old} is a release that takes only full bundles; build without --from")
    return Base.of(base_version, files)


def _wheel_files(wheel: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(wheel) as archive:
            return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}
    except (OSError, zipfile.BadZipFile) as error:
        raise UpgradeError(f"{wheel} is not a wheel: {error}") from None
