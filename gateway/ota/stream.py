"""A release's files as one run of bytes: a line of JSON with their names and sizes, and then their contents. No I/O."""

import json
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath

from gateway.ota.errors import UpgradeError

MAX_FILES = 20_000


def join_files(files: Mapping[str, bytes]) -> bytes:
    return json.dumps([(name, len(data)) for name, data in files.items()]).encode() + b"\n" + b"".join(files.values())


def split_files(stream: bytes) -> Iterator[tuple[PurePosixPath, bytes]]:
    """Plain files with names that stay below their folder; the format can say nothing else."""
    try:
        at = stream.index(b"\n") + 1
        index = [(name, size) for name, size in json.loads(stream[:at])]
    except (ValueError, TypeError, RecursionError) as error:
        raise UpgradeError(f"its contents are damaged: {error}") from None
    if len(index) > MAX_FILES:
        raise UpgradeError(f"it has more than {MAX_FILES} files")
    for name, size in index:
        if not (isinstance(name, str) and isinstance(size, int) and 0 <= size <= len(stream) - at):
            raise UpgradeError("its manifest is damaged")
        path = PurePosixPath(name)
        if path.is_absolute() or ".." in path.parts or not path.parts or "\0" in name:
            raise UpgradeError(f"the file name {name!r} leads out of the slot")
        yield path, stream[at : at + size]
        at += size
