"""Excel's zipped XML workbooks (ECMA-376).

Only values, number formats and merged cells are read. A general library reads every font and fill too, and refuses a
workbook for a quirk in one, which WPS and web exporters often write.
"""

import contextlib
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.parsers.expat import ExpatError

from gateway.points.formats.grid import MAX_CELLS, MAX_TEXT, Book, Sheet
from gateway.points.formats.markup import Tag, strict_tags
from gateway.points.formats.number_formats import NumberFormats
from gateway.util.files import UnreadableError

_MAX_TAGS = 4 * MAX_CELLS
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")
_ESCAPE = re.compile(r"_x(00[0-7][0-9A-Fa-f])_")


def read_xlsx(archive: zipfile.ZipFile) -> list[Sheet]:
    """Raises UnreadableError, and for damage whatever zip or XML raise."""
    package = _Package(archive)
    main = _path_of("officeDocument", package.links_from("")) or "xl/workbook.xml"
    links = package.links_from(main)
    if not main.endswith(".xml") or not _path_of("worksheet", links):
        raise UnreadableError("is not an Excel workbook; save it as .xlsx or CSV")
    strings = list(_shared_strings(package.tags(_path_of("sharedStrings", links) or "xl/sharedStrings.xml", True)))
    formats = _number_formats(package.tags(_path_of("styles", links) or "xl/styles.xml", True))
    book = Book()
    for tag in package.tags(main):
        if tag.name == "workbookPr":
            formats.from_1904 = tag.attributes.get("date1904") in ("1", "true")
        elif tag.name == "sheet":
            kind, path = links[next((value for key, value in tag.attributes.items() if key.endswith(":id")), "")]
            book.begin(tag.attributes.get("name", ""))
            if tag.attributes.get("state") in ("hidden", "veryHidden"):
                book.hide()
            elif kind == "worksheet":
                _read_cells(package.tags(path), strings, formats, book)
    return book.sheets()


class _Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # Exporters on Windows are careless of case and of which slash they use.
        self._members = {member.filename.replace("\\", "/").lower(): member for member in archive.infolist()}
        self._tags_read = 0

    def tags(self, path: str, optional: bool = False) -> Iterator[Tag]:
        if optional and path.lower() not in self._members:
            return
        with self._archive.open(self._members[path.lower()]) as stream:
            for tag in strict_tags(stream):
                self._tags_read += 1
                if self._tags_read > _MAX_TAGS:
                    raise UnreadableError(f"has more than {MAX_CELLS} cells")
                yield tag

    def links_from(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by the link's id."""
        folder, name = posixpath.split(path)
        tags = self.tags(posixpath.join(folder, "_rels", f"{name}.rels"), optional=True)
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"].replace("\\", "/"))).lstrip("/"),
            )
            for link in (tag.attributes for tag in tags if tag.name == "Relationship")
        }


def _path_of(wanted: str, links: dict[str, tuple[str, str]]) -> str | None:
    return next((path for kind, path in links.values() if kind == wanted), None)


def _shared_strings(tags: Iterator[Tag]) -> Iterator[str]:
    return (_text_until("/si", tags) for tag in tags if tag.name == "si")


def _text_until(closing: str, tags: Iterator[Tag]) -> str:
    """Text in several fonts comes in several runs. A guide to pronunciation is no part of it."""
    text, in_guide = "", False
    for tag in tags:
        if tag.name == closing:
            break
        if tag.name in ("rPh", "/rPh"):
            in_guide = tag.name == "rPh"
        elif tag.name in ("/t", "/v") and not in_guide:
            text = (text + tag.text_before)[:MAX_TEXT]
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text) if "_x" in text else text


def _number_formats(tags: Iterator[Tag]) -> NumberFormats:
    formats, section = NumberFormats(), ""
    with contextlib.suppress(ExpatError):  # without styles a date shows as a number too large for an address
        for tag in tags:
            if tag.name in ("numFmts", "cellXfs", "/numFmts", "/cellXfs"):
                section = tag.name
            elif (section, tag.name) == ("numFmts", "numFmt"):
                formats.codes[tag.number("numFmtId", -1)] = tag.attributes.get("formatCode", "")
            elif (section, tag.name) == ("cellXfs", "xf"):
                formats.of_styles.append(tag.number("numFmtId", 0))
    return formats


def _read_cells(tags: Iterator[Tag], strings: list[str], formats: NumberFormats, book: Book) -> None:
    row = column = -1
    for tag in tags:
        if tag.name == "c":
            row, column = _position(tag.attributes["r"]) if "r" in tag.attributes else (row, column + 1)
            if text := _text_until("/c", tags):
                book.put(row, column, _shown(text, tag, strings, formats))
        elif tag.name == "row":
            row, column = tag.number("r", row + 2) - 1, -1
        elif tag.name == "mergeCell" and ":" in (area := tag.attributes.get("ref", "")):
            (first_row, first_column), (last_row, last_column) = map(_position, area.split(":"))
            book.merge(first_row, last_row, first_column, last_column)


def _shown(text: str, cell: Tag, strings: list[str], formats: NumberFormats) -> str:
    kind = cell.attributes.get("t", "n")
    if kind == "s":
        return strings[int(text)]
    if kind == "b":
        return str(text == "1")
    if kind == "n":
        with contextlib.suppress(ValueError):  # some exporters call any text a number
            return formats.show(float(text), cell.number("s", 0))
    return text


def _position(reference: str) -> tuple[int, int]:
    if not (match := _REFERENCE.fullmatch(reference.upper())):
        raise ValueError(reference)
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1
