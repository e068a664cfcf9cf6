"""Fills data units with objects, up to the standard's limits."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from gateway.wire.codes import Type
from gateway.wire.frame import MAX_UNIT
from gateway.wire.units import HEADER_SIZE, encode_object, join_unit, max_objects


class Packer:
    """Objects keep their order, except that system states (type 1) follow the rest in units of their own."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._units: list[tuple[int, list[bytes]]] = []
        self._flag = self._bytes_left = self._places_left = 0
        self.system_states: list[Any] = []

    def add(self, uploads: Iterable[tuple[Type, Any]], overflow: bool = False) -> bool:
        """False if its first object would have to start a second unit, which only `overflow` allows."""
        for flag, item in uploads:
            if flag is Type.SYSTEM_STATUS:
                self.system_states.append(item)
            elif not self._append(flag, encode_object(flag, item), overflow or not self._units):
                return False
            overflow = True  # the objects of one event stay in one transfer
        return True

    def finish(self) -> deque[bytes]:
        for state in self.system_states:
            self._append(Type.SYSTEM_STATUS, encode_object(Type.SYSTEM_STATUS, state), may_start=True)
        return deque(join_unit(flag, encoded) for flag, encoded in self._units)

    def _append(self, flag: int, data: bytes, may_start: bool) -> bool:
        if flag != self._flag or len(data) > self._bytes_left or not self._places_left:
            if not may_start:
                return False
            self._units.append((flag, []))
            self._flag, self._bytes_left = flag, MAX_UNIT - HEADER_SIZE
            self._places_left = min(self._most, max_objects(flag))
        self._units[-1][1].append(data)
        self._bytes_left -= len(data)
        self._places_left -= 1
        return True
