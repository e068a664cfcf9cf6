"""What an address cell holds: a number, a range, a list, or a loop with an address.

`2-8` is addresses 2 to 8 in one table, and loop 2, address 8 in the next. One cell cannot tell which, so
`dashes_are_ranges` decides once for a sheet, from its whole column.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from gateway.points.numbers import whole_number
from gateway.points.point import RowError

MAX_RANGE = 1000

_LONG_DASH = re.compile("[‐‑‒–—―−]+")
_UP_TO = re.compile(r" ?(?:[~〜至到]|-{2,}|\.{2,}|…+) ?")
_LIST_MARK = re.compile(" ?[,、;和及] ?")
_COUNT = re.compile(r" ?\(共? ?\d+ ?[个只点]\)$")
_PAIR = re.compile(r"(\d{1,12})[号#]? ?- ?(\d{1,12})[号#]?")
_PLACE = re.compile(r"(?:(?P<host>\d{1,3}) ?[-/] ?)?(?P<loop>\d{1,3}) ?- ?(?P<address>\d{1,4})")
_SPELT_OUT = re.compile(r"(?P<loop>\d{1,3})[号#]?回路 ?(?P<address>\d{1,4})号")
_SIMPLEX_PLACE = re.compile(r"(?:(?P<host>\d{1,3}):)?M(?P<loop>\d{1,3})-(?P<address>\d{1,4})(?:-0)?")
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.0+)?")
_DECIMAL_COMMA = re.compile(r"\d+,0{1,2}|\d,\d+[eE]\+\d+")


class Address(NamedTuple):
    host: int | None
    loop: int | None
    number: int


class Cell(NamedTuple):
    text: str
    host: int | None
    loop: int | None
    """As the rest of its row or a caption gives it."""


class _Pair(NamedTuple):
    left: int
    right: int
    could_be_a_range: bool


def place_in(text: str) -> Address | None:
    """1-5, 2/1-5 with a panel, 1回路5号, or Simplex's M1-5."""
    if match := _SPELT_OUT.fullmatch(text):
        return Address(None, int(match["loop"]), int(match["address"]))
    if not (match := _PLACE.fullmatch(text.upper()) or _SIMPLEX_PLACE.fullmatch(text.upper())):
        return None
    return Address(int(match["host"]) if match["host"] else None, int(match["loop"]), int(match["address"]))


def dashes_are_ranges(cells: Sequence[Cell]) -> bool | None:
    """None if the column leaves it open. `docs/point-tables.md` states the rule."""
    pairs = [(cell, pair) for cell in cells for item in _items(cell.text) if (pair := _pair(item))]
    starts = Counter((cell.host, cell.loop, pair.left) for cell, pair in set(pairs))
    against = sum(not pair.could_be_a_range or starts[cell.host, cell.loop, pair.left] > 1 for cell, pair in pairs)
    if 2 * against > len(pairs):
        return False
    if any(cell.loop not in (None, pair.left) for cell, pair in pairs):
        return True
    spans = sorted({span for cell in cells for span in _spans(cell)})
    gaps = [after[2] - before[3] - 1 for before, after in pairwise(spans) if before[:2] == after[:2]]
    if against or any(gap < 0 for gap in gaps):
        return False
    if any(_is_written_as_a_range(cell.text) for cell, _ in pairs):
        return True
    has_bare_addresses = len(spans) > len(set(pairs))
    if all(cell.loop is not None for cell, _ in pairs):
        return has_bare_addresses
    if len(pairs) > 2 or (has_bare_addresses and not any(gaps)):
        return True
    return None if has_bare_addresses else False


def first_pair_in(text: str) -> str | None:
    return next((item for item in _items(text) if _PAIR.fullmatch(item)), None)


def addresses_in(cell: Cell, ranges: bool | None) -> list[Address]:
    """`ranges` is what a dash means in this column. Raises RowError."""
    if cell.text.isdecimal():
        return [Address(None, None, _required(cell.text, "address", cell.text))]
    if _IN_THOUSANDS.fullmatch(text := unicodedata.normalize("NFKC", cell.text)):
        if cell.loop is None:  # a code, in a column that calls it an address
            return _item(text.replace(" ", ""), cell, ranges)
        if len(text) == len("1,234") or ",0" in text:
            raise RowError(f"the address '{text[:24]}' may be one number or a list; write a list as 1、3、5")
    found = list(islice((each for item in _items(cell.text) for each in _item(item, cell, ranges)), MAX_RANGE + 1))
    if len(found) > MAX_RANGE:
        raise _too_many(cell.text)
    if cell.loop is None and len({address.loop is None for address in found}) > 1:
        raise RowError(f"'{cell.text[:24]}' gives a loop to only some of its addresses")
    return found


def codes_in(text: str) -> list[int]:
    """One code, a list or a range. Raises RowError."""
    codes: list[int] = []
    is_one = text.isdecimal() or re.fullmatch(r"\d{1,3}(?:[,，]\d{3})+(?:\.0+)?", text)
    for item in [text] if is_one else _items(text):
        pair = _PAIR.fullmatch(item)
        ends = pair.groups() if pair and len(pair[1]) == len(pair[2]) > 3 else item.split("~", 1)
        first, last = (_required(end, "code", text) for end in (ends[0], ends[-1]))
        codes += _from_to(first, last, text)
        if len(codes) > MAX_RANGE:
            raise _too_many(text)
    return codes


def _items(text: str) -> list[str]:
    """With one sign for each kind of dash."""
    if text.isdecimal():
        return [text]
    plain = _UP_TO.sub("~", _LONG_DASH.sub("-", _COUNT.sub("", unicodedata.normalize("NFKC", text))))
    return [plain] if _DECIMAL_COMMA.fullmatch(plain) else list(filter(None, _LIST_MARK.split(plain))) or [plain]


def _pair(item: str) -> _Pair | None:
    if not (match := _PAIR.fullmatch(item)):
        return None
    left, right = int(match[1]), int(match[2])
    padded_unevenly = match[2].startswith("0") and len(match[1]) != len(match[2])  # as in 1-005
    return _Pair(left, right, 0 < right - left < MAX_RANGE and not padded_unevenly)


def _spans(cell: Cell) -> list[tuple[int, int, int, int]]:
    """The panel, the loop and both ends of each item, were dashes ranges."""
    ends = (re.fullmatch(r"(\d{1,12})(?: ?[-~] ?(\d{1,12}))?", re.sub("[号#]", "", item)) for item in _items(cell.text))
    return [(cell.host or 0, cell.loop or 0, int(end[1]), int(end[2] or end[1])) for end in ends if end]


def _is_written_as_a_range(text: str) -> bool:
    return bool(re.fullmatch(r"0\d\d ?[–—]+ ?\d{3}|\d{4,} ?- ?\d+|\d+号? ?- ?\d+号|\d+# ?- ?\d+#", text))


def _item(item: str, cell: Cell, ranges: bool | None) -> list[Address]:
    if (pair := _pair(item)) and ranges is None:
        raise RowError(f"'{item}' may be a range, or a loop and an address; write a range with ~, or add a column 回路")
    if pair and ranges and (pair.could_be_a_range or pair.left != cell.loop):
        if not pair.could_be_a_range and 0 < pair.right - pair.left < MAX_RANGE:
            raise RowError(f"'{item}' is written as a loop and an address, in a column of ranges")
        return [Address(None, None, number) for number in _from_to(pair.left, pair.right, item)]
    ends = item.split("~", 1)
    first, last = _address(ends[0], cell.text), _address(ends[-1], cell.text)
    if last.loop is not None and last[:2] != first[:2]:
        raise RowError(f"the range '{item[:24]}' does not stay on one loop")
    return [first._replace(number=number) for number in _from_to(first.number, last.number, item)]


def _address(text: str, whole_cell: str) -> Address:
    if place := place_in(text.removeprefix("L")):
        return place
    if re.search(r"回路|号机", text) or re.fullmatch(r"[1-9]\d{0,2}(?: [1-9]\d{0,2})+", text):
        raise RowError(f"the address '{whole_cell[:24]}' is not a number, a range or a list")
    return Address(None, None, _required(text, "address", whole_cell))


def _required(text: str, role: str, whole_cell: str) -> int:
    if (number := whole_number(text, role)) is None:
        raise RowError(f"the range '{whole_cell[:24]}' lacks an end")
    return number


def _from_to(first: int, last: int, written: str) -> range:
    if last < first:
        raise RowError(f"the range '{written[:24]}' runs backwards")
    if last - first >= MAX_RANGE:
        raise _too_many(written)
    return range(first, last + 1)


def _too_many(written: str) -> RowError:
    return RowError(f"'{written[:24]}' holds more than {MAX_RANGE} points")
