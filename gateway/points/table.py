"""Reads a point table, naming every row that it cannot use and everything that it assumes."""

from pathlib import Path
from typing import NamedTuple

from gateway.points import asides, captions
from gateway.points.cells import filled_in
from gateway.points.columns import header_score
from gateway.points.entries import Walk
from gateway.points.findings import MAX_FINDINGS, Findings
from gateway.points.formats.delimited import UnclosedQuoteError
from gateway.points.formats.grid import MAX_COLUMNS, Sheet
from gateway.points.gathering import Gathering
from gateway.points.identity import identify
from gateway.points.layout import AssignmentError, assign_layout
from gateway.points.page import Page
from gateway.points.point import Point as Point
from gateway.points.scope import Scope
from gateway.points.sheets import read_sheets
from gateway.util.files import UnreadableError

SAMPLE_ROWS = 5

Assignment = dict[str, list[str]]
"""By the sheet's name, which is "" for CSV: one of `columns.ROLES` for each column, or "" to leave it unused."""


class Table(NamedTuple):
    points: list[Point]
    problems: list[str]


class SheetView(NamedTuple):
    """Enough of a sheet for a person to say what its columns are. Each list has one entry a column."""

    name: str
    header: list[str]
    roles: list[str]
    sample: list[list[str]]


class Reading(NamedTuple):
    points: list[Point]
    problems: list[str]
    notes: list[str]
    sheets: list[SheetView]


def read_table(path: Path) -> Table:
    """Never raises."""
    reading = study_table(path)
    return Table(reading.points, reading.problems)


def study_table(path: Path, assignment: Assignment | None = None) -> Reading:
    """Never raises."""
    try:
        return _study(read_sheets(path, header_score), assignment or {})
    except UnclosedQuoteError as error:
        return Reading([], [str(error)], [], [])
    except UnreadableError as error:
        return Reading([], [f"the file {error}"], [], [])


def _study(sheets: list[Sheet], assignment: Assignment) -> Reading:
    pages = [Page(sheet) for sheet in sheets if sheet.rows and not sheet.hidden]
    names = [page.sheet.name for page in pages]
    to_read = [page for page in pages if any(_roles_of(page, assignment))]
    of_file, of_sheets, gathering = Findings(), list[Findings](), Gathering()
    for sheet in sheets:
        if sheet.hidden:
            of_file.note(f"the sheet '{sheet.name}' is hidden, and is not read")
    for name in assignment.keys() - set(names):
        of_file.problem(f"columns were assigned for the sheet '{name}', which this file does not show")
    for page in sorted(pages, key=lambda page: asides.is_summary(page.sheet.name)):  # so that details win a conflict
        if page in to_read:
            of_sheets.append(findings := Findings(page.sheet.name if len(to_read) > 1 else ""))
            _read_page(page, _roles_of(page, assignment), _scope_of(page.sheet.name, names), findings, gathering)
        elif to_read and page.guessed.columns:
            of_file.note(f"the sheet '{page.sheet.name}' has no column in use, and is not read")
        elif to_read:
            say = of_file.problem if _scope_of(page.sheet.name, names).loop.number else of_file.note
            say(f"the sheet '{page.sheet.name}' has no header row, and is not read")
    if not to_read:
        of_file.problem(_why_nothing_is_read(pages, sheets))
    points = gathering.finish()
    problems = [problem for findings in (of_file, *of_sheets) for problem in findings.problems]
    notes = [note for findings in (of_file, *of_sheets) for note in findings.notes]
    views = [_view(page, _roles_of(page, assignment)) for page in pages]
    return Reading(points, problems[:MAX_FINDINGS], notes[:MAX_FINDINGS], views)


def _roles_of(page: Page, assignment: Assignment) -> list[str]:
    """Exactly one for each column."""
    guessed = page.guessed.roles
    return [*assignment.get(page.sheet.name, guessed), *[""] * len(guessed)][: len(guessed)]


def _read_page(page: Page, roles: list[str], scope: Scope, findings: Findings, gathering: Gathering) -> None:
    try:
        layout = assign_layout(page.guessed, roles)
    except AssignmentError as error:
        findings.problem(str(error))
        return
    if page.sheet.too_wide:
        findings.note(f"only the first {MAX_COLUMNS} columns are read")
    if page.header.names and not page.guessed.columns:
        findings.note("this row is taken as the header", page.number_of(page.header.start))
    entries = list(Walk(page, layout, scope, findings).entries())
    gathering.take_sheet(identify(entries, findings), findings)


def _scope_of(name: str, all_names: list[str]) -> Scope:
    if captions.is_level(name) and captions.name_floors(all_names):
        return Scope()
    return Scope().under_title(name, captions.numbers_in(name))


def _why_nothing_is_read(pages: list[Page], sheets: list[Sheet]) -> str:
    if any(page.guessed.columns for page in pages):
        return "no column is in use; say which is the address, and which is the place"
    if not pages and any(sheet.hidden for sheet in sheets):
        return "no visible sheet holds anything; unhide the one to read"
    return "no header row: it needs 地址 (address) or 二次码 (code), and 安装位置 (location) or 设备类型"


def _view(page: Page, roles: list[str]) -> SheetView:
    body = page.below(page.header)
    data = [cells for cells in body if len(filled_in(cells)) > 1] or body
    return SheetView(page.sheet.name, page.guessed.names, roles, data[:SAMPLE_ROWS])
