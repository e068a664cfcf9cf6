"""The cells of a CSV or xlsx file, however it was saved."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gateway.util.files import UnreadableError, decode_saved_text, read_limited

MAX_SIZE = 16 * 2**20
MAX_UNZIPPED = 128 * 2**20
MAX_ROWS = 100_000
MAX_COLUMNS = 64
HEADER_SEARCH = 30
"""How many rows of titles and notes may stand above the header."""

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Row = tuple[int, list[str]]
"""The row's number, as Excel shows it, and its cells."""


class Sheet(NamedTuple):
    name: str
    rows: list[Row]


def read_sheets(path: Path, header_score: Callable[[list[str]], int]) -> list[Sheet]:
    """By its content, whatever its name. `header_score` picks the delimiter. Raises UnreadableError."""
    data = read_limited(path, MAX_SIZE)
    if data.startswith(_OLD_EXCEL):
        raise UnreadableError("is an old .xls or an encrypted workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\3\4"):
        return _workbook(data)
    # Panels cut a description to its field's width, even in the middle of a character.
    text = decode_saved_text(data, allow_damage=True).replace("\0", "")

    def score(delimiter: str) -> int:
        top = islice((cells for _, cells in _csv_rows(text[:65536], delimiter) if any(cells)), HEADER_SEARCH)
        return max(map(header_score, top), default=0)

    return [Sheet("", _bounded(_csv_rows(text, max(",;\t|，", key=score))))]


def _csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    number = 0
    try:
        for number, cells in enumerate(
            csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t"), 1
        ):
            yield number, cells[:MAX_COLUMNS]
    except csv.Error:
        raise UnreadableError(f"row {number + 1}: a quote is never closed") from None


def _bounded(rows: Iterator[Row]) -> list[Row]:
    filled = list(islice((row for row in rows if any(cell.strip() for cell in row[1])), MAX_ROWS + 2))
    if len(filled) > MAX_ROWS + 1:
        raise UnreadableError(f"has more than {MAX_ROWS} rows")
    return filled


def _workbook(data: bytes) -> list[Sheet]:
    import openpyxl  # 10 MiB that a CSV does not need

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED:
                raise UnreadableError(f"unpacks to more than {MAX_UNZIPPED >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):
            sheets = []
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some exporters state a wrong size
                values = islice(sheet.iter_rows(max_col=MAX_COLUMNS, values_only=True), 2 * MAX_ROWS)
                rows = ((n, ["" if cell is None else str(cell) for cell in row]) for n, row in enumerate(values, 1))
                sheets.append(Sheet(sheet.title, _bounded(rows)))
            return sheets
    except UnreadableError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything from zip, XML or openpyxl
        raise UnreadableError(f"is not a readable .xlsx workbook ({type(error).__name__})") from error
