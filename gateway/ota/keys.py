"""The Ed25519 keys that sign bundles and site packages."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from gateway.ota.errors import UpgradeError
from gateway.util.files import UnreadableError, decode_saved_text, read_limited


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
