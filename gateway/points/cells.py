"""Takes from a cell what is no part of its text."""

import re

from gateway.points.point import RowError
from gateway.points.sheets import without_terminal_codes

MAX_CELL = 200

_INVISIBLE = re.compile("[\0\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_CONTROLS = re.compile("[\x01-\x1f\x7f-\x9f]")
# Both are ways of keeping Excel from reading text as a number or a formula.
_GUARDED = re.compile(r"""="(.*)"|'(?=[\d=+@＝＋＠－-])(.*)""")
_FORMULA_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!)")


def tidy(cell: str) -> str:
    if not cell.isprintable():
        cell = _CONTROLS.sub(" ", _INVISIBLE.sub("", without_terminal_codes(cell)))
    text = " ".join(cell.split())
    guarded = _GUARDED.fullmatch(text)
    return (guarded[1] or guarded[2] or "") if guarded else text


def filled_in(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def check_usable(cell: str, tidied: str) -> None:
    """Raises RowError."""
    if "\n" in cell and (len(cell) > MAX_CELL or re.search(r"\n\d+[,;\t]", cell)):
        raise RowError("a quote is never closed, so the rows after it were swallowed")
    if len(tidied) > MAX_CELL:
        raise RowError(f"a cell has more than {MAX_CELL} characters")
    if _FORMULA_ERROR.fullmatch(tidied):
        raise RowError(f"a cell holds {tidied}, the error of a formula")
