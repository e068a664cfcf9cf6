"""Which points of a table have not been heard from."""

from collections.abc import Iterable, Sequence

from gateway.events import Event
from gateway.points.lookup import RowIndex
from gateway.points.point import Point


def untested(points: Sequence[Point], events: Iterable[Event], short_codes: bool) -> list[Point]:
    """The rows that the gateway would look none of these events up to."""
    index = RowIndex[int](short_codes)
    for at, point in enumerate(points):
        index.add(point.keys, at)
    heard = {index.find(event) for event in events}
    return [point for at, point in enumerate(points) if at not in heard]
