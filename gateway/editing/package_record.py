"""The last site package that was taken, and what became of it. Every call blocks."""

import contextlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from gateway.editing.history import History
from gateway.util.files import write_atomically

FORMAT = 1
FILE_NAME = "site-package.json"


class PackageRecord(NamedTuple):
    serial: int = 0
    change: int | None = None
    """Its number in the history: 0 if it changed nothing, and None until it is in place."""


def read_record(data_dir: Path) -> PackageRecord:
    """A damaged one counts as none, since it must not shut out the next package."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((data_dir / FILE_NAME).read_bytes())
        if stored["format"] == FORMAT:
            return PackageRecord(int(stored["serial"]), stored["change"])
    return PackageRecord()


def write_record(data_dir: Path, record: PackageRecord) -> None:
    write_atomically(data_dir / FILE_NAME, json.dumps({"format": FORMAT, **record._asdict()}).encode())


def describe_package(data_dir: Path) -> dict[str, Any] | None:
    """Its `state` is `trial`, `kept`, `undone` or, if the disk or the power failed meanwhile, `interrupted`."""
    serial, number = read_record(data_dir)
    if not serial:
        return None
    change = next((change for change in History(data_dir).read() if change.id == number), None)
    if change is None:
        return {"serial": serial, "state": "interrupted" if number is None else "kept", "reason": ""}
    state = {"new": "trial", "replaced": "undone"}.get(change.state, change.state)
    return {"serial": serial, "state": state, "reason": change.reason}
