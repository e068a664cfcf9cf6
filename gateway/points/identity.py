"""Which points the rows of a sheet are about."""

import contextlib
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import zip_longest

from gateway.points import captions
from gateway.points.addresses import Address, Cell, addresses_in, codes_in, dashes_are_ranges, first_pair_in, place_in
from gateway.points.entries import Entry
from gateway.points.findings import Findings
from gateway.points.numbers import CHINESE_NUMERALS, from_numerals, whole_number
from gateway.points.point import LOWEST_CODE, Point, RowError
from gateway.points.scope import Given

_SIMPLEX_OWN = re.compile(r"(?:\d+:)?(?:P\d+|M\d+-\d+-[1-9]\d*)|\d+:\d+-\d+-\d+")
"""Simplex's names for the points that have no loop and address."""
_NOTHING = re.compile(r"[-—/\\无]*|0{4,}")
_SHORT_NUMBERS = re.compile(r"(?:\d{1,3}[-~～—至、])+\d{1,3}")
_NUMERALS = re.compile(f"第?([{CHINESE_NUMERALS}]{{1,5}})号?")
_SLASHED = re.compile(r"^(\d+)/(\d+)$")
_DIGITS_OF_A_CODE = 6


def identify(entries: list[Entry], findings: Findings) -> Iterator[tuple[int, Point]]:
    """Each point with the number of its row."""
    identifier = _Identifier(entries, findings)
    for entry in entries:
        try:
            points = identifier.points_of(entry)
        except RowError as error:
            findings.problem(str(error), entry.row)
        else:
            yield from ((entry.row, point) for point in points)


class _Identifier:
    def __init__(self, entries: list[Entry], findings: Findings) -> None:
        self._findings = findings
        self._has_met_a_host = False
        self._names_hosts = any(entry.cells.get("host") for entry in entries)
        self._names_loops = any(entry.cells.get("loop") for entry in entries)
        self._contradicted: set[tuple[str, Given]] = set()
        self._ranges = _meaning_of_dashes(entries, findings)

    def points_of(self, entry: Entry) -> list[Point]:
        """Raises RowError."""
        described = Point(entry.cells["location"], entry.cells.get("device", ""))
        if exact := _exact_name(entry.cells):
            return [described._replace(exact=exact)]
        addresses, codes = _addresses_and_codes(entry, True if "addresses" in entry.cells else self._ranges)
        if addresses and codes and len(addresses) != len(codes):
            raise RowError(f"its addresses and codes do not pair up: it has {len(addresses)} and {len(codes)}")
        return [self._numbered(described, entry, *pair) for pair in zip_longest(addresses, codes)]

    def _numbered(self, point: Point, entry: Entry, address: Address | None, code: int | None) -> Point:
        host = self._number(entry, "host", address.host if address else None)
        point = point._replace(host=host, code="" if code is None else str(code))
        self._has_met_a_host |= host is not None
        if address is None:
            return point._replace(loop=_known(entry, "loop"))
        if host is None and self._has_met_a_host and "host" in entry.cells:
            raise RowError("it has no panel number; fill in merged or empty cells")
        if host is None and self._names_hosts:
            self._findings.note_once("a row with no panel number counts for every panel", entry.row)
        if code is None and _is_a_code(address, entry):
            return point._replace(address=address.number, code=str(address.number))
        lacks_its_loop = address.loop is None and _known(entry, "loop") is None
        if lacks_its_loop and point.code and (self._names_loops or entry.scope.loop.doubt):
            self._findings.note_once("a row whose loop is not known is found by its code alone", entry.row)
            return point
        loop = self._number(entry, "loop", address.loop)
        if loop is None and "loop" in entry.cells and not point.code:
            raise RowError("it has no loop; fill in merged or empty cells")
        return point._replace(loop=loop, address=address.number)

    def _number(self, entry: Entry, role: str, in_address: int | None) -> int | None:
        """The row's own word on its panel or its loop, or else a caption's."""
        in_column, given = _in_column(entry.cells, role), entry.scope.of(role)
        if None not in (in_column, in_address) and in_column != in_address:
            raise RowError(f"its {role} is {in_column}, but its address says {in_address}")
        if (own := in_column if in_address is None else in_address) is not None:
            if given.number not in (None, own):
                self._contradicted.add((role, given))
                self._findings.note_once(f"a row's own {role} counts, and not that of '{given.caption}'", entry.row)
            return own
        if (role, given) in self._contradicted:
            raise RowError(f"it has no {role}, and '{given.caption}' does not hold for the rows above it")
        if given.doubt:
            raise RowError(given.doubt)
        if given.number is not None:
            self._findings.note_once(f"the {role} is taken to be {given.number}, from '{given.caption}'", entry.row)
        return given.number


def _meaning_of_dashes(entries: list[Entry], findings: Findings) -> bool | None:
    texts = [(entry, _address_text(entry)) for entry in entries if "addresses" not in entry.cells]
    row, example = next(((entry.row, pair) for entry, text in texts if (pair := first_pair_in(text))), (0, ""))
    if not example:
        return False
    column = []
    for entry, text in texts:
        with contextlib.suppress(RowError):  # such a row is refused in its turn
            column.append(Cell(text, _known(entry, "host"), _known(entry, "loop")))
    if ranges := dashes_are_ranges(column):
        findings.note(f"'{example}' and its like are read as ranges of addresses", row)
    elif ranges is not None:
        findings.note(f"'{example}' and its like are read as a loop and an address, and not as ranges", row)
    return ranges


def _addresses_and_codes(entry: Entry, ranges: bool | None) -> tuple[list[Address], list[int]]:
    host, loop = _known(entry, "host"), _known(entry, "loop")
    named, code = _named(entry.cells), entry.cells.get("code", "")
    text = _address_text(entry)
    if not text and (place_in(named) or (named and not code and loop is not None)):
        text, ranges = named, False
    if text:
        has_no_code = _NOTHING.fullmatch(code) or _code_holds_addresses(entry)
        return addresses_in(Cell(text, host, loop), ranges), [] if has_no_code else codes_in(code)
    if not code and not named:
        raise RowError("it has no address or code")
    codes = codes_in(code or named)
    is_written_in_full = len(code) >= _DIGITS_OF_A_CODE and "loop" not in entry.cells
    if loop is not None and max(codes) < LOWEST_CODE and not is_written_in_full:
        return [Address(None, None, number) for number in codes], []
    return [], codes


def _named(cells: dict[str, str]) -> str:
    loop_and_address = _SLASHED.sub(r"\1-\2", cells.get("loop_address", ""))
    return unicodedata.normalize("NFKC", cells.get("point") or loop_and_address)


def _exact_name(cells: dict[str, str]) -> str:
    named = _named(cells)
    if cells.get("point") and not (named.isdigit() or place_in(named)):
        return cells["point"].removeprefix("[").removesuffix("]") or cells["point"]
    own = (unicodedata.normalize("NFKC", cells.get("address", "")) or named).upper()
    return own if _SIMPLEX_OWN.fullmatch(own) else ""


def _address_text(entry: Entry) -> str:
    if _code_holds_addresses(entry):
        return entry.cells["code"]
    text, last = entry.cells.get("address") or entry.cells.get("addresses", ""), entry.cells.get("last_address", "")
    return f"{text}~{last}" if text and not _NOTHING.fullmatch(last) else text


def _code_holds_addresses(entry: Entry) -> bool:
    """Beside a loop, a column called 编码 is often that of the addresses."""
    cells = entry.cells
    if cells.keys() & {"address", "addresses", "loop_address", "point"}:
        return False
    return bool(_SHORT_NUMBERS.fullmatch(cells["code"]) and (cells.get("loop") or entry.scope.loop.number is not None))


def _is_a_code(address: Address, entry: Entry) -> bool:
    return address.number >= LOWEST_CODE and address.loop is None and "loop" not in entry.cells


def _known(entry: Entry, role: str) -> int | None:
    """The row's panel or loop, as far as it can be had without its address."""
    own = _in_column(entry.cells, role)
    return entry.scope.of(role).number if own is None else own


def _in_column(cells: dict[str, str], role: str) -> int | None:
    """Raises RowError."""
    return _number_in(cells.get(role, ""), cells.get("loop", ""), role)


@lru_cache(1024)
def _number_in(cell: str, loop_cell: str, role: str) -> int | None:
    if numerals := _NUMERALS.fullmatch(cell):
        return from_numerals(numerals[1])
    caption = cell or loop_cell  # 1号机2回路 names the panel too
    named = captions.numbers_in_cell(caption).get(role)
    return whole_number(cell, role) if named is None else named
