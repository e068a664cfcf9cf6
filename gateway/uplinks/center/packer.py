"""Fills data units with objects, up to the standard's limits and the centre's own."""

from collections.abc import Iterable

from gateway.uplinks.center.end_marker import encode_whole_object, is_cut
from gateway.uplinks.center.upload import Encoded, Upload
from gateway.uplinks.told import Change, Reset
from gateway.wire.frame import MAX_UNIT
from gateway.wire.units import HEADER_SIZE, encode_object, join_unit, max_objects


class Packer:
    """Objects keep their order. A reset has a unit to itself, since centres stop reading at one."""

    def __init__(self, most: int, max_unit: int = MAX_UNIT, avoid_end_marker: bool = False) -> None:
        self.changes: list[list[Change]] = []
        """Those of each unit."""
        self._most = most
        self._max_unit = max_unit
        self._avoid_end_marker = avoid_end_marker
        self._units: list[tuple[int, list[bytes]]] = []
        self._flag = self._bytes_left = self._places_left = 0

    def encode(self, uploads: Iterable[Upload]) -> list[Encoded]:
        encode = encode_whole_object if self._avoid_end_marker else encode_object
        return [(flag, encode(flag, item), changes) for flag, item, changes in uploads]

    def add(self, uploads: Iterable[Upload]) -> bool:
        return self.add_encoded(self.encode(uploads))

    def add_encoded(self, objects: Iterable[Encoded]) -> bool:
        """False if these, which are one event's, would have to start a second unit."""
        may_start = not self._units
        for flag, data, changes in objects:
            is_reset = bool(changes) and isinstance(changes[0], Reset)
            if is_reset or not self._has_room(flag, data):
                if not may_start:
                    return False
                self._start_unit(flag, 1 if is_reset else min(self._most, max_objects(flag)))
            self._units[-1][1].append(data)
            self.changes[-1] += changes
            self._bytes_left -= len(data)
            self._places_left -= 1
        return True

    def finish(self) -> list[bytes]:
        return [join_unit(flag, encoded) for flag, encoded in self._units]

    def _has_room(self, flag: int, data: bytes) -> bool:
        if flag != self._flag or len(data) > self._bytes_left or not self._places_left:
            return False
        return not (self._avoid_end_marker and is_cut(self._units[-1][1][-1] + data))

    def _start_unit(self, flag: int, places: int) -> None:
        self._units.append((flag, []))
        self.changes.append([])
        self._flag, self._bytes_left, self._places_left = flag, self._max_unit - HEADER_SIZE, places
