"""The cells of a table, in whichever kind of file it was saved."""

import io
import re
import zipfile
from pathlib import Path

from gateway.points.formats.delimited import HeaderScore, read_delimited
from gateway.points.formats.grid import Sheet
from gateway.points.formats.web_page import read_web_page
from gateway.points.formats.xls import TOO_OLD, read_xls
from gateway.points.formats.xlsx import read_xlsx
from gateway.points.formats.xml_2003 import read_xml_2003
from gateway.util.files import UnreadableError, decode_saved_text, read_limited

MAX_SIZE = 16 * 2**20
MAX_UNZIPPED = 128 * 2**20

_ZIP = b"PK\3\4"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_BARE_BIFF = re.compile(rb"\x09[\0\2\4\x08][\4\6\x08\x10]\0")
_PDF_OR_PICTURE = (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff")
_TERMINAL_CODE = re.compile(r"\x1b(?:\[[0-?]*+[ -/]*+[@-~]|\][^\x07\x1b\n]*+(?:\x07|\x1b\\)|\([A-Z])")
_XML_2003 = re.compile(r"<(?:\w{1,9}:)?Workbook[\s>]")
_MARKUP = re.compile(r"\s*+<(?:[!?]|(?:html|head|meta|body|style|link|title|table|div|center|h\d|p)[\s>])", re.I)


def read_sheets(path: Path, header_score: HeaderScore) -> list[Sheet]:
    """By its content, whatever its name. `header_score` picks the delimiter. Raises UnreadableError."""
    data = read_limited(path, MAX_SIZE)
    if data.startswith(_ZIP):
        return _read_zipped(data)
    if data.startswith(_COMPOUND_FILE):
        return read_xls(data)
    if _BARE_BIFF.match(data):
        raise UnreadableError(TOO_OLD)
    if data.startswith(_PDF_OR_PICTURE):
        raise UnreadableError("is a PDF or a picture; ask for the table as a workbook or as CSV")
    # Panels cut a description to its field's width, even in the middle of a character.
    text = without_terminal_codes(decode_saved_text(data, allow_damage=True).replace("\0", ""))
    if text.startswith("MIME-Version:"):
        raise UnreadableError("is a web archive; open it in Excel or WPS, and save it as .xlsx")
    if not _MARKUP.match(text):
        return read_delimited(text, header_score)
    return read_xml_2003(text) if _XML_2003.search(text, 0, 4096) else read_web_page(text)


def without_terminal_codes(text: str) -> str:
    """A table that was captured from a terminal has its colours in it."""
    return _TERMINAL_CODE.sub("", text)


def _read_zipped(data: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED:
                raise UnreadableError(f"unpacks to more than {MAX_UNZIPPED >> 20} MiB")
            return read_xlsx(archive)
    except UnreadableError:
        raise
    except Exception as error:  # damage can raise nearly anything from zip, its decompressors or XML
        raise UnreadableError("is not a readable .xlsx workbook; export or copy it again") from error
