"""One object for a centre, with what it changes there."""

from typing import Any, NamedTuple

from gateway.uplinks.told import Change
from gateway.wire.bits import NORMAL
from gateway.wire.codes import Type


class Upload(NamedTuple):
    flag: Type
    item: Any
    changes: tuple[Change, ...] = ()


Encoded = tuple[Type, bytes, tuple[Change, ...]]
"""An upload with its object's bytes in place of the object."""


def normal_unless(test: bool) -> int:
    """Bit 0 of a status word or an alarm byte, whose absence marks a test."""
    return 0 if test else NORMAL
