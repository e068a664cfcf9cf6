"""HTML tables, which web platforms export under the name .xls."""

from gateway.points.formats.grid import MAX_COLUMNS, Book, Sheet
from gateway.points.formats.markup import Tag, lenient_tags
from gateway.util.files import UnreadableError

_BLOCKS = {"br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
_TABLE_PARTS = {"table", "thead", "tbody", "tfoot", "tr", "td", "th"}


def read_web_page(document: str) -> list[Sheet]:
    """All its tables make one sheet, since a header often has a table to itself. A heading becomes a row."""
    page = _Page()
    for tag in lenient_tags(document):
        page.take(tag)
    if page.in_cell:
        raise UnreadableError("ends in the middle of a row; export or copy it again")
    (sheet,) = page.book.sheets()
    if not sheet.rows:
        raise UnreadableError("is a web page with no table in it; open it in Excel or WPS, and save it as .xlsx")
    return [sheet]


class _Page:
    def __init__(self) -> None:
        self.book = Book()
        self.book.begin("")
        self.in_cell = False
        self._row = -1
        self._column = self._next_column = 0
        self._taken_until: dict[int, int] = {}
        """For each column, the last row that a cell from above reaches."""
        self._text: list[str] = []
        self._headings: list[str] = []

    def take(self, tag: Tag) -> None:
        if self.in_cell or tag.name != "/a":  # a list of links to each loop is no heading
            self._text.append(tag.text_before)
        element = tag.name.lstrip("/")
        if element in _BLOCKS and self.in_cell:
            self._text.append(" ")
        elif element in _BLOCKS or element in _TABLE_PARTS:
            self._end_text()
        if tag.name == "tr":
            self._begin_row()
        elif tag.name in ("td", "th"):
            self._begin_cell(tag)
        elif tag.name == "/table":
            self._taken_until.clear()

    def _end_text(self) -> None:
        text = " ".join("".join(self._text).split())
        if self.in_cell:
            self.book.put(self._row, self._column, text)
        elif text:
            self._headings.append(text)
        self.in_cell = False
        self._text.clear()

    def _begin_row(self) -> None:
        for heading in self._headings:
            self._row += 1
            self.book.put(self._row, 0, heading)
        self._headings.clear()
        self._row += 1
        self._next_column = 0

    def _begin_cell(self, tag: Tag) -> None:
        if self._row < 0:  # a header without its <tr>
            self._begin_row()
        self.in_cell, self._column = True, self._next_column
        while self._taken_until.get(self._column, -1) >= self._row:
            self._column += 1
        self._next_column = self._column + max(tag.number("colspan", 1), 1)
        last_row = self._row + tag.number("rowspan", 1) - 1
        self._taken_until |= dict.fromkeys(range(self._column, min(self._next_column, MAX_COLUMNS)), last_row)
        self.book.merge(self._row, last_row, self._column, self._next_column - 1)
