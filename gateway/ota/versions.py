"""Release numbers, as text and as the four bytes of the wire."""

import re

from gateway.ota.errors import UpgradeError
from gateway.version import __version__
from gateway.wire.objects import SoftwareVersion, Version

SITE_PACKAGE: Version = (0, 0, 0, 0)
"""The version under which one is offered."""


def parse_version(text: str) -> Version:
    match = re.fullmatch(r"([0-9]{1,3})\.([0-9]{1,3})\.([0-9]{1,3})", text)
    if not match or any(int(part) > 255 for part in match.groups()):
        raise UpgradeError(f"the version '{text[:20]}' is not X.Y.Z, with each part from 0 to 255")
    return int(match[1]), int(match[2]), int(match[3]), 0


def version_text(version: Version) -> str:
    return ".".join(map(str, version[:3]))


def require_newer(version: Version, allow_downgrade: bool) -> None:
    if version[:3] <= parse_version(__version__)[:3] and not allow_downgrade:
        raise UpgradeError(f"{version_text(version)} is not newer than {__version__}; see ota.allow_downgrade")


def version_object() -> SoftwareVersion:
    """Type 25 has room for the first two parts only."""
    return SoftwareVersion(*parse_version(__version__)[:2])
