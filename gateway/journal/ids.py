"""A bound on the ids used so far, kept outside the journal so that none is reused if the journal is damaged."""

from pathlib import Path

from gateway.util.files import write_atomically

_STRIDE = 10_000


class IdMark:
    def __init__(self, journal: Path) -> None:
        self._path = journal.with_suffix(".ids")
        try:
            self.value = int(self._path.read_bytes()[:32])
        except (OSError, ValueError):
            self.value = 0

    def cover(self, last_id: int) -> None:
        """Well ahead, because ids are also handed out while the disk is failing."""
        if last_id + _STRIDE // 2 > self.value:
            write_atomically(self._path, b"%d\n" % (last_id + _STRIDE))
            self.value = last_id + _STRIDE
