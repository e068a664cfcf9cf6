"""Goes down a sheet, and tells the rows that are points from headings, totals, signatures and repeated headers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gateway.points import asides, captions
from gateway.points.cells import MAX_CELL, check_usable, filled_in
from gateway.points.columns import IDENTITY, Column
from gateway.points.findings import Findings
from gateway.points.header import Header, header_at
from gateway.points.layout import Layout, doubts_about, notes_on, unread_loop_column
from gateway.points.page import Page
from gateway.points.places import Part, join_place
from gateway.points.point import RowError
from gateway.points.row_kinds import RowKinds
from gateway.points.scope import Given, Scope
from gateway.points.titles import caption_in, under_titles

_MAX_HEADER_SEARCHES = 2000
"""Each row with no address costs one, and they are slow."""
_MONTH_AND_DAY = re.compile(r"(\d{1,2})月(\d{1,2})日")
_DITTO = ("同上", "〃")


class Entry(NamedTuple):
    """A row that should be one or more points."""

    row: int
    cells: dict[str, str]
    """By their meaning. The parts of the place are joined, under "location"."""
    scope: Scope


class Walk:
    def __init__(self, page: Page, layout: Layout, scope: Scope, findings: Findings) -> None:
        """`scope` is what the sheet's name gives."""
        self._page, self._scope, self._findings = page, under_titles(scope, page.rows[: page.header.start]), findings
        self._searches_left = _MAX_HEADER_SEARCHES
        self._last_read: tuple[int, dict[Column, str]] = (-1, {})
        self._has_met_a_point = False
        self._is_in_an_aside = False
        """Below a line such as 汇总 or 说明：, until the next whole point."""
        self._use(layout, page.header)

    def entries(self) -> Iterator[Entry]:
        page = self._page
        for at in range(page.header.end, len(page.rows)):
            if at < self._header.end or self._kinds.is_blank(page.rows[at]) or self._took_as_no_point(at):
                continue
            self._has_met_a_point, self._is_in_an_aside = True, False
            try:
                yield Entry(page.number_of(at), self._cells_of(at), self._scope_of_rows())
            except RowError as error:
                self._findings.problem(str(error), page.number_of(at))

    def _use(self, layout: Layout, header: Header) -> None:
        page, row = self._page, self._page.number_of(header.start)
        self._layout, self._header = layout, header
        rows = page.below(header)
        self._kinds = RowKinds(layout, rows)
        described = list(filter(self._kinds.is_described, rows))
        self._unread_loop = unread_loop_column(layout, described)
        widths = [len(cells) for _, cells in page.sheet.rows[header.start : header.end]] or [len(layout.names)]
        self._width = max(*widths, *(column.at + 1 for column in layout.columns))
        if not layout.has("loop") and (caption := caption_in(page.rows[header.start : header.end])):
            under = self._scope.under_title if header == page.header else self._scope.under_heading
            self._scope = under(caption, captions.numbers_in(caption))
        for doubt in doubts_about(layout):
            self._findings.problem(doubt, row)
        for note in notes_on(layout, described):
            self._findings.note(note, 0 if header == page.header else row)

    def _scope_of_rows(self) -> Scope:
        if self._unread_loop and self._scope.loop.number is None:
            return self._scope._replace(
                loop=Given(doubt=f"the column {self._unread_loop} does not settle its loop; add a column 回路")
            )
        return self._scope

    def _took_as_no_point(self, at: int) -> bool:
        cells, row, kinds = self._page.rows[at], self._page.number_of(at), self._kinds
        if kinds.is_named_point(cells):
            return False
        text, has_identity = " ".join(filled_in(cells))[:40], kinds.has_identity(cells)
        if not has_identity and self._took_as_header(at):
            return True
        if kinds.is_total(cells):
            self._findings.note(f"'{text}' is taken as a total, and left out", row)
            self._doubt_another_loop_in(cells)
        elif numbers := kinds.heading_in(cells):
            self._scope, self._is_in_an_aside = self._scope.under_heading(text, numbers), False
            return True
        elif kinds.is_footer(cells):
            self._findings.note(f"'{text}' is taken as a remark or a signature, and left out", row)
        elif not has_identity and self._took_as_other_heading(cells, row):
            return True
        elif self._is_in_an_aside and not (has_identity and kinds.is_described(cells)):
            self._findings.note(f"'{text}' is taken as part of the totals or remarks above it, and left out", row)
        else:
            return False
        self._is_in_an_aside |= asides.opens_an_aside(filled_in(cells))
        return True

    def _took_as_header(self, at: int) -> bool:
        """A printed table repeats its header on each page, and a second table may follow with other columns."""
        page = self._page
        if page.rows[at] in page.rows[self._header.start : self._header.end]:
            return True
        if len(filled_in(page.rows[at])) < 2 or not self._searches_left:
            return False
        self._searches_left -= 1
        if (header := header_at(page.rows, at)) and (layout := page.guess(header)).columns:
            self._use(layout, header)
            return True
        return False

    def _took_as_other_heading(self, cells: list[str], row: int) -> bool:
        if cells in self._page.rows[: self._page.header.start]:  # the title again, on a new page
            return True
        text, *others = dict.fromkeys(filled_in(cells))
        if len(others) == 1 and not self._kinds.is_only_described(cells):
            self._doubt_another_loop_in(cells)
        if others:
            return False
        is_title = not self._has_met_a_point and not self._header.names
        if not is_title and captions.hints_at_a_loop(text):
            self._scope = self._scope.under_heading(text, {"loop": None})
        elif is_title or (cells[0] and asides.is_place_heading(text)):
            self._findings.note(f"the heading '{text[:40]}' names no loop, and is not used", row)
            return True
        return False

    def _doubt_another_loop_in(self, cells: list[str]) -> None:
        """A row such as 回路2 合计35点 may as well head the rows below it."""
        filled = filled_in(cells)
        numbers = captions.numbers_in("|".join(filled))
        if "loop" in numbers and numbers["loop"] != self._scope.loop.number:
            self._scope = self._scope.under_heading(" ".join(filled), {"loop": None})

    def _cells_of(self, at: int) -> dict[str, str]:
        """Raises RowError."""
        if self._page.sheet.delimited and any(self._page.rows[at][self._width :]):
            raise RowError("it has more cells than the header; put quotes around text with a comma")
        texts = {column: self._text_of(at, column) for column in self._layout.columns}
        self._last_read = at, texts
        parts = [Part(text, c.meaning, self._layout.names[c.at]) for c, text in texts.items() if c.role == "location"]
        if len(place := join_place(parts)) > MAX_CELL:
            raise RowError(f"its place has more than {MAX_CELL} characters")
        return {column.meaning: text for column, text in texts.items()} | {"location": place}

    def _text_of(self, at: int, column: Column) -> str:
        row, written = self._page.sheet.rows[at]
        if text := self._page.rows[at][column.at]:
            check_usable(written[column.at], text)
        if text in _DITTO and column.meaning not in IDENTITY:
            last, texts = self._last_read
            if last != at - 1 or not texts.get(column):
                raise RowError(f"it says {text}, and the cell above has nothing to repeat")
            self._findings.note_once(f"{text} is read as the cell above it", row)
            return texts[column]
        if date := _MONTH_AND_DAY.fullmatch(text):
            text = f"{date[1]}-{date[2]}"
            self._findings.problem(f"Excel has made the date {date[0]} of a cell; it is read as {text}", row)
        return text
