"""Groups a slave's points into as few reads as cover them and nothing else."""

from typing import NamedTuple

from drivers.modbus.frames import Read
from drivers.modbus.registermap import Point, Slave

_SHORTEST_PIECE = 0.7  # of max_read; enough sizes for the 2400 registers of a GST5000


class Block(NamedTuple):
    read: Read
    points: slice
    """Of the slave's `each_point`."""


def blocks_of(slave: Slave) -> list[Block]:
    points, blocks, first = slave.each_point, list[Block](), 0
    limit = slave.max_read
    while first < len(points):
        read, end, full = _longest(points, first, limit)
        blocks.append(Block(read, slice(first, end)))
        first = end
        if full:
            # Only for speed: a change in a read that has a look-alike must be read again, and long reads are slow.
            shorter = read.size - 1
            limit = shorter if shorter >= max(slave.max_read * _SHORTEST_PIECE, 2) else slave.max_read
    return blocks


def _longest(points: list[Point], first: int, limit: int) -> tuple[Read, int, bool]:
    """The read that starts at this point, the first point beyond it, and whether the limit ended it."""
    function, start, size = points[first].function, points[first].register, 0
    for index in range(first, len(points)):
        point = points[index]
        if point.function != function or point.register > start + size:
            return Read(function, start, size), index, False
        if (wider := max(size, point.register + point.width - start)) > limit:
            return Read(function, start, size), index, True
        size = wider
    return Read(function, start, size), len(points), False
