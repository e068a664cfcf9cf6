"""The password with which a box was claimed, as a hash in `data_dir`."""

import hashlib
import hmac
import json
import secrets
import threading
from pathlib import Path
from typing import NamedTuple

from gateway.util.files import UnreadableError, write_atomically

FORMAT = 1
FILE_NAME = "console-claim.json"
SHORTEST, LONGEST = 8, 128
_COST = 2**14
_HASHING = threading.Lock()
"""Each hash takes 16 MiB and a core, and the gateway needs the rest."""


class Claim(NamedTuple):
    salt: bytes
    digest: bytes
    cost: int = _COST

    def admits(self, password: str) -> bool:
        return hmac.compare_digest(_hash(password, self.salt, self.cost), self.digest)


def read_claim(data_dir: Path) -> Claim | None:
    """Raises UnreadableError, since a damaged claim must not open the box to anyone."""
    try:
        stored = json.loads((data_dir / FILE_NAME).read_bytes())
        if stored["format"] == FORMAT:
            return Claim(bytes.fromhex(stored["salt"]), bytes.fromhex(stored["scrypt"]), int(stored["cost"]))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise UnreadableError("the console's stored password is damaged; reset it from the boot partition")


def write_claim(data_dir: Path, password: str) -> None:
    """Raises ValueError or OSError."""
    if not SHORTEST <= len(password) <= LONGEST:
        raise ValueError(f"a password has from {SHORTEST} to {LONGEST} characters")
    salt = secrets.token_bytes(16)
    stored = {"format": FORMAT, "cost": _COST, "salt": salt.hex(), "scrypt": _hash(password, salt, _COST).hex()}
    data_dir.mkdir(parents=True, exist_ok=True)
    write_atomically(data_dir / FILE_NAME, json.dumps(stored, indent=1).encode(), 0o600)


def _hash(password: str, salt: bytes, cost: int) -> bytes:
    with _HASHING:
        return hashlib.scrypt(password.encode(errors="replace"), salt=salt, n=cost, r=8, p=1, dklen=32)
