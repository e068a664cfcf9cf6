"""A sheet made ready to read: tidy cells in rows of one width, and its header."""

from gateway.points.cells import tidy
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
        return guess_layout(header.names or [""] * len(self.rows[0]), self.below(header))
