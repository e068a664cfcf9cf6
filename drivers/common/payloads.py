"""The data units that sub-devices (9.3.4) and LoRaWAN devices (10.3.4) have in common."""

import struct
from collections.abc import Iterable
from typing import NamedTuple

from gateway.wire.fields import ANALOGS

REPORT = 1
READ = 61
WRITE = 128
READ_UNIT = bytes((READ,))
MAX_ANALOGS = 63

_HEAD = struct.Struct("<BBH")
_ANALOG = struct.Struct("<BH")
_ANALOGS_AT = _HEAD.size + 1


class Report(NamedTuple):
    component_type: int
    status: int
    analogs: tuple[tuple[int, int], ...] = ()
    whole: bool = True
    """False if its length disagrees with its count. Then only the type and the status were read."""

    def encode(self) -> bytes:
        return _HEAD.pack(REPORT, self.component_type, self.status) + ANALOGS.write(self.analogs)


def decode_report(unit: bytes) -> Report | None:
    if len(unit) < _HEAD.size or unit[0] != REPORT:
        return None
    _, component_type, status = _HEAD.unpack_from(unit)
    if len(unit) < _ANALOGS_AT or len(unit) != _ANALOGS_AT + _ANALOG.size * unit[_HEAD.size]:
        return Report(component_type, status, whole=False)
    return Report(component_type, status, tuple(_ANALOG.iter_unpack(unit[_ANALOGS_AT:])))


def encode_write(analogs: Iterable[tuple[int, int]]) -> bytes:
    return bytes((WRITE,)) + ANALOGS.write(tuple(analogs))


def decode_write(unit: bytes) -> list[tuple[int, int]] | None:
    if len(unit) < 2 or unit[0] != WRITE or len(unit) != 2 + _ANALOG.size * unit[1]:
        return None
    return list(_ANALOG.iter_unpack(unit[2:]))
