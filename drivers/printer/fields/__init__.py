"""Step 3: which part of a record's text is the event, the time, the point, the device and the place.

`by_layout` takes them from a profile's pattern. For a record that fits none, `by_rules` weighs its `pieces`.
Both find times with `stamps` and points with `addresses`.
"""

from enum import IntEnum
from typing import NamedTuple

from drivers.common.words import FIRE, UNKNOWN, Meaning
from drivers.printer.fields.addresses import Address
from drivers.printer.fields.stamps import Stamp

REMEMBERED = 128
"""The latest readings that are kept. A line is read again whenever its record is cut or previewed, and lines recur."""


class Rank(IntEnum):
    """A place can hold any word, so the less that surrounds a word, the likelier it is the event."""

    NONE = 0
    INSIDE = 1
    EDGE = 2
    WITH_DEVICE = 3
    ALONE = 4


class Fields(NamedTuple):
    stamp: Stamp
    address: Address
    device: str
    location: str
    event: str = ""
    meaning: Meaning = UNKNOWN
    rank: Rank = Rank.NONE
    layout: str = ""
    """The profile whose pattern read it; empty if the general rules did."""

    @property
    def is_fire(self) -> bool:
        return self.meaning == FIRE

    @property
    def is_banner(self) -> bool:
        """The title or the footer of a listing. With a time or a point, 历史火警 is a record of its own."""
        named = self.meaning.banner or (self.meaning.history and not self.stamp.clock)
        return named and self.rank > Rank.EDGE and self.event != "历史" and not (self.address.name or self.device)
