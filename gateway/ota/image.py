"""A bundle or a site package as its sender sees it: bytes, and what to say of them in the offer."""

from pathlib import Path
from typing import NamedTuple

from gateway.config.settings import MAX_BUNDLE
from gateway.ota.base import mark_of
from gateway.ota.bundle import read_bundle
from gateway.ota.errors import UpgradeError
from gateway.ota.package import is_package, read_package
from gateway.ota.versions import SITE_PACKAGE, parse_version
from gateway.util.files import UnreadableError, read_limited
from gateway.wire.crc import upgrade_crc
from gateway.wire.objects import Version


class Image(NamedTuple):
    data: bytes
    crc: int
    version: Version
    """As type 134 gives it."""
    base: str = ""
    address: str = ""
    """Of the site that a package is for."""
    serial: int = 0

    @classmethod
    def of(cls, data: bytes) -> "Image":
        if is_package(data):
            package = read_package(data, None)
            return cls(data, upgrade_crc(data), SITE_PACKAGE, address=package.address, serial=package.serial)
        bundle = read_bundle(data, None)
        return cls(data, upgrade_crc(data), (*parse_version(bundle.version)[:3], mark_of(bundle.base)), bundle.base)


def read_image(path: Path) -> Image:
    """Raises UpgradeError. It blocks."""
    try:
        return Image.of(read_limited(path, MAX_BUNDLE))
    except UnreadableError as error:
        raise UpgradeError(f"{path} {error}") from None
    except UpgradeError as error:
        raise UpgradeError(f"{path}: {error}") from None
