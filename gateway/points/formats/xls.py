"""Workbooks of Excel 97 to 2003 (BIFF8, [MS-XLS]), which is also what WPS writes as .et.

A workbook is a run of records, each a type, a length and a body. The first group lists the sheets, the shared strings
and the formats, and each sheet's cells are a further group. A body that is too long goes on in CONTINUE records.
"""

import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from gateway.points.formats.compound_file import CompoundFile, DamageError
from gateway.points.formats.grid import Book, Sheet
from gateway.points.formats.number_formats import NumberFormats
from gateway.util.files import UnreadableError

TOO_OLD = "is from Excel 95 or older; open it in Excel or WPS, and save it as .xlsx"
_ENCRYPTED = "has a password; save a copy without one"
_BIFF8 = 0x0600
_WORKSHEET = 0
_WIDE, _HAS_PHONETICS, _HAS_RUNS = 0x01, 0x04, 0x08
_NOT_A_NUMBER = b"\xff\xff"
"""How the result of a formula ends when its first byte says what it is instead."""
_TRUTH_RESULT, _ERROR_RESULT = 1, 2
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}


class _Type(IntEnum):
    """[MS-XLS] 2.3."""

    FORMULA = 0x0006
    EOF = 0x000A
    DATE_1904 = 0x0022
    FILE_PASS = 0x002F
    CONTINUE = 0x003C
    BOUND_SHEET = 0x0085
    MUL_RK = 0x00BD
    RICH_STRING = 0x00D6
    XF = 0x00E0
    MERGE_CELLS = 0x00E5
    SST = 0x00FC
    LABEL_SST = 0x00FD
    NUMBER = 0x0203
    LABEL = 0x0204
    BOOL_ERR = 0x0205
    STRING = 0x0207
    RK = 0x027E
    FORMAT = 0x041E
    BOF = 0x0809


class _Record:
    """Reads a body from left to right, across its CONTINUE records."""

    def __init__(self, kind: int, pieces: list[bytes]) -> None:
        self.kind = kind
        self._piece, *rest = pieces
        self._rest = rest[::-1]
        self._at = 0

    @property
    def left(self) -> int:
        """How many bytes are certain to follow."""
        return len(self._piece) - self._at + len(self._rest)

    def unpack(self, layout: str) -> tuple[int, ...]:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def take(self, size: int) -> bytes:
        taken = bytearray(self._up_to(size))
        while len(taken) < size:
            self._next_piece()
            taken += self._up_to(size - len(taken))
        return bytes(taken)

    def text(self, length_layout: str = "<H") -> str:
        """2.5.293. Characters have one byte or two, and each CONTINUE says anew which."""
        (length,), (flags,) = self.unpack(length_layout), self.take(1)
        runs = self.unpack("<H")[0] if flags & _HAS_RUNS else 0
        phonetics = self.unpack("<I")[0] if flags & _HAS_PHONETICS else 0
        utf16 = bytearray()
        while True:
            missing = 2 * length - len(utf16)
            utf16 += (
                self._up_to(missing)
                if flags & _WIDE
                else self._up_to(missing // 2).decode("latin-1").encode("utf-16-le")
            )
            if len(utf16) >= 2 * length:
                break
            self._next_piece()
            (flags,) = self.take(1)
        self.take(4 * runs + phonetics)
        return utf16.decode("utf-16-le", "replace")

    def _up_to(self, size: int) -> bytes:
        taken = self._piece[self._at : self._at + size]
        self._at += len(taken)
        return taken

    def _next_piece(self) -> None:
        if not self._rest:
            raise DamageError
        self._piece, self._at = self._rest.pop(), 0


class _Listed(NamedTuple):
    offset: int
    hidden: bool
    name: str


def read_xls(data: bytes) -> list[Sheet]:
    try:
        return _Workbook(_workbook_stream(CompoundFile(data))).sheets()
    except (DamageError, struct.error):
        raise UnreadableError("is a damaged .xls or .et workbook; export or copy it again") from None


def _workbook_stream(container: CompoundFile) -> bytes:
    if "EncryptedPackage" in container:
        raise UnreadableError(_ENCRYPTED)
    if "Workbook" in container:
        return container.read("Workbook")
    raise UnreadableError(TOO_OLD if "Book" in container else "is not an Excel workbook; save it as .xlsx or CSV")


class _Workbook:
    def __init__(self, stream: bytes) -> None:
        self._stream = stream
        self._unread = len(stream)
        """Bounds the work, should sheets claim the same records."""
        self._listed: list[_Listed] = []
        self._strings: list[str] = []
        self._formats = NumberFormats()
        self._book = Book()

    def sheets(self) -> list[Sheet]:
        for record in self._group_at(0):
            self._take_global(record)
        for offset, hidden, name in self._listed:
            self._book.begin(name)
            if hidden:
                self._book.hide()
            else:
                self._read_cells(self._group_at(offset))
        return self._book.sheets()

    def _take_global(self, record: _Record) -> None:
        match record.kind:
            case _Type.BOF if record.unpack("<H") != (_BIFF8,):
                raise UnreadableError(TOO_OLD)
            case _Type.FILE_PASS:
                raise UnreadableError(_ENCRYPTED)
            case _Type.DATE_1904:
                self._formats.from_1904 = record.unpack("<H") == (1,)
            case _Type.FORMAT:
                (number,) = record.unpack("<H")
                self._formats.codes[number] = record.text()
            case _Type.XF:
                self._formats.of_styles += record.unpack("<2xH")
            case _Type.BOUND_SHEET:
                offset, state, kind = record.unpack("<IBB")
                if kind == _WORKSHEET:
                    self._listed.append(_Listed(offset, bool(state & 3), record.text("B")))
            case _Type.SST:
                (count,) = record.unpack("<4xI")
                self._strings = []
                while len(self._strings) < count and record.left:  # some writers state too many
                    self._strings.append(record.text())

    def _read_cells(self, records: Iterator[_Record]) -> None:
        row = column = 0
        for record in records:
            match record.kind:
                case _Type.MERGE_CELLS:
                    for _ in range(*record.unpack("<H")):
                        self._book.merge(*record.unpack("<4H"))
                case _Type.STRING:  # the result of the formula before it
                    self._book.put(row, column, record.text())
                case _Type.RK | _Type.MUL_RK:
                    row, column = record.unpack("<2H")
                    for at in range(record.left // 6):
                        style, packed = record.unpack("<Hi")
                        self._book.put(row, column + at, self._formats.show(_rk_number(packed), style))
                case _Type.LABEL_SST | _Type.LABEL | _Type.RICH_STRING | _Type.NUMBER | _Type.BOOL_ERR | _Type.FORMULA:
                    row, column, style = record.unpack("<3H")
                    self._book.put(row, column, self._value(record, style))

    def _value(self, record: _Record, style: int) -> str:
        match record.kind:
            case _Type.LABEL_SST:
                if (index := record.unpack("<I")[0]) >= len(self._strings):
                    raise DamageError
                return self._strings[index]
            case _Type.LABEL | _Type.RICH_STRING:
                return record.text()
            case _Type.BOOL_ERR:
                return _truth_or_error(*record.take(2))
        value = record.take(8)
        if not value.endswith(_NOT_A_NUMBER):
            return self._formats.show(struct.unpack("<d", value)[0], style)
        return (
            _truth_or_error(value[2], value[0] == _ERROR_RESULT) if value[0] in (_TRUTH_RESULT, _ERROR_RESULT) else ""
        )

    def _group_at(self, offset: int) -> Iterator[_Record]:
        """From a BOF to its EOF, without the groups of any charts inside it."""
        depth = 0
        while True:
            record, offset = self._record_at(offset)
            depth += (record.kind == _Type.BOF) - (record.kind == _Type.EOF)
            if depth == 0 and record.kind == _Type.EOF:
                return
            if depth <= 0:
                raise DamageError
            if depth == 1:
                yield record

    def _record_at(self, start: int) -> tuple[_Record, int]:
        """The record, and where the next one starts."""
        (kind,), pieces, end = struct.unpack_from("<H", self._stream, start), list[bytes](), start
        while not pieces or int.from_bytes(self._stream[end : end + 2], "little") == _Type.CONTINUE:
            (size,) = struct.unpack_from("<2xH", self._stream, end)
            pieces.append(self._stream[end + 4 : end + 4 + size])
            end += 4 + size
        self._unread -= end - start
        if self._unread < 0:
            raise DamageError
        return _Record(kind, pieces), end


def _rk_number(packed: int) -> float:
    """2.5.217: 30 bits of an integer or of a float, perhaps in hundredths."""
    number: float = packed >> 2 if packed & 2 else struct.unpack("<d", struct.pack("<4xi", packed & ~3))[0]
    return number / 100 if packed & 1 else number


def _truth_or_error(value: int, is_error: int) -> str:
    return _ERRORS.get(value, "#N/A") if is_error else str(bool(value))
