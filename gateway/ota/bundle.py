"""The signed bundle: magic, format, Ed25519 signature, manifest, and the files in one LZMA stream.

Nothing in it is a date, so no clock can make a good bundle bad.
"""

import json
import lzma
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from gateway.ota.errors import UpgradeError
from gateway.util.files import UnreadableError, decode_saved_text, read_limited

MAGIC = b"FIREGATE"
FORMAT = 1
MAX_UNPACKED = 128 * 2**20
MAX_FILES = 20_000

_HEAD = struct.Struct("<8sB64sI")


class Bundle(NamedTuple):
    version: str
    python: str
    """The versions of Python that it runs on, as a specifier."""
    requires: list[str]
    unpacked_size: int
    packed: bytes

    def files(self) -> Iterator[tuple[PurePosixPath, bytes]]:
        """Plain files with names that stay below their folder; the format can say nothing else."""
        if not 0 <= self.unpacked_size <= MAX_UNPACKED:
            raise UpgradeError(f"it unpacks to more than {MAX_UNPACKED >> 20} MiB")
        unpacker = lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=64 * 2**20)
        try:
            stream = unpacker.decompress(self.packed, self.unpacked_size + 1)
            if len(stream) != self.unpacked_size or not unpacker.eof:
                raise UpgradeError("its contents are not the size that its manifest says")
            at = stream.index(b"\n") + 1
            index = json.loads(stream[:at])
        except (lzma.LZMAError, ValueError) as error:
            raise UpgradeError(f"its contents are damaged: {error}") from None
        if len(index) > MAX_FILES:
            raise UpgradeError(f"it has more than {MAX_FILES} files")
        for name, size in index:
            path = PurePosixPath(name)
            if path.is_absolute() or ".." in path.parts or not path.parts or "\0" in name:
                raise UpgradeError(f"the file name {name!r} leads out of the slot")
            yield path, stream[at : at + size]
            at += size


def write_bundle(
    version: str, python: str, requires: list[str], files: dict[str, bytes], key: Ed25519PrivateKey
) -> bytes:
    stream = json.dumps([(name, len(data)) for name, data in files.items()]).encode() + b"\n" + b"".join(files.values())
    manifest = json.dumps({"version": version, "python": python, "requires": requires, "unpacked_size": len(stream)})
    body = manifest.encode() + lzma.compress(stream, lzma.FORMAT_XZ, preset=6 | lzma.PRESET_EXTREME)
    signature = key.sign(_signed_part(len(manifest), body))
    return _HEAD.pack(MAGIC, FORMAT, signature, len(manifest)) + body


def read_bundle(data: bytes, keys: Sequence[Ed25519PublicKey] | None) -> Bundle:
    """The signature is checked before anything else is read. None for `keys` is only for looking at a label."""
    if len(data) < _HEAD.size or not data.startswith(MAGIC):
        raise UpgradeError("it is not a firegate bundle")
    _, version, signature, manifest_size = _HEAD.unpack_from(data)
    if version != FORMAT:
        raise UpgradeError(f"its format {version} is unknown to this release")
    body = data[_HEAD.size :]
    if keys is not None and not any(_signed_by(key, signature, _signed_part(manifest_size, body)) for key in keys):
        raise UpgradeError("its signature matches none of ota.public_keys")
    try:
        manifest = json.loads(body[:manifest_size])
        return Bundle._make([*(manifest[name] for name in Bundle._fields[:-1]), body[manifest_size:]])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise UpgradeError("its manifest is damaged") from None


def _signed_part(manifest_size: int, body: bytes) -> bytes:
    return _HEAD.pack(MAGIC, FORMAT, b"", manifest_size) + body


def _signed_by(key: Ed25519PublicKey, signature: bytes, message: bytes) -> bool:
    try:
        key.verify(signature, message)
    except InvalidSignature:
        return False
    return True


def new_key_pair() -> tuple[bytes, bytes]:
    """The private and the public key, in PEM."""
    key, pem = Ed25519PrivateKey.generate(), serialization.Encoding.PEM
    return (
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
        key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo),
    )


def load_private_key(path: Path) -> Ed25519PrivateKey:
    key: Ed25519PrivateKey = _load_key(path, "private", Ed25519PrivateKey)
    return key


def load_public_keys(paths: Sequence[Path]) -> list[Ed25519PublicKey]:
    """One unreadable key does not lock out the others."""
    keys, problems = [], []
    for path in paths:
        try:
            keys.append(_load_key(path, "public", Ed25519PublicKey))
        except UpgradeError as error:
            problems.append(str(error))
    if not keys:
        raise UpgradeError("; ".join(problems) or "no key is configured in ota.public_keys")
    return keys


def _load_key(path: Path, half: str, kind: Any) -> Any:
    key: object
    try:
        pem = decode_saved_text(read_limited(path, 4096)).encode()
        key = (
            serialization.load_pem_public_key(pem)
            if half == "public"
            else serialization.load_pem_private_key(pem, None)
        )
    except UnreadableError as error:
        raise UpgradeError(f"{path} {error}") from None
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, kind):
        raise UpgradeError(f"{path} is not an Ed25519 {half} key from 'firegate ota keygen'")
    return key
