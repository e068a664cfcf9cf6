"""What each file of a slot held when the slot passed its first self-test.

`python manifest.py SLOT` prints the names of the damaged files, as JSON. It is then run on the installation's packages,
since the slot's are in doubt, so it may import only what release 1.0.0 has.
"""

import hashlib
import json
import marshal
import sys
from importlib.util import MAGIC_NUMBER, source_from_cache
from pathlib import Path

from gateway.util.files import write_atomically
from gateway.util.priority import give_way

FORMAT = 1
FILE_NAME = "manifest.json"
_BYTECODE_HEADER = 16
_STAND_IN = b'raise SystemExit("gateway/__init__.py is missing from the slot")\n'
"""Python runs `gateway.py` only if the package is lost, and would otherwise mix the installed one with our drivers."""


def read_manifest(slot: Path) -> dict[str, str]:
    """SHA-256 by name. Empty if there is none, or it is itself damaged."""
    try:
        stored = json.loads((slot / FILE_NAME).read_bytes())
        return dict(stored["sha256"]) if stored["format"] == FORMAT else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def write_manifest(slot: Path) -> None:
    write_atomically(slot / "gateway.py", _STAND_IN)
    files = sorted(path for path in slot.rglob("*") if path.is_file() and FILE_NAME not in path.name)
    digests = {str(path.relative_to(slot)): _digest(path) for path in files}
    write_atomically(slot / FILE_NAME, json.dumps({"format": FORMAT, "sha256": digests}, indent=0).encode())


def damaged_files(slot: Path) -> list[str]:
    return [name for name, digest in read_manifest(slot).items() if not _is_whole(slot / name, digest)]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _is_whole(path: Path, digest: str) -> bool:
    try:
        return _digest(path) == digest or (path.suffix == ".pyc" and _is_harmless_bytecode(path))
    except OSError:
        return path.suffix == ".pyc"


def _is_harmless_bytecode(path: Path) -> bool:
    """Python replaces bytecode that it does not recognise, and never writes quite the same bytes again."""
    data = path.read_bytes()
    if len(data) < _BYTECODE_HEADER or not data.startswith(MAGIC_NUMBER):
        return True
    try:
        source = Path(source_from_cache(str(path))).read_bytes()
        return bool(marshal.loads(data[_BYTECODE_HEADER:]) == compile(source, path, "exec", dont_inherit=True))
    except Exception:  # noqa: BLE001 - marshal may raise anything on damaged input
        return False


if __name__ == "__main__":
    give_way()
    print(json.dumps(damaged_files(Path(sys.argv[1]))))
