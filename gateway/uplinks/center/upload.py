"""One object for a centre, with what it changes there."""

from typing import Any, NamedTuple

from gateway.uplinks.told import Change
from gateway.wire.codes import Type


class Upload(NamedTuple):
    flag: Type
    item: Any
    changes: tuple[Change, ...] = ()
