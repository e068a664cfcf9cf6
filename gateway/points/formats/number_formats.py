"""A workbook's numbers as text. Only a cell's format tells a date from a number."""

import re
from datetime import date, timedelta
from functools import lru_cache

# ECMA-376 part 1, 18.8.30: formats that a file names by number alone. Those of month and day are the Chinese ones.
_BUILT_IN = dict.fromkeys([*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)], "yyyy-mm-dd")
_BUILT_IN |= dict.fromkeys([28, 29, 51, 53, 54, 58], "m月d日")
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_PREFIXED = re.compile(r'((?:"[^"]*"|\\.|-)+)(0+|#|General)')
_DAYS_OF_DATES = range(10_000, 2_900_000)
"""A smaller number was typed as a number, into a cell that kept the format of a date."""


class NumberFormats:
    def __init__(self) -> None:
        self.codes = dict(_BUILT_IN)
        """By the format's number."""
        self.of_styles: list[int] = []
        """The format's number for each cell style."""
        self.from_1904 = False

    def show(self, number: float, style: int) -> str:
        code = self.codes.get(self.of_styles[style], "") if 0 <= style < len(self.of_styles) else ""
        return show_number(number, code, self.from_1904)


def show_number(number: float, code: str = "", from_1904: bool = False) -> str:
    if not (_is_for_dates(code) and _DAYS_OF_DATES.start <= number < _DAYS_OF_DATES.stop):
        prefix, width = _prefix_in(code)
        return prefix + f"{number:.15g}".zfill(width)
    day_zero = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
    return show_date(day_zero + timedelta(days=number), code)


def show_date(day: date, code: str) -> str:
    """A Chinese Excel gives the format m月d日 to what was typed as 2-8, so that form is kept."""
    return f"{day.month}月{day.day}日" if "日" in code and "y" not in code.lower() else day.isoformat()


@lru_cache(256)
def _prefix_in(code: str) -> tuple[str, int]:
    """Under the format "2-"000, a typist enters 5 and everyone reads 2-005. Gives the prefix and the number's width."""
    match = _PREFIXED.fullmatch(code[:255])
    if not match or not re.search("[1-9]", match[1]):
        return "", 0
    return re.sub(r'["\\]', "", match[1]), match[2].count("0")


@lru_cache(256)
def _is_for_dates(code: str) -> bool:
    return bool(re.search("[ymd]", _LITERAL.sub("", code[:255]).lower()))
