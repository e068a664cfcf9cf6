"""The XML spreadsheet of Excel 2003, which is also often named .xls."""

import contextlib
from datetime import date

from gateway.points.formats.grid import Book, Sheet
from gateway.points.formats.markup import lenient_tags
from gateway.points.formats.number_formats import show_date
from gateway.util.files import UnreadableError


def read_xml_2003(document: str) -> list[Sheet]:
    book, formats = Book(), dict[str, str]()
    row = column = next_column = 0  # the file counts from 1
    style = kind = ""
    text: list[str] = []
    in_comment = complete = False
    for tag in lenient_tags(document):
        text.append(tag.text_before)
        match tag.name:
            case "style":
                style = tag.attributes.get("id", "")
            case "numberformat":
                formats[style] = tag.attributes.get("format", "")
            case "worksheet":
                book.begin(tag.attributes.get("name", ""))
                row = 0
            case "row":
                row, next_column = tag.number("index", row + 1), 1
            case "cell":
                column, style = tag.number("index", next_column), tag.attributes.get("styleid", "")
                next_column = column + 1 + tag.number("mergeacross", 0)
                book.merge(row - 1, row - 1 + tag.number("mergedown", 0), column - 1, next_column - 2)
            case "comment" | "/comment":
                in_comment = tag.name == "comment"
            case "data":
                text, kind = [], tag.attributes.get("type", "")
            case "/data" if not in_comment:
                book.put(row - 1, column - 1, _shown("".join(text), kind, formats.get(style, "")))
            case "/visible" if "Hidden" in tag.text_before:
                book.hide()
            case "/workbook":
                complete = True
    if not complete:
        raise UnreadableError("ends in the middle of a row; export or copy it again")
    return book.sheets()


def _shown(text: str, kind: str, code: str) -> str:
    if kind == "DateTime":
        with contextlib.suppress(ValueError):
            return show_date(date.fromisoformat(text[:10]), code)
    return text
