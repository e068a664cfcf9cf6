"""Finds a header, which may stand below titles and take up to three rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gateway.points.captions import numbers_in
from gateway.points.cells import filled_in
from gateway.points.columns import IDENTITY, Column, bare_meaning_of, find_columns, header_score, meaning_of

HEADER_SEARCH = 30
"""How many rows of titles and notes may stand above the header."""
MAX_HEIGHT = 3

_NUMERIC = re.compile(r"[LMP]?\d[\d\W至到]*")
_STARTS_WITH_A_NUMBER = re.compile(r"[A-Za-z]{0,2}\d")
_NAME_ENDING = re.compile("编?[号码]|名称|类型|描述|范围")
_ENDS_OF_A_RANGE = dict.fromkeys(("起", "起始", "开始", "从"), "起始地址")
_ENDS_OF_A_RANGE |= dict.fromkeys(("止", "终止", "结束", "到", "至"), "结束地址")


class Header(NamedTuple):
    start: int
    end: int
    """The first of the rows below it. A table with no header has `start` and `end` at 0."""
    names: list[str]


def find_header(rows: Sequence[list[str]]) -> Header:
    """One whose names we know, or else the last row of words above the first row with a number."""
    return _known_header(rows) or _unknown_header(rows[:HEADER_SEARCH])


def _known_header(rows: Sequence[list[str]]) -> Header | None:
    """A form above the table, with 名称 and 地址 among its labels, passes for a header until the real one comes."""
    best = None
    for start, cells in enumerate(rows[:HEADER_SEARCH]):
        if best is None:
            best = header_at(rows, start)
        elif start < best.end:
            continue
        elif any(_is_an_identity(cells[column.at], column) for column in find_columns(best.names)):
            break
        elif (later := header_at(rows, start)) and later.names != best.names:
            best = max(later, best, key=lambda header: header_score(header.names))
    return best


def _unknown_header(top: Sequence[list[str]]) -> Header:
    first_data = next((at for at, cells in enumerate(top) if _has_a_number(cells) and not _is_caption(cells)), 0)
    above = [at for at in range(first_data) if len(filled_in(top[at])) > 1 and not _is_caption(top[at])]
    if not above:
        return Header(0, 0, [])
    start = max(reversed(above), key=lambda at: len(filled_in(top[at])))
    return Header(start, start + 1, top[start])


def header_at(rows: Sequence[list[str]], start: int) -> Header | None:
    names, end = rows[start], start + 1
    for lower in rows[end : start + MAX_HEIGHT]:
        if not (stacked := _stacked(names, lower)):
            break
        names, end = stacked, end + 1
    return Header(start, end, names) if header_score(names) else None


def _stacked(upper: list[str], lower: list[str]) -> list[str] | None:
    """The names that two rows give together, if they are two rows of one header."""
    if len(filled_in(upper)) < 2 or any(_has_a_number(cells) or _is_caption(cells) for cells in (upper, lower)):
        return None
    if not any(_is_a_name(below) and below != above for above, below in zip(upper, lower, strict=True)):
        return None
    if header_score(upper) and any(_is_an_identity(lower[column.at], column) for column in find_columns(upper)):
        return None
    names, group = [], ""
    for above, below in zip(upper, lower, strict=True):
        group = above or (group if below else "")  # a name over several columns stands in the first of them
        names.append(_joined_name(group, below) or above or below)
    is_under_a_title = header_score(lower) and not header_score(upper) and header_score(names) <= header_score(lower)
    return None if is_under_a_title else names


def _joined_name(group: str, below: str) -> str:
    """回路 over 编号 is 回路编号, and 设备地址 over 回路 is 回路. Empty if the lower cell does not help."""
    if below in _ENDS_OF_A_RANGE and bare_meaning_of(group) in ("address", "addresses"):
        return _ENDS_OF_A_RANGE[below]
    if _NAME_ENDING.fullmatch(below) and meaning_of(group + below):
        return group + below
    return below if meaning_of(below) else ""


def _is_an_identity(cell: str, column: Column) -> bool:
    """Whether the cell may be the first point's, and not more of the header."""
    if column.meaning == "point":
        return cell.lower() not in ("", "point", "点位标识")
    return column.meaning in IDENTITY and not _is_a_name(cell) and bool(_STARTS_WITH_A_NUMBER.match(cell))


def _is_a_name(cell: str) -> bool:
    is_a_hint = cell.startswith(("(", "（", "必填", "选填"))
    return bool(is_a_hint or meaning_of(cell) or _NAME_ENDING.fullmatch(cell) or cell in _ENDS_OF_A_RANGE)


def _has_a_number(cells: list[str]) -> bool:
    return any(map(_NUMERIC.fullmatch, cells))


def _is_caption(cells: list[str]) -> bool:
    return len(filled := filled_in(cells)) <= 2 and bool(numbers_in("|".join(filled)))
