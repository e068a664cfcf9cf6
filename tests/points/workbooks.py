"""Builds a table in each kind of file. A workbook is given as {sheet's name: rows}."""

import io
import struct
import zipfile

import openpyxl

END_OF_CHAIN, FREE = 0xFFFFFFFE, 0xFFFFFFFF
CONTINUE, SST = 0x003C, 0x00FC


def places(reading):
    return {point.label: point.location for point in reading.points}


def xlsx(sheets, merged=(), hidden=(), formats=None):
    """`merged` and `formats` are of the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for area in merged:
        book.worksheets[0].merge_cells(area)
    for cell, code in (formats or {}).items():
        book.worksheets[0][cell].number_format = code
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return saved.getvalue()


def unzipped(workbook):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def record(kind, body=b""):
    return struct.pack("<2H", kind, len(body)) + body


def biff_text(text, length_layout="<H"):
    return struct.pack(length_layout, len(utf16 := text.encode("utf-16-le")) // 2) + b"\1" + utf16


def cell(kind, row, column, value, style=0):
    return record(kind, struct.pack("<3H", row, column, style) + value)


def biff_cells(rows):
    return b"".join(
        cell(0x0204, row, column, biff_text(value))
        if isinstance(value, str)
        else cell(0x0203, row, column, struct.pack("<d", value))
        for row, values in enumerate(rows)
        for column, value in enumerate(values)
        if value is not None
    )


def biff(sheets, shared=b"", hidden=(), version=0x0600):
    """The Workbook stream. A sheet may be given as its records, and `shared` are records of the whole workbook."""

    def group(records):
        return record(0x0809, struct.pack("<H14x", version)) + records + record(0x000A)

    def head(offsets):
        listed = (
            record(0x0085, struct.pack("<IBx", offset, name in hidden) + biff_text(name, "B"))
            for name, offset in zip(sheets, offsets, strict=True)
        )
        return group(shared + b"".join(listed))

    bodies = [group(rows if isinstance(rows, bytes) else biff_cells(rows)) for rows in sheets.values()]
    start = len(head([0] * len(sheets)))
    return head([start + sum(map(len, bodies[:at])) for at in range(len(bodies))]) + b"".join(bodies)


def compound_file(stream, name="Workbook"):
    """Sectors 0 to 2 are the FAT, the directory and the mini FAT. The stream, of up to 60 KiB, follows."""

    def chain(first, count):
        return [*range(first + 1, first + count), END_OF_CHAIN]

    def table(numbers):
        return struct.pack(f"<{len(numbers)}I", *numbers).ljust(512, b"\xff")

    def entry(name, kind, child, start, size):
        utf16 = name.encode("utf-16-le")
        return struct.pack("<64sHBx3I36xII4x", utf16, len(utf16) + 2, kind, FREE, FREE, child, start, size)

    is_mini, sectors = len(stream) < 4096, -(-len(stream) // 512)
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9I", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, END_OF_CHAIN, 0, 0
    )
    root = entry("Root Entry", 5, 1, *((3, 512 * sectors) if is_mini else (END_OF_CHAIN, 0)))
    return b"".join(
        (
            header.ljust(512, b"\xff"),
            table([0xFFFFFFFD, END_OF_CHAIN, END_OF_CHAIN, *chain(3, sectors)]),
            (root + entry(name, 2, FREE, 0 if is_mini else 3, len(stream))).ljust(512, b"\0"),
            table(chain(0, -(-len(stream) // 64)) if is_mini else []),
            stream.ljust(512 * sectors, b"\0"),
        )
    )


def xls(sheets, **options):
    return compound_file(biff(sheets, **options))


def web_page(rows):
    cells = ("".join(f"<td>{'' if value is None else value}</td>" for value in row) for row in rows)
    return "<html><body><table>" + "".join(f"<tr>{row}</tr>\n" for row in cells) + "</table></body></html>"


def xml_2003(sheets):
    """A sheet may be given as its XML."""

    def table(rows):
        cells = ("".join(f'<Cell><Data ss:Type="String">{value}</Data></Cell>' for value in row) for row in rows)
        return "<Table>" + "".join(f"<Row>{row}</Row>" for row in cells) + "</Table>"

    body = "".join(
        f'<Worksheet ss:Name="{name}">{rows if isinstance(rows, str) else table(rows)}</Worksheet>'
        for name, rows in sheets.items()
    )
    styles = '<Styles><Style ss:ID="d"><NumberFormat ss:Format="m&quot;月&quot;d&quot;日&quot;"/></Style></Styles>'
    namespace = "urn:schemas-microsoft-com:office:spreadsheet"
    return f'<?xml version="1.0"?>\n<Workbook xmlns="{namespace}" xmlns:ss="{namespace}">{styles}{body}</Workbook>'
