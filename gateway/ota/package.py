"""The site package: an exported site, signed, bound to one address, and numbered so that it cannot be replayed."""

from collections.abc import Sequence
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from gateway.ota.envelope import field, seal, unseal

MAGIC = b"FIRESITE"
FORMAT = 1


class Package(NamedTuple):
    address: str
    serial: int
    dropped: list[str]
    """What the site has now, and is meant to go without."""
    site: bytes


def is_package(data: bytes) -> bool:
    return data.startswith(MAGIC)


def write_package(package: Package, key: Ed25519PrivateKey) -> bytes:
    manifest = {"address": package.address, "serial": package.serial, "dropped": package.dropped}
    return seal(MAGIC, FORMAT, manifest, package.site, key)


def read_package(data: bytes, keys: Sequence[Ed25519PublicKey] | None) -> Package:
    """None for `keys` is only for looking at a label."""
    manifest, site = unseal(data, MAGIC, (FORMAT,), keys)
    dropped = [str(name) for name in field(manifest, "dropped", list)]
    return Package(field(manifest, "address", str), field(manifest, "serial", int), dropped, site)
