"""Dates and times of day, as panels spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import repeat
from typing import NamedTuple

from drivers.printer.profile import DateOrder

GAP = "\t"
"""Takes the place of whatever has been cut out of a text."""

PRINT_TIME = re.compile(r"(?:打印时间|PRINTED(?: AT| ON)?)[ :]*\d[\d年月日时分秒/.: -]+", re.IGNORECASE)
"""A second time that some makes add to a record."""

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH = rf"(?P<m>{'|'.join(_MONTHS)})(?:UARY|RUARY|CH|IL|E|Y|UST|TEMBER|OBER|EMBER)?"
_WEEKDAY = r"(?:\b(?:MON|TUE|WED|THU|FRI|SAT|SUN)\b|(?:星期|周)[一二三四五六日天])"
_MARK = "\0"  # where the time of day stood; printed text has no NULs

_DIGIT = re.compile(r"\d")
_CLOCK = re.compile(
    r"(?P<half>[上下]午 ?)?(?:(?<![\d:])|(?<=\D:)|(?<=[-/.]\d\d))"
    r"(?P<h>\d\d?) ?(?::(?=\d\d)|时 ?(?=\d\d? ?分))(?P<m>\d\d?)"
    r"(?: ?分(?: ?(?P<seconds>\d\d?) ?秒)?|:(?P<s>\d\d)(?:\.\d{1,3}(?![\d.]))?|(?!\d))(?: ?(?P<ap>[AP])M?\b)?",
    re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(r"(?<!\d)(20\d\d)([01]\d)([0-3]\d) ?([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)")
_TRIPLE = r"(?P<a>\d\d?)(?P<by>[-/.])(?P<b>\d\d?)(?P=by)(?P<c>\d\d)"
_DATES = tuple(
    re.compile(expression, re.IGNORECASE)
    for expression in (
        r"(?<!\d)(?:(?P<y>\d{4}|\d\d) ?年 ?)?(?P<m>\d\d?) ?月 ?(?P<d>\d\d?) ?[日号]?",
        r"(?<!\d)(?P<y>(?:19|20)\d\d)(?P<by>[-/.]) ?(?P<m>\d\d?)(?P=by) ?(?P<d>\d\d?)(?!\d)(?:T(?=\t\0))?",
        r"(?<!\d)(?P<a>\d\d?)(?P<by>[-/.])(?P<b>\d\d?)(?P=by)(?P<c>(?:19|20)\d\d)(?!\d)",
        rf"(?<!\d)(?P<d>\d\d?)[- /]?{_MONTH}[- /,]{{0,2}}(?P<y>\d{{4}}|\d\d)(?!\d)",
        rf"\b{_MONTH}[ .]{{1,2}}(?P<d>\d\d?)(?:,? (?P<y>\d{{4}}))?(?!\d)",
        # The rest look like addresses, and are dates only next to the time of day.
        rf"(?<![\d/-]){_TRIPLE}(?=[\s,]+\0)",
        rf"(?<=\0)[\s,]+{_TRIPLE}(?![\d/-])",
        r"(?<![\d/])(?P<a>\d\d)(?P<by>/)(?P<b>\d\d)/(?P<c>\d\d)(?![\d/])",
        r"(?<!\d)(?P<y>20\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)(?=\s+\0)",
        r"(?<![\d/.-])(?P<m>0\d|1[0-2])[-/.](?P<d>[0-2]\d|3[01])(?=\s+\0)",
        r"(?<=\0)\t +(?P<m>0\d|1[0-2])/(?P<d>[0-2]\d|3[01])(?![\d/])",
    )
)
_DAY_AND_MONTH = re.compile(r"(?<![\d/.-])(?P<d>[0-3]\d)[-/.](?P<m>[01]\d)(?=\s+\0)")
_AMERICAN_DATE = re.compile(r"(?<=\0)\t (?P<m>[01]\d)(?P<d>[0-3]\d)(?P<y>\d\d)(?!\d)")
_WEEKDAYS = re.compile(rf"(?<=\t)[ ,]*{_WEEKDAY}|{_WEEKDAY}[ ,.]*(?=\t)", re.IGNORECASE)
_LEAP_YEAR = 2000
_CLOCK_LEAD = timedelta(days=7)
"""A date without a year is the latest such date, allowing for a panel whose clock is this far ahead."""


class Stamp(NamedTuple):
    clock: tuple[int, int, int] | None
    date: dict[str, str]
    """Either y, m and d, or a, b and c, whose order is not known."""
    text: str = ""

    @property
    def has_year(self) -> bool:
        return "y" in self.date or "c" in self.date

    def moment(self, now: datetime, order: DateOrder) -> datetime | None:
        """None if it is missing or impossible. A time without a date is left to the time of receipt."""
        if not (self.clock and self.date):
            return None
        for date in self._readings(order):
            month = _MONTHS.index(date["m"].upper()) + 1 if date["m"].isalpha() else int(date["m"])
            with suppress(ValueError):
                if "y" in date:
                    return datetime(2000 + int(date["y"]) % 100, month, int(date["d"]), *self.clock)
                if moment := in_its_likely_year(datetime(_LEAP_YEAR, month, int(date["d"]), *self.clock), now):
                    return moment
        return None

    def _readings(self, order: DateOrder) -> list[dict[str, str]]:
        if "a" not in self.date:
            return [self.date]
        values = [self.date[key] for key in "abc"]
        if order == "ymd" and len(values[2]) < 4:
            orders = ["ymd"]
        else:
            orders = ["dmy", "mdy"] if order == "dmy" or self.date["by"] == "." else ["mdy", "dmy"]
        return [dict(zip(each, values, strict=True)) for each in orders]


def in_its_likely_year(moment: datetime, now: datetime) -> datetime | None:
    """For a date that was printed without one: the latest that is not well ahead of our clock."""
    for year in (now.year + 1, now.year, now.year - 1):
        with suppress(ValueError):
            if (guess := moment.replace(year=year)) <= now.replace(tzinfo=None) + _CLOCK_LEAD:
                return guess
    return None


def cut_stamp(text: str, order: DateOrder | None = None) -> tuple[Stamp, str]:
    """The first time and date, and the text without them."""
    if not _DIGIT.search(text):
        return Stamp(None, {}), _WEEKDAYS.sub("", text.replace(_MARK, ""))
    if _CLOCK.search(without := PRINT_TIME.sub(GAP, text)):
        text = without
    text = _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", text)
    clock, dates = None, (_DAY_AND_MONTH,) * (order == "dmy") + _DATES
    printed = []
    if found := _CLOCK.search(text):
        printed.append(found[0])
        hour, half = int(found["h"]), (found["ap"] or found["half"] or "").strip().upper()
        if half and hour <= 12:
            hour = hour % 12 + 12 * (half in ("P", "下午"))
        clock = hour, int(found["m"]), int(found["s"] or found["seconds"] or 0)
        text = cut(text, found, GAP + _MARK + GAP)
        dates += (_AMERICAN_DATE,) if found["ap"] or order == "mdy" else ()
    date: dict[str, str] = {}
    if found := first_match(dates, text):
        date = {key: value for key, value in found.groupdict().items() if value}
        printed.insert(0, found[0].strip())
        text = cut(text, found)
    return Stamp(clock, date, " ".join(printed)), _WEEKDAYS.sub("", text.replace(_MARK, ""))


def first_match(patterns: Iterable[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, map(re.Pattern.search, patterns, repeat(text))), None)


def cut(text: str, found: re.Match[str], filler: str = GAP) -> str:
    return text[: found.start()] + filler + text[found.end() :]
