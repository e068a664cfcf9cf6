"""What bundles and site packages share: magic, format, an Ed25519 signature, a manifest in JSON, and the contents."""

import json
import struct
from collections.abc import Collection, Sequence
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from gateway.ota.errors import UpgradeError

_HEAD = struct.Struct("<8sB64sI")


def seal(magic: bytes, form: int, manifest: dict[str, Any], contents: bytes, key: Ed25519PrivateKey) -> bytes:
    label = json.dumps(manifest).encode()
    signature = key.sign(_HEAD.pack(magic, form, b"", len(label)) + label + contents)
    return _HEAD.pack(magic, form, signature, len(label)) + label + contents


def unseal(
    data: bytes, magic: bytes, formats: Collection[int], keys: Sequence[Ed25519PublicKey] | None
) -> tuple[dict[str, Any], bytes]:
    """The signature is checked before anything else is read. None for `keys` is only for looking at a label."""
    if len(data) < _HEAD.size or not data.startswith(magic):
        raise UpgradeError("it is not a firegate bundle")
    _, form, signature, label_size = _HEAD.unpack_from(data)
    if form not in formats:
        raise UpgradeError(f"its format {form} is unknown to this release")
    body = data[_HEAD.size :]
    signed = _HEAD.pack(magic, form, b"", label_size) + body
    if keys is not None and not any(_signed_by(key, signature, signed) for key in keys):
        raise UpgradeError("its signature matches none of ota.public_keys")
    try:
        return dict(json.loads(body[:label_size])), body[label_size:]
    except (ValueError, TypeError, RecursionError):
        raise UpgradeError("its manifest is damaged") from None


def field(manifest: dict[str, Any], name: str, kind: type, default: object = None) -> Any:
    if not isinstance(value := manifest.get(name, default), kind):
        raise UpgradeError("its manifest is damaged")
    return value


def _signed_by(key: Ed25519PublicKey, signature: bytes, message: bytes) -> bool:
    try:
        key.verify(signature, message)
    except InvalidSignature:
        return False
    return True
