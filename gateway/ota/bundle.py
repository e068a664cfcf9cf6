"""The signed bundle: a release's files in one LZMA stream, or in format 2, their difference from a base.

Nothing in it is a date, so no clock can make a good bundle bad.
"""

import hashlib
import lzma
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from gateway.ota.base import Base
from gateway.ota.difference import difference, longest_difference, patched
from gateway.ota.envelope import field, seal, unseal
from gateway.ota.errors import UpgradeError
from gateway.ota.stream import join_files, split_files

MAGIC = b"FIREGATE"
FULL, SMALL = 1, 2
"""The formats. Release 1.0.0 knows only the first."""
MAX_UNPACKED = 128 * 2**20


class Bundle(NamedTuple):
    version: str
    python: str
    """The versions of Python that it runs on, as a specifier."""
    requires: list[str]
    unpacked_size: int
    packed: bytes
    base: str = ""
    sha256: str = ""
    """Of all that a small bundle and its base make together."""

    def files(self, base: Base | None = None) -> Iterator[tuple[PurePosixPath, bytes]]:
        if not 0 <= self.unpacked_size <= MAX_UNPACKED:
            raise UpgradeError(f"it unpacks to more than {MAX_UNPACKED >> 20} MiB")
        stream = self._decompressed(longest_difference(self.unpacked_size))
        if self.base:
            stream = patched(base.stream if base else b"", stream, self.unpacked_size)
            if hashlib.sha256(stream).hexdigest() != self.sha256:
                raise UpgradeError("with this site's files it does not make the release that was signed")
        if len(stream) != self.unpacked_size:
            raise UpgradeError("its contents are not the size that its manifest says")
        return split_files(stream)

    def _decompressed(self, limit: int) -> bytes:
        unpacker = lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=64 * 2**20)
        try:
            contents = unpacker.decompress(self.packed, limit + 1)
        except lzma.LZMAError as error:
            raise UpgradeError(f"its contents are damaged: {error}") from None
        if not unpacker.eof:
            raise UpgradeError("its contents are not the size that its manifest says")
        return contents


def write_bundle(
    version: str, python: str, requires: list[str], files: dict[str, bytes], key: Ed25519PrivateKey,
    base: Base | None = None,
) -> bytes:  # fmt: skip
    contents = join_files(files)
    manifest = {"version": version, "python": python, "requires": requires, "unpacked_size": len(contents)}
    if base:  # its name comes first, where a site finds it in the first packet
        manifest = {"base": base.name, "sha256": hashlib.sha256(contents).hexdigest()} | manifest
        contents = difference(base.stream, contents)
    packed = lzma.compress(contents, lzma.FORMAT_XZ, preset=6 | lzma.PRESET_EXTREME)
    return seal(MAGIC, SMALL if base else FULL, manifest, packed, key)


def read_bundle(data: bytes, keys: Sequence[Ed25519PublicKey] | None) -> Bundle:
    """None for `keys` is only for looking at a label."""
    manifest, packed = unseal(data, MAGIC, (FULL, SMALL), keys)
    return Bundle(
        field(manifest, "version", str),
        field(manifest, "python", str),
        field(manifest, "requires", list),
        field(manifest, "unpacked_size", int),
        packed,
        field(manifest, "base", str, ""),
        field(manifest, "sha256", str, ""),
    )
