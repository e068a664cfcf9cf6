"""The bytes of a line whose events are not yet on disk, in a file in RAM that outlasts a crash of the gateway."""

import contextlib
import os
import struct
from collections import deque
from pathlib import Path

MAX_SPOOLED = 256 * 1024
"""Reached only while the disk fails. The newest bytes are kept."""
_MAX_MARKS = 4096
_HEADER = struct.Struct("<8sI")
_MAGIC = b"FGSPOOL1"


class Spool:
    """Without a path, or if its file fails, it keeps nothing."""

    def __init__(self, path: Path | None) -> None:
        self.recovered = b""
        """What the last run left. It is not kept again, in case these very bytes caused the crash."""
        self._file: int | None = None
        self._held = bytearray()
        self._total = 0
        self._marks: deque[tuple[int, int]] = deque(maxlen=_MAX_MARKS)
        """An event's id, and how many of all the bytes are done with once it is committed."""
        if path:
            with contextlib.suppress(OSError):
                self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
                stored = os.read(self._file, _HEADER.size + MAX_SPOOLED).ljust(_HEADER.size)
                magic, size = _HEADER.unpack_from(stored)
                self.recovered = stored[_HEADER.size :][:size] if magic == _MAGIC else b""
            self._save()

    def add(self, data: bytes) -> None:
        if self._file is not None:
            self._total += len(data)
            self._held += data
            del self._held[:-MAX_SPOOLED]
            self._save()

    def parsed(self, last_id: int, held_back: int) -> None:
        """All but the last `held_back` bytes have become events, with ids up to this one."""
        if self._held:
            if self._marks and self._marks[-1][0] == last_id:
                self._marks.pop()
            self._marks.append((last_id, self._total - held_back))

    def committed(self, last_id: int) -> None:
        keep = len(self._held)
        while self._marks and self._marks[0][0] <= last_id:
            keep = self._total - self._marks.popleft()[1]
        if keep < len(self._held):
            del self._held[: len(self._held) - keep]
            self._save()

    def close(self) -> None:
        """Nothing is to be read again."""
        self._held.clear()
        self._save()
        if self._file is not None:
            os.close(self._file)
            self._file = None

    def _save(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):
                os.pwrite(self._file, _HEADER.pack(_MAGIC, len(self._held)) + self._held, 0)
