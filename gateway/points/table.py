"""Reads a point table into rows, naming every row that it cannot use."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from gateway.points.columns import ROLES, doubts_about, find_columns
from gateway.points.point import Point as Point
from gateway.points.sheets import HEADER_SEARCH, Sheet, read_sheets
from gateway.util.files import DAMAGED, UnreadableError

MAX_CELL = 200
_MAX_PROBLEMS = 1000
_PLACE = re.compile(r"(?:(?P<host>\d{1,3}) ?[-/] ?)?(?P<loop>\d{1,3}) ?- ?(?P<address>\d{1,4})")
_LETTERED = re.compile(r"(?:(?P<host>\d{1,3}):)?M(?P<loop>\d{1,3})-(?P<address>\d{1,4})(?:-0)?")
_PANELS_OWN = re.compile(r"(?:\d+:)?(?:P\d+|M\d+-\d+-[1-9]\d*)|\d+:\d+-\d+-\d+")
"""These two are as Simplex writes addresses: a device on a loop, and the points that have no such numbers."""
_NUMBER = re.compile(r"(?:L|第|回路|地址)?(\d{1,12}|\d{1,3}(?:[,']\d{3})+)(?:[.,]0{1,2})?(?:号机|回路|号|#)?")
_NOTHING = re.compile(r"[-—/\\无]*|0{4,}")
_IN_SHEET_NAME = {
    "loop": re.compile(r"(\d+)\s*回路|(?:回路|loop)\s*(\d+)", re.I),
    "host": re.compile(r"(\d+)\s*号(?:主)?机"),
}
_LOWEST_CODE = 1000
"""No loop has this many addresses, which tells an address from a code where a header does not."""
_MANGLED = re.compile(r"\d[eE]\+?\d|月|\d[-/]\d+[-/]\d")


class Table(NamedTuple):
    points: list[Point]
    problems: list[str]


def read_table(path: Path) -> Table:
    """Never raises. Of two rows in conflict, the first is used."""
    table = Table([], [])
    try:
        sheets = read_sheets(path, lambda cells: len(find_columns(cells)))
    except UnreadableError as error:
        return Table([], [str(error) if str(error).startswith("row") else f"the file {error}"])
    owners: dict[str, tuple[str, int]] = {}
    headed = [sheet for sheet in sheets if any(find_columns(cells) for _, cells in sheet.rows[:HEADER_SEARCH])]
    for sheet in headed:
        _read_sheet(sheet, f"{sheet.name} row" if len(headed) > 1 else "row", table, owners)
    if not headed:
        table.problems.append(
            "no header row: it needs 地址 (address) or 二次码 (code), and 安装位置 (location) or 设备类型"
        )
    return Table(table.points, table.problems[:_MAX_PROBLEMS])


def _read_sheet(sheet: Sheet, row_word: str, table: Table, owners: dict[str, tuple[str, int]]) -> None:
    columns: dict[str, int] = {}
    header: list[str] = []
    implied, has_hosts = _numbers_in(sheet.name), False
    for number, cells in sheet.rows:
        row = f"{row_word} {number}"
        if not columns:
            columns, header = find_columns(cells), cells
            table.problems.extend(f"{row}: {doubt}" for doubt in (doubts_about(cells, columns) if columns else ()))
            continue
        if cells == header:  # printed tables repeat their header on each page
            continue
        try:
            if any(cell.strip() for cell in cells[len(header) :]):
                raise ValueError("it has more cells than the header; put quotes around text with a comma")
            point = _point(
                implied | {name: _clean(cells[at]) if at < len(cells) else "" for name, at in columns.items()}
            )
            if has_hosts and point.host is None and point.address is not None and "host" in columns:
                raise ValueError("it has no panel number; fill in merged or empty cells")
        except ValueError as error:
            table.problems.append(f"{row}: {error}")
            continue
        has_hosts |= point.host is not None
        _add(point, row, table, owners)


def _numbers_in(sheet_name: str) -> dict[str, str]:
    """Workbooks often have a sheet for each loop or panel."""
    found = {name: pattern.search(sheet_name) for name, pattern in _IN_SHEET_NAME.items()}
    return {name: match[match.lastindex or 0] for name, match in found.items() if match}


def _add(point: Point, row: str, table: Table, owners: dict[str, tuple[str, int]]) -> None:
    """`owners` has, for each key, the row that took it and its place among the points."""
    if DAMAGED in point.location + point.device:
        table.problems.append(f"{row}: a character is damaged; the rest of the row is used")
    earlier_row, index = next((owners[key] for key in point.keys if key in owners), ("", 0))
    if not earlier_row:
        owners |= dict.fromkeys(point.keys, (row, len(table.points)))
        table.points.append(point)
    elif table.points[index][:2] != point[:2]:
        table.problems.append(f"{row}: {point.label} conflicts with {earlier_row}, which is used")
        table.points[index] = table.points[index]._replace(disputed=True)


def _clean(cell: str) -> str:
    if "\n" in cell and (len(cell) > MAX_CELL or re.search(r"\n\d+[,;\t]", cell)):
        raise ValueError("a quote is never closed, so the rows after it were swallowed")
    text = " ".join(re.sub("[\u200b\ufeff\0]", "", cell).split())
    if len(text) > MAX_CELL:
        raise ValueError(f"a cell has more than {MAX_CELL} characters")
    # Both are ways of keeping Excel from reading text as a number or a formula.
    return re.sub(r"""^="(.*)"$|^'(?=[\d=+@-])(.*)""", lambda match: match[1] or match[2] or "", text)


def _point(cells: dict[str, str]) -> Point:
    described = Point(cells.get("location", ""), cells.get("device", ""))
    named = unicodedata.normalize("NFKC", cells.get("point") or cells.get("place", ""))
    if cells.get("point") and not (_place_in(named) or named.isdigit()):
        return described._replace(exact=cells["point"].removeprefix("[").removesuffix("]"))
    address_text = unicodedata.normalize("NFKC", cells.get("address", ""))
    if _PANELS_OWN.fullmatch(own := (address_text or named).upper()):
        return described._replace(exact=own)
    numbers = {name: cells.get(name, "") for name in ("host", "loop", "address", "code")}
    if address_text and _NOTHING.fullmatch(numbers["code"]):
        numbers["code"] = ""
    if place := _place_in(address_text or named):
        numbers |= {name: digits for name, digits in place.groupdict().items() if digits}
    elif not address_text and not numbers["code"]:
        numbers["address" if numbers["loop"] else "code"] = named
    host, loop, address, code = (_number(text, name) for name, text in numbers.items())
    if address is None and code is None:
        raise ValueError("it has no address or code")
    if address is None and loop is not None and code is not None and code < _LOWEST_CODE:
        address = code
        code = None
    if "loop" not in cells and loop is None and code is None and address is not None and address >= _LOWEST_CODE:
        code = address
    if loop is None and address is not None and "loop" in cells and code is None:
        raise ValueError("it has no loop; fill in merged or empty cells")
    return described._replace(host=host, loop=loop, address=address, code="" if code is None else str(code))


def _place_in(text: str) -> re.Match[str] | None:
    return _PLACE.fullmatch(text) or _LETTERED.fullmatch(text.upper())


def _number(text: str, name: str) -> int | None:
    word = unicodedata.normalize("NFKC", text).replace(" ", "")
    if not word:
        return None
    if not (match := _NUMBER.fullmatch(word)):
        hint = "; Excel has changed it, so format the column as text" if _MANGLED.search(word) else ""
        raise ValueError(f"the {name} '{text[:24]}' is not a whole number{hint}")
    return int(re.sub(r"\D", "", match[1]))


Assignment = dict[str, list[str]]


class SheetView(NamedTuple):
    name: str
    header: list[str]
    roles: list[str]
    sample: list[list[str]]


class Reading(NamedTuple):
    points: list[Point]
    problems: list[str]
    notes: list[str]
    sheets: list[SheetView]


def study_table(path: Path, assignment: Assignment | None = None) -> Reading:
    """Never raises."""
    try:
        sheets = read_sheets(path, lambda cells: len(find_columns(cells)))
    except UnreadableError:
        return Reading(*read_table(path), [], [])
    reading = Reading([], [], [], [])
    owners: dict[str, tuple[str, int]] = {}
    for sheet in (sheet for sheet in sheets if sheet.rows):
        width = max(at + 1 for _, cells in sheet.rows for at, cell in enumerate(cells) if cell)
        rows = [(number, (cells + [""] * width)[:width]) for number, cells in sheet.rows]
        top = next((at for at, (_, cells) in enumerate(rows[:HEADER_SEARCH]) if find_columns(cells)), -1)
        header = rows[top][1] if top >= 0 else [""] * width
        found = {at: role if role in ROLES else "address" for role, at in find_columns(header).items()}
        roles = (assignment or {}).get(sheet.name, [found.get(at, "") for at in range(width)])
        reading.sheets.append(SheetView(sheet.name, header, roles, [cells for _, cells in rows[top + 1 : top + 6]]))
        _read_sheet(Sheet(sheet.name, [(0, roles), *rows[top + 1 :]]), "row", Table(*reading[:2]), owners)
    return reading
