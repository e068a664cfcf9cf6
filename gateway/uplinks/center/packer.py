"""Fills data units with objects, up to the standard's limits."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from gateway.wire.codes import Type
from gateway.wire.frame import MAX_UNIT
from gateway.wire.units import HEADER_SIZE, encode_object, join_unit, max_objects


class Packer:
    """Objects keep their order, except that system states (type 1) follow the rest in units of their own."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._units: list[tuple[int, list[bytes]]] = []
        self._room = 0
        self.system_states: list[Any] = []

    def add(self, uploads: Iterable[tuple[Type, Any]], overflow: bool = False) -> bool:
        """All or nothing. Unless `overflow` is set, only the first call may start a unit."""
        items = list(uploads)
        encoded = [(flag, encode_object(flag, item)) for flag, item in items if flag != Type.SYSTEM_STATUS]
        if self._units and not overflow and not self._fit(encoded):
            return False
        for pair in encoded:
            self._append(pair)
        self.system_states += [item for flag, item in items if flag == Type.SYSTEM_STATUS]
        return True

    def finish(self) -> deque[bytes]:
        for state in self.system_states:
            self._append((Type.SYSTEM_STATUS, encode_object(Type.SYSTEM_STATUS, state)))
        return deque(join_unit(flag, encoded) for flag, encoded in self._units)

    def _fit(self, more: Sequence[tuple[Type, bytes]]) -> bool:
        if not self._units:
            return False
        flag, held = self._units[-1]
        return (
            all(its_flag == flag for its_flag, _ in more)
            and len(held) + len(more) <= min(self._most, max_objects(flag))
            and sum(len(data) for _, data in more) <= self._room
        )

    def _append(self, pair: tuple[Type, bytes]) -> None:
        if not self._fit([pair]):
            self._units.append((pair[0], []))
            self._room = MAX_UNIT - HEADER_SIZE
        self._units[-1][1].append(pair[1])
        self._room -= len(pair[1])
