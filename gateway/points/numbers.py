"""Whole numbers as people and spreadsheets write them."""

import re
import unicodedata
from decimal import Decimal

from gateway.points.point import LOWEST_CODE, RowError

CHINESE_NUMERALS = "〇零一二三四五六七八九十百"
_DIGITS = {numeral: max(at - 1, 0) for at, numeral in enumerate(CHINESE_NUMERALS[:-2])}
_POWERS = {"十": 10, "百": 100}
_NUMBER = re.compile(
    r"(?:L|第|回路|地址)?\+?(\d{1,12}|\d{1,3}(?:[,']\d{3}){1,3})(?:[.,]0{1,2}|\.0+)?(?:号机|回路|号|#)?"
)
_SCIENTIFIC = re.compile(r"\d(?:[.,](?P<decimals>\d{1,20}))?[eE]\+(?P<exponent>0?\d|1[01])")
_CHANGED_BY_EXCEL = re.compile(r"\d[eE]\+?\d|月|\d[-/]\d+[-/]\d|\d-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d")


def whole_number(text: str, role: str) -> int | None:
    """None for an empty cell. Raises RowError."""
    word = unicodedata.normalize("NFKC", text).replace(" ", "")
    if not word:
        return None
    if match := _NUMBER.fullmatch(word):
        return int(re.sub(r"\D", "", match[1]))
    if (number := _from_scientific(word)) is not None:
        return number
    if _CHANGED_BY_EXCEL.search(word):
        raise RowError(
            f"the {role} '{text[:24]}' is not a whole number; Excel has changed it, so format the column as text"
        )
    raise RowError(f"the {role} '{text[:24]}' is not a whole number")


def _from_scientific(word: str) -> int | None:
    """1E+00 is 1, but 1.01E+05 is what Excel leaves of many different codes."""
    if not (match := _SCIENTIFIC.fullmatch(word)):
        return None
    value = Decimal(word.replace(",", "."))
    shows_every_digit = len(match["decimals"] or "") >= int(match["exponent"])
    return int(value) if value == int(value) and (shows_every_digit or value < LOWEST_CODE) else None


def from_numerals(text: str) -> int:
    """Of Arabic digits, or of Chinese ones: 十二, 一百零五, or one by one as in 一〇五."""
    if text.isdecimal():
        return int(text)
    total = digits = 0
    for numeral in text:
        if numeral in _POWERS:
            total, digits = total + (digits or 1) * _POWERS[numeral], 0
        else:
            digits = digits * 10 + _DIGITS[numeral]
    return total + digits
