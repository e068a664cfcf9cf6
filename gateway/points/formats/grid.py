"""Collects cells, in any order, into sheets of a bounded size."""

from bisect import bisect_right
from typing import NamedTuple

from gateway.util.files import UnreadableError

MAX_SHEETS = 1000
MAX_ROWS = 100_000
MAX_COLUMNS = 64
MAX_CELLS = 3_000_000
MAX_TEXT = 1000

Row = tuple[int, list[str]]
"""The row's number, as Excel shows it, and its cells."""


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    """Without the empty ones."""
    spans: dict[int, set[range]]
    """By the row's number, the columns of each cell that is merged across."""
    hidden: bool = False
    delimited: bool = False
    """It is CSV, where a stray comma moves cells into other columns."""
    too_wide: bool = False
    """It has text past the last column that is read."""


def too_many_rows() -> UnreadableError:
    return UnreadableError(f"has more than {MAX_ROWS} rows")


class Book:
    """Cells go into the sheet that was begun last. Rows and columns count from 0."""

    def __init__(self) -> None:
        self._sheets: list[Sheet] = []
        self._rows: dict[int, list[str]] = {}
        self._merges: list[tuple[int, int, int]] = []
        self._cells = 0

    def begin(self, name: str) -> None:
        self._end_sheet()
        if len(self._sheets) >= MAX_SHEETS:
            raise UnreadableError(f"has more than {MAX_SHEETS} sheets")
        name, taken = name[:MAX_TEXT], {sheet.name for sheet in self._sheets}
        while name in taken:  # columns are assigned by the sheet's name
            name += "+"
        self._sheets.append(Sheet(name, [], {}))

    def hide(self) -> None:
        self._sheets[-1:] = [sheet._replace(hidden=True) for sheet in self._sheets[-1:]]

    def put(self, row: int, column: int, text: str) -> None:
        if column < 0 or not text.strip():
            return
        if column >= MAX_COLUMNS:
            self._sheets[-1:] = [sheet._replace(too_wide=True) for sheet in self._sheets[-1:]]
            return
        cells = self._rows.setdefault(row, [])
        if len(self._rows) > MAX_ROWS + 1:  # the header does not count
            raise too_many_rows()
        missing = column + 1 - len(cells)
        self._count(max(missing, 1))
        cells += [""] * missing
        cells[column] = text[:MAX_TEXT]

    def merge(self, first_row: int, last_row: int, column: int, last_column: int) -> None:
        """A merged cell speaks for each of its rows. Across columns it is not repeated, so a title stays one cell."""
        if not self._sheets or not 0 <= column < MAX_COLUMNS:
            return
        if last_row > first_row:
            self._count(1)
            self._merges.append((first_row, last_row, column))
        if last_column > column:
            self._count(1)
            self._sheets[-1].spans.setdefault(first_row + 1, set()).add(
                range(column, min(last_column + 1, MAX_COLUMNS))
            )

    def sheets(self) -> list[Sheet]:
        self._end_sheet()
        return self._sheets

    def _end_sheet(self) -> None:
        rows = sorted(self._rows)
        for first, last, column in self._merges:
            covered = rows[bisect_right(rows, first) : bisect_right(rows, last)]
            self._count(len(covered))
            for row in covered:
                if not self._text_at(row, column):
                    self.put(row, column, self._text_at(first, column))
        if self._sheets:
            self._sheets[-1].rows.extend((row + 1, self._rows[row]) for row in rows)
        self._rows, self._merges = {}, []

    def _text_at(self, row: int, column: int) -> str:
        cells = self._rows.get(row, [])
        return cells[column] if column < len(cells) else ""

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise UnreadableError(f"has more than {MAX_CELLS} cells")
