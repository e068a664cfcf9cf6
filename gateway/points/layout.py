"""Which column of a sheet holds what: as its header and its cells suggest, or as the user says."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gateway.points.captions import is_level, is_short_loop, numbers_in_cell
from gateway.points.columns import (
    IDENTITY,
    PLACE_PARTS,
    ROLES,
    Column,
    bare_meaning_of,
    find_columns,
    in_order,
    is_of_something_else,
    make_a_header,
    meaning_of,
)
from gateway.points.numbers import CHINESE_NUMERALS

_NUMBERS = re.compile(rf"[LMP第]?(?:\d[\d\W至到号]*|[{CHINESE_NUMERALS}]+)")
_ABOUT_LOOPS = re.compile(r".*(?:回路|环路|loop)(?!类型|备注|状态|数|说明|电).*", re.IGNORECASE)


class AssignmentError(ValueError):
    """The roles that the user gave cannot be used."""


class Layout(NamedTuple):
    names: list[str]
    """One for each column, and empty where the header has none."""
    columns: list[Column]
    """Those in use, with the parts of a place in their order."""
    assigned: bool = False

    @property
    def roles(self) -> list[str]:
        role_at = {column.at: column.role for column in self.columns}
        return [role_at.get(at, "") for at in range(len(self.names))]

    @property
    def unused(self) -> list[int]:
        return [at for at, role in enumerate(self.roles) if not role]

    def has(self, *meanings: str) -> bool:
        return any(column.meaning in meanings for column in self.columns)

    def title(self, at: int) -> str:
        """The column's name, or else its letters in Excel."""
        first, last = divmod(at, 26)
        return self.names[at][:24] or chr(ord("A") + first - 1) * bool(first) + chr(ord("A") + last)


def guess_layout(names: list[str], body: Sequence[list[str]], under_place: Sequence[int]) -> Layout:
    """It has no columns if the names make no header. `under_place` are those below a merged cell such as 安装位置."""
    named = find_columns(names)
    taken = {column.at for column in named}
    named += [Column(at, "location") for at in under_place if at not in taken and _holds_anything(at, body)]
    if not make_a_header(named):
        return Layout(names, [])
    described = [column.at for column in named if column.role in ("device", "location")]
    rows = [cells for cells in body if any(cells[at] not in ("", names[at]) for at in described)]
    columns = [
        column
        for column in named
        if not column.inferred or column.meaning == "device" or _holds_numbers([cells[column.at] for cells in rows])
    ]
    layout = Layout(names, columns)
    if layout.has("code", "loop_address") and not layout.has("loop"):  # without its loop, it would be of the first
        columns = [column for column in columns if not (column.inferred and column.meaning == "address")]
    free = [at for at in layout.unused if not is_of_something_else(names[at])]
    for role in ("loop", "host"):
        if not layout.has(role):
            columns += [Column(at, role, True) for at in free if _all_name(role, [cells[at] for cells in rows])][:1]
    return Layout(names, in_order(columns) if make_a_header(columns) else [])


def assign_layout(guessed: Layout, roles: list[str]) -> Layout:
    """A column that keeps its role keeps its finer meaning. Raises AssignmentError."""
    if unknown := [role for role in roles if role and role not in ROLES]:
        raise AssignmentError(f"'{unknown[0]}' is not a role that a column can have")
    if roles == guessed.roles:
        return guessed
    kept = {column.at: column for column in guessed.columns if roles[column.at] == column.role}
    columns = [kept.get(at) or _assigned(at, role, guessed.names[at]) for at, role in enumerate(roles) if role]
    meanings = Counter("address" if c.meaning == "addresses" else c.meaning for c in columns if c.role != "location")
    if twice := [meaning for meaning, count in meanings.items() if count > 1]:
        raise AssignmentError(f"only one column can be the {twice[0]}")
    layout = Layout(guessed.names, columns, assigned=True)
    if not layout.has(*IDENTITY):
        raise AssignmentError("one column must be the address, the code or the point")
    if not {"device", "location"} & set(roles):
        raise AssignmentError("one column must be the place or the device")
    return layout


def doubts_about(layout: Layout) -> Iterator[str]:
    """Signs that a header was only half understood."""
    if layout.assigned:
        return
    used = {layout.names[column.at] for column in layout.columns}
    unused = [layout.names[at] for at in layout.unused if layout.names[at]]
    unknown = [name for name in unused if name != "序号" and not meaning_of(name)]
    if repeated := [name for name in unused if name in used]:
        yield f"the header has {repeated[0]} twice, and only the first is read; put the rows in one block"
    elif unknown and not layout.has("location", *PLACE_PARTS):
        yield f"no column is the place; if it is one of {', '.join(unknown[:8])}, call it 安装位置"
    for column in layout.columns:
        rivals = (name for name in unused if name not in used and bare_meaning_of(name) == column.meaning)
        if column.inferred and column.role in ("loop", "address") and (rival := next(rivals, None)):
            yield f"{layout.title(column.at)} is read as the {column.role}, but {rival} may be; keep only one"
    firsts = [name for name in used if bare_meaning_of(name) == "first_address"]
    if firsts and not layout.has("last_address"):
        yield f"each row gives only its {firsts[0]}; for the rest, add a column 结束地址"


def notes_on(layout: Layout, rows: Sequence[list[str]]) -> Iterator[str]:
    for column in layout.columns:
        if column.inferred:
            yield f"the column {layout.title(column.at)} is taken as the {column.role}"
    if len(parts := [layout.title(column.at) for column in layout.columns if column.role == "location"]) > 1:
        yield f"the place is joined from the columns {', '.join(parts)}"
    if unused := [at for at in layout.unused if layout.names[at] or _holds_anything(at, rows)]:
        yield f"these columns are not used: {', '.join(map(layout.title, unused))}"


def unread_loop_column(layout: Layout, rows: Sequence[list[str]]) -> str | None:
    """Beside such a column, a row with no loop cannot be taken to be on the first."""
    if layout.assigned or layout.has("loop"):
        return None
    for at in layout.unused:
        name, filled = layout.names[at], {cells[at] for cells in rows} - {""}
        if filled and (_ABOUT_LOOPS.fullmatch(name) if name else all(map(is_level, filled))):
            return layout.title(at)
    return None


def _holds_anything(at: int, rows: Sequence[list[str]]) -> bool:
    return any(cells[at] for cells in rows)


def _assigned(at: int, role: str, name: str) -> Column:
    by_name = Column(at, bare_meaning_of(name))
    return by_name if by_name.role == role and by_name.meaning != "last_address" else Column(at, role)


def _holds_numbers(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    numbers = [cell for cell in filled if _NUMBERS.fullmatch(cell) or numbers_in_cell(cell)]
    return 2 * len(numbers) > len(filled)


def _all_name(role: str, cells: list[str]) -> bool:
    """In so many words, as 2号回路 and 1号主机 do. A cell that names both is the loop's."""
    filled = set(cells) - {""} if role == "loop" else set(cells)  # one remark must not cost the other rows their panel
    named = ({} if is_short_loop(cell) else numbers_in_cell(cell) for cell in filled)
    return bool(filled) and all(role in numbers and (role == "loop" or len(numbers) == 1) for numbers in named)
