"""A bound on the ids used so far, kept outside the journal so that none is reused if that is damaged or fails."""

import contextlib
import os
from pathlib import Path

from gateway.util.files import sync_path, write_atomically

_STRIDE = 10_000
_LEAPS = range(1_000_000, 100_000_000)


class IdMark:
    """Every method blocks. Those that write raise OSError."""

    def __init__(self, journal: Path) -> None:
        self._path = journal.with_suffix(".ids")
        self.value = 0

    def read(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            self.value = int(self._path.read_bytes()[:32])
        with contextlib.suppress(OSError):
            self.value = max(self.value, *self._stand_ins().values(), 0)

    def cover(self, last_id: int) -> None:
        """Well ahead, because ids are also handed out while the disk is failing."""
        if last_id + _STRIDE // 2 > self.value:
            self.write(last_id + _STRIDE)

    def write(self, value: int) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        outdated = self._stand_ins()
        try:
            write_atomically(self._path, b"%d\n" % value)
        except OSError:  # a disk that is too full for one more byte still takes a name
            stand_in = self._path.with_name(f"{self._path.name}.{value}")
            stand_in.touch()
            sync_path(stand_in.parent)
            outdated.pop(stand_in, None)
        self.value = value
        for path in outdated:
            path.unlink(missing_ok=True)

    def _stand_ins(self) -> dict[Path, int]:
        found = self._path.parent.glob(f"{self._path.name}.*")
        return {path: int(path.suffix[1:]) for path in found if path.suffix[1:].isdecimal()}


def leap() -> int:
    """How far to jump when the mark cannot be moved, and so the next start cannot know which ids were used."""
    return _LEAPS[int.from_bytes(os.urandom(8)) % len(_LEAPS)]
