"""What the rows above a header, and the header's own cells, say of the panel and the loop."""

from collections.abc import Sequence

from gateway.points import asides, captions
from gateway.points.cells import filled_in
from gateway.points.scope import Scope


def under_titles(scope: Scope, rows: Sequence[list[str]]) -> Scope:
    for at, cells in enumerate(rows):
        filled = filled_in(_with_values(cells, rows[at + 1]) if at + 1 < len(rows) else cells)
        numbers = captions.numbers_in("|".join(filled))
        if filled and asides.is_remark(filled[0]):  # it may be about this table's loop, or about any other
            numbers = {} if numbers.get("loop", 1) == 1 else {"loop": None}
        scope = scope.under_title(" ".join(filled), numbers)
    return scope


def caption_in(header: Sequence[list[str]]) -> str:
    """Such as 地址（2回路）, or 回路：2 beside the columns' names."""
    return "|".join(cell for cells in header for cell in cells if captions.numbers_in(cell).get("loop") is not None)


def _with_values(cells: list[str], below: list[str]) -> list[str]:
    """A form may have its labels in one row, and their values in the next."""
    return [
        f"{cell}:{value}" if value.isdecimal() and captions.is_label(cell) else cell
        for cell, value in zip(cells, below, strict=True)
    ]
