"""One run of bytes, told in terms of another. No I/O.

A difference is a series of steps. Each gives some new bytes, and then a stretch of the old ones to copy. Stretches are
found line by line and anywhere in the old bytes, so code that moves to another file costs next to nothing.
"""

import re
import struct
from collections.abc import Iterator

from gateway.ota.errors import UpgradeError

_STEP = struct.Struct("<III")
"""How many new bytes follow it, and the start and the length of the stretch."""
_PIECE = re.compile(rb"[^\n\]]*[\n\]]|[^\n\]]+")
"""A bracket ends one too, since the list of the files is a single line."""
_WORTH_A_STEP = 2 * _STEP.size


def difference(old: bytes, new: bytes) -> bytes:
    places = {piece[0]: piece.start() for piece in _PIECE.finditer(old) if len(piece[0]) >= _WORTH_A_STEP}
    steps, fresh, start, end = list[bytes](), bytearray(), 0, 0
    for piece in _PIECE.findall(new):
        if start < end:
            if old.startswith(piece, end):
                end += len(piece)
                continue
            steps.append(_STEP.pack(len(fresh), start, end - start) + fresh)
            fresh, start = bytearray(), end
        if (place := places.get(piece)) is None:
            fresh += piece
        else:
            start, end = place, place + len(piece)
    return b"".join([*steps, _STEP.pack(len(fresh), start, end - start), fresh])


def patched(old: bytes, steps: bytes, size: int) -> bytes:
    """It stops once it has more than the `size` that is expected."""
    new = bytearray()
    for part in _parts(old, steps):
        new += part
        if len(new) > size:
            break
    return bytes(new)


def longest_difference(size: int) -> int:
    """Every step but the last copies more than it takes itself."""
    return size + _STEP.size


def _parts(old: bytes, steps: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(steps):
        if len(steps) - at < _STEP.size:
            raise UpgradeError("its contents are not the size that its manifest says")
        fresh, start, length = _STEP.unpack_from(steps, at)
        at += _STEP.size + fresh
        yield steps[at - fresh : at]
        yield old[start : start + length]
