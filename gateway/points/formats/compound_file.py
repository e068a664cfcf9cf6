"""The OLE2 container ([MS-CFB]) of .xls and .et files.

It is a small file system. A table (the FAT) says which sector follows which, and a directory names the first sector of
each stream. Short streams lie in 64-byte sectors inside one ordinary stream, and have a table of their own.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_HEADER = struct.Struct("<30xH16xI4xII4xI4x109I")
_ENTRY = struct.Struct("<64sHBx3I36xII4x")
_SECTOR_SHIFTS = (9, 12)
_MINI_SECTOR = 64
_LAST_SECTOR = 0xFFFFFFFA
"""Higher numbers end a chain, or mark a sector as free."""
_STREAM = 2


class DamageError(ValueError):
    """The file contradicts itself."""


class _Entry(NamedTuple):
    name: str
    kind: int
    left: int
    right: int
    child: int
    start: int
    size: int


class CompoundFile:
    """Raises DamageError or struct.error."""

    def __init__(self, data: bytes) -> None:
        shift, directory, self._mini_cutoff, self._mini_fat, more_fat, *fat_sectors = _HEADER.unpack_from(data)
        if shift not in _SECTOR_SHIFTS:
            raise DamageError
        self._sector_size: int = 1 << shift
        self._body = data[self._sector_size :]
        self._fat = self._read_fat(fat_sectors, more_fat)
        entries = [
            _Entry(name[: max(length - 2, 0)].decode("utf-16-le", "replace").lower(), *rest)
            for name, length, *rest in _ENTRY.iter_unpack(self._read_chain(directory))
        ]
        if not entries:
            raise DamageError
        self._root = entries[0]
        self._streams = {entry.name: entry for entry in _children_of_root(entries) if entry.kind == _STREAM}

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._streams

    def read(self, name: str) -> bytes:
        entry = self._streams[name.lower()]
        if entry.size >= self._mini_cutoff:
            content = self._read_chain(entry.start)
        else:
            mini_fat = _numbers(self._read_chain(self._mini_fat))
            content = _follow(mini_fat, entry.start, self._read_chain(self._root.start), _MINI_SECTOR)
        if len(content) < entry.size:
            raise DamageError
        return content[: entry.size]

    def _read_fat(self, sectors: list[int], more: int) -> Sequence[int]:
        """The header lists the table's first sectors, and a chain of lists has the rest."""
        needed = len(self._body) // self._sector_size // (self._sector_size // 4) + 1
        while len(sectors) < needed and more <= _LAST_SECTOR:
            *listed, more = _numbers(_sector(self._body, more, self._sector_size))
            sectors += listed
        used = (sector for sector in sectors[:needed] if sector <= _LAST_SECTOR)
        return _numbers(b"".join(_sector(self._body, sector, self._sector_size) for sector in used))

    def _read_chain(self, start: int) -> bytes:
        return _follow(self._fat, start, self._body, self._sector_size)


def _children_of_root(entries: list[_Entry]) -> Iterator[_Entry]:
    """A workbook that is embedded in this one lies deeper, under the same name."""
    pending, seen = [entries[0].child], set()
    while pending:
        if (at := pending.pop()) < len(entries) and at not in seen:
            seen.add(at)
            pending += entries[at].left, entries[at].right
            yield entries[at]


def _follow(table: Sequence[int], sector: int, body: bytes, size: int) -> bytes:
    chain: dict[int, bytes] = {}
    while sector <= _LAST_SECTOR:
        if sector in chain or sector >= len(table):
            raise DamageError
        chain[sector] = _sector(body, sector, size)
        sector = table[sector]
    return b"".join(chain.values())


def _sector(body: bytes, number: int, size: int) -> bytes:
    if len(content := body[number * size : (number + 1) * size]) < 4:  # some writers leave the last one short
        raise DamageError
    return content


def _numbers(data: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
