"""CSV, with whichever delimiter."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from gateway.points.formats.grid import MAX_COLUMNS, MAX_ROWS, MAX_TEXT, Row, Sheet, too_many_rows
from gateway.util.files import UnreadableError

HeaderScore = Callable[[list[str]], int]
"""How many columns a row names."""

_DELIMITERS = ",;\t|，"
_ROWS_TRIED = 30
_MAX_LINES = 2**20
"""Excel may save every row of its grid, though they are empty."""


class UnclosedQuoteError(UnreadableError):
    """Its message is about a row, where others are about the file."""


def read_delimited(text: str, header_score: HeaderScore) -> list[Sheet]:
    if text.count("\n") > _MAX_LINES:
        raise too_many_rows()
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:65536], candidate, header_score))
    rows = list(islice(_filled_rows(text, delimiter), MAX_ROWS + 2))
    if len(rows) > MAX_ROWS + 1:
        raise too_many_rows()
    too_wide = any(len(cells) > MAX_COLUMNS for _, cells in rows)
    return [Sheet("", [(number, cells[:MAX_COLUMNS]) for number, cells in rows], {}, delimited=True, too_wide=too_wide)]


def _fit(text: str, delimiter: str, header_score: HeaderScore) -> tuple[int, int]:
    """The best delimiter shows a header, or failing that, cuts the most rows to one width."""
    top = [cells for _, cells in islice(_filled_rows(text, delimiter), _ROWS_TRIED)]
    widths = Counter(len(cells) for cells in top if len(cells) > 1)
    return max(map(header_score, top), default=0), max(widths.values(), default=0)


def _filled_rows(text: str, delimiter: str) -> Iterator[Row]:
    number = 0
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for number, cells in enumerate(reader, 1):
            if "".join(cells[:MAX_COLUMNS]).strip():
                kept = MAX_COLUMNS + any(map(str.strip, cells[MAX_COLUMNS:]))  # one more shows that there is more
                yield number, [cell[:MAX_TEXT] for cell in cells[:kept]]
    except csv.Error:
        if '"' not in text:
            raise UnreadableError("has a line that is too long for a table") from None
        raise UnclosedQuoteError(f"row {number + 1}: a quote is never closed") from None
