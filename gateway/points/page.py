"""A sheet made ready to read: tidy cells in rows of one width, and its header."""

from gateway.points.cells import tidy
from gateway.points.columns import names_the_place
from gateway.points.formats.grid import Sheet
from gateway.points.header import Header, find_header
from gateway.points.layout import Layout, guess_layout

_ROWS_EXAMINED = 200


class Page:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        width = max(len(cells) for _, cells in sheet.rows)
        self.rows = [[*map(tidy, cells), *[""] * (width - len(cells))] for _, cells in sheet.rows]
        self.header = find_header(self.rows)
        self.guessed = self.guess(self.header)

    def number_of(self, at: int) -> int:
        """The row's number, as Excel shows it."""
        return self.sheet.rows[at][0]

    def below(self, header: Header) -> list[list[str]]:
        """Enough rows to tell what the columns hold."""
        return self.rows[header.end : header.end + _ROWS_EXAMINED]

    def guess(self, header: Header) -> Layout:
        return guess_layout(header.names or [""] * len(self.rows[0]), self.below(header), self._under_place(header))

    def _under_place(self, header: Header) -> list[int]:
        """The columns that a merged cell of the header calls the place."""
        return sorted(
            {
                at
                for row in range(header.start, header.end)
                for span in self.sheet.spans.get(self.number_of(row), ())
                if span.start < len(cells := self.rows[row]) and names_the_place(cells[span.start])
                for at in range(span.start, min(span.stop, len(cells)))
            }
        )
