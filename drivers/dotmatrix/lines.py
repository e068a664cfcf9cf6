"""What a picture reads as. It is apart from `reading`, so that unpickling a result imports nothing else."""

import re
from typing import NamedTuple

DOUBTFUL = "□"


class Doubt(NamedTuple):
    dots: str
    """The cell, upright, row by row in hex: 64 digits, or 32 for a half-width one. It is the key to teach it by."""
    nearest: str
    distance: int
    """In how many dots the cell differs from `nearest`."""


class DotLine(NamedTuple):
    text: str
    doubts: list[Doubt]
    """One for each DOUBTFUL in the text, in order."""


def is_cell(dots: str) -> bool:
    """Whether it can be taught. `read_pictures` passes over any other key, so that a slip costs only one cell."""
    return bool(re.fullmatch("([0-9a-fA-F]{32}){1,2}", dots) and dots.strip("0"))
