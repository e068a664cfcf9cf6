"""Makes a bundle from a source tree."""

import tomllib
import zipfile
from collections.abc import Sequence
from pathlib import Path

from gateway.ota.bundle import load_private_key, write_bundle
from gateway.ota.errors import UpgradeError
from gateway.ota.versions import parse_version, version_text

_PACKAGES = ("gateway", "drivers")


def build_bundle(source: Path, key: Path, version: str, wheels: Sequence[Path] = ()) -> bytes:
    """`wheels` are dependencies to carry, for boxes that lack them."""
    version = version_text(parse_version(version))
    try:
        project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8-sig"))["project"]
    except (OSError, ValueError, KeyError) as error:
        raise UpgradeError(f"{source} is not a firegate source tree: pyproject.toml: {error}") from None
    files = {}
    for package in _PACKAGES:
        if not (source / package / "__init__.py").is_file():
            raise UpgradeError(f"{source} is not a firegate source tree: it has no package '{package}'")
        for path in sorted((source / package).rglob("*"), key=lambda path: (path.suffix, path)):
            name = path.relative_to(source)
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
                files[name.as_posix()] = path.read_bytes()
    files["gateway/version.py"] = f'__version__ = "{version}"\n'.encode()
    # The slot's own metadata hides the installation's, so that the new release's drivers are the ones found.
    info = f"firegate-{version}.dist-info"
    files[f"{info}/METADATA"] = f"Metadata-Version: 2.1\nName: firegate\nVersion: {version}\n".encode()
    files[f"{info}/entry_points.txt"] = "".join(
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in entries.items())
        for group, entries in project.get("entry-points", {}).items()
    ).encode()
    for wheel in wheels:
        files |= _wheel_files(wheel)
    requires = project.get("dependencies", [])
    return write_bundle(version, project.get("requires-python", ""), requires, files, load_private_key(key))


def _wheel_files(wheel: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(wheel) as archive:
            return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}
    except (OSError, zipfile.BadZipFile) as error:
        raise UpgradeError(f"{wheel} is not a wheel: {error}") from None
