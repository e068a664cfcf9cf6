"""Each kind of file gives the same cells, and a damaged one says so."""

import re
import struct
from datetime import date

import pytest

from gateway.points.formats import grid
from tests.points import workbooks as make
from tests.points.workbooks import CONTINUE, SST, biff_cells, biff_text, cell, places, record

HEADER = ["回路", "地址", "安装位置"]
ROWS = [HEADER, [1, 5, "一层大厅"], [2, 17, "地下车库"]]
PLACES = {"1-5": "一层大厅", "2-17": "地下车库"}
MERGED_PLACES = {"1-5": "大厅", "1-6": "大厅", "2-7": "车库"}
MERGED_ROWS = [HEADER, [1, 5, "大厅"], [None, 6, None], [2, 7, "车库"]]
FEBRUARY_8 = 45330


def xlsx_with(part, pattern, replacement):
    parts = make.unzipped(make.xlsx({"S": ROWS}))
    parts[part], count = re.subn(pattern, replacement, parts[part])
    assert count
    return make.zipped(parts)


def xlsx_with_strings(strings):
    """Column C of the two points holds the shared strings 0 and 1."""
    parts = make.unzipped(make.xlsx({"S": ROWS}))
    rows = "<row><c t='inlineStr'><is><t>回路</t></is></c><c t='str'><f>X</f><v>地址</v></c><c><v>位置</v></c></row>"
    for at, (loop, address, _) in enumerate(ROWS[1:]):
        rows += f"<row><c><v>{loop}.0</v></c><c><v>{address}</v></c><c t='s'><v>{at}</v></c></row>"
    sheet = re.sub(r"<(/?)", r"<\1x:", f"<worksheet xmlns:x='u'><sheetData>{rows}</sheetData></worksheet>")
    return make.zipped(parts | {"xl/worksheets/sheet1.xml": sheet, "xl/sharedStrings.xml": f"<sst>{strings}</sst>"})


FILES = {
    "xlsx": make.xlsx({"S": ROWS}),
    "an empty fill": xlsx_with("xl/styles.xml", "<fill>.*?</fill>", "<fill/>"),
    "an unknown style": xlsx_with("xl/styles.xml", "<font>", '<font odd="1"><family val="99"/><color rgb="red"/>'),
    "broken styles": xlsx_with("xl/styles.xml", "</fonts>", "<"),
    "a wrong size": xlsx_with("xl/worksheets/sheet1.xml", 'ref="A1:C3"', 'ref="A1"'),
    "a style that is not there": xlsx_with("xl/worksheets/sheet1.xml", "<c ", '<c s="77" '),
    "Windows paths": make.zipped(
        {name.replace("/", "\\").upper(): part for name, part in make.unzipped(make.xlsx({"S": ROWS})).items()}
    ),
    "runs of text": xlsx_with_strings(
        "<si><r><t>一层</t></r><r><t>大厅</t></r><rPh><t>yi</t></rPh></si><si><t>地下车库_x000D_</t></si>"
    ),
    "xls in the mini stream": make.xls({"S": ROWS}),
    "xls in sectors": make.xls({"S": ROWS}, shared=record(0x005C, bytes(5000))),
    "HTML": make.web_page(ROWS),
    "HTML in GBK": make.web_page(ROWS).encode("gbk"),
    "HTML in UTF-16": make.web_page(ROWS).encode("utf-16"),
    "sloppy HTML": """<META charset=gb2312><style>td{x:"<td>"}</style><!-- <tr><td>9<td>9<td>x -->
        <TABLE><TH>回路<TH>地址<TH>安装<br>位置</TABLE><table><TR><TD x:num>1<TD>&nbsp;5<TD><b>一层</b>大&#21381;
        <tr><td>2<td>17<td>地下车库<script>"</table>"</script></table>由某平台导出""",
    "Excel 2003 XML": make.xml_2003({"S": ROWS}),
    "Excel 2003 XML in GBK": make.xml_2003({"S": ROWS}).encode("gbk"),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_of_file_reads_alike(study, kind):
    reading = study(FILES[kind])

    assert (places(reading), reading.problems, reading.notes) == (PLACES, [], [])


MERGED = {
    "xlsx": make.xlsx({"S": MERGED_ROWS}, merged=["A2:A3", "C2:D3"]),
    "xls": make.xls({"S": biff_cells(MERGED_ROWS) + record(0x00E5, struct.pack("<9H", 2, 1, 2, 0, 0, 1, 2, 2, 3))}),
    "HTML": """<table><tr><td colspan=3>点位表<tr><td>回路<td>地址<td>位置
        <tr><td rowspan=2>1<td>5<td rowspan="2" colspan='2'>大厅<tr><td>6<tr><td>2<td>7<td>车库</table>""",
    "XML": make.xml_2003(
        {
            "S": """<Row><Cell><Data>回路</Data></Cell><Cell><Data>地址</Data></Cell>
            <Cell><Data>位置</Data></Cell></Row>
            <Row><Cell ss:MergeDown="1"><Data>1</Data></Cell><Cell><Data>5</Data></Cell>
            <Cell ss:MergeDown="1"><ss:Data><B>大</B>厅</ss:Data><Comment><Data>批注</Data></Comment></Cell></Row>
            <Row><Cell ss:Index="2"><Data>6</Data></Cell></Row>
            <Row ss:Index="9"><Cell><Data>2</Data></Cell><Cell><Data>7</Data></Cell>
            <Cell><Data><![CDATA[车库]]></Data></Cell></Row>"""
        }
    ),
}


@pytest.mark.parametrize("kind", MERGED)
def test_a_merged_cell_speaks_for_each_of_its_rows(study, kind):
    reading = study(MERGED[kind])

    assert (places(reading), reading.problems) == (MERGED_PLACES, [])


def test_a_merge_over_empty_rows_makes_no_points(study):
    assert study(make.xlsx({"S": ROWS}, merged=["C3:C9"])).problems == []


OLD_AND_NEW = {"旧": [HEADER, [1, 5, "别处"]], "新": ROWS}
HIDDEN = {
    "xlsx": make.xlsx(OLD_AND_NEW, hidden=["旧"]),
    "xls": make.xls(OLD_AND_NEW, hidden=["旧"]),
    "XML": make.xml_2003(OLD_AND_NEW).replace("</Table>", "</Table><Visible>SheetHidden</Visible>", 1),
}


@pytest.mark.parametrize("kind", HIDDEN)
def test_a_hidden_sheet_is_named_and_not_read(study, kind):
    reading = study(HIDDEN[kind])

    assert (places(reading), reading.problems) == (PLACES, [])
    assert reading.notes == ["the sheet '旧' is hidden, and is not read"]
    assert [sheet.name for sheet in reading.sheets] == ["新"]


def test_headings_between_html_tables_give_their_loops(study):
    table = make.web_page([["地址", "位置"], [5, "甲"]])
    reading = study(
        f"<p><a href=#1>1号回路</a><br><a href=#2>2号回路</a><h2>1号回路</h2>{table}<h2>2号回路</h2>{table}"
    )

    assert (list(places(reading)), reading.problems) == (["1-5", "2-5"], [])


def test_shared_strings_go_on_in_continue_records(study):
    """The first is cut mid-text, and goes on in one-byte characters. The second has runs, which are cut too."""
    strings = (
        record(SST, struct.pack("<2IH", 9, 9, 4) + b"\1" + "东区".encode("utf-16-le"))
        + record(CONTINUE, b"\0B1" + struct.pack("<HBHI", 2, 0x0D, 1, 3) + "车库".encode("utf-16-le") + bytes(2))
        + record(CONTINUE, bytes(5))
        + record(CONTINUE, biff_text("泵房"))
    )
    cells = biff_cells([HEADER, [1, 1], [1, 2], [1, 3]])
    cells += b"".join(cell(0x00FD, at + 1, 2, struct.pack("<I", at)) for at in range(3))

    assert places(study(make.xls({"S": cells}, shared=strings))) == {"1-1": "东区B1", "1-2": "车库", "1-3": "泵房"}


def test_every_way_in_which_xls_stores_a_value(study):
    def formula(row, column, result):
        return cell(0x0006, row, column, result + bytes(8))

    whole, hundredths, float_2 = 1 << 2 | 2, 500 << 2 | 3, 0x40000000
    cells = [
        biff_cells([HEADER, [None, None, "甲"], [], [3, 1]]),
        record(0x00BD, struct.pack("<2HHiHiH", 1, 0, 0, whole, 0, hundredths, 1)),
        cell(0x027E, 2, 0, struct.pack("<i", float_2)),
        formula(2, 1, struct.pack("<d", 17)),
        formula(2, 2, bytes(6) + b"\xff\xff") + record(0x0207, biff_text("乙")),
        formula(3, 2, b"\2\0\x17\0\0\0\xff\xff"),
        record(0x0809, bytes(16)) + biff_cells([["of a chart"]]) + record(0x000A),
    ]
    reading = study(make.xls({"S": b"".join(cells)}))

    assert places(reading) == {"1-5": "甲", "2-17": "乙"}
    assert reading.problems == ["row 4: a cell holds #REF!, the error of a formula"]


def xls_with_date(days, number_format):
    cells = biff_cells([HEADER, [1, None, "甲"]]) + cell(0x0203, 1, 1, struct.pack("<d", days))
    return make.xls({"S": cells}, shared=record(0x00E0, struct.pack("<2H16x", 0, number_format)))


@pytest.mark.parametrize(
    "content",
    [
        "回路,地址,位置\n1,2月8日,甲",
        make.xlsx({"S": [HEADER, [1, date(2024, 2, 8), "甲"]]}, formats={"B2": 'm"月"d"日"'}),
        xls_with_date(FEBRUARY_8, 58),
        make.xml_2003({"S": [HEADER, [1, "X", "甲"]]}).replace(
            '><Data ss:Type="String">X', ' ss:StyleID="d"><Data ss:Type="DateTime">2024-02-08T00:00:00.000'
        ),
    ],
    ids=["CSV", "xlsx", "xls", "XML"],
)
def test_a_month_and_day_is_turned_back_into_its_range_with_a_warning(study, content):
    reading = study(content)

    assert list(places(reading)) == [f"1-{address}" for address in range(2, 9)]
    assert reading.problems == ["row 2: Excel has made the date 2月8日 of a cell; it is read as 2-8"]


@pytest.mark.parametrize(
    "content",
    [
        *(f"回路,地址,位置\n1,{written},甲" for written in ("8-Feb", "Feb-45", "2024/2/8", "2024-02-08")),
        make.xlsx({"S": [HEADER, [1, date(2024, 2, 8), "甲"]]}),
        xls_with_date(FEBRUARY_8, 16),
    ],
    ids=range(6),
)
def test_any_other_date_is_refused(study, content):
    reading = study(content)

    assert (reading.points, "Excel has changed it" in reading.problems[0]) == ([], True)


def test_a_number_typed_over_a_date_is_that_number(study):
    assert places(study(xls_with_date(9, 58))) == {"1-9": "甲"}


@pytest.mark.parametrize(
    ("code", "label"), [('"2-"000', "2-5"), (r"\L\2\-000", "2-5"), ('"No."000', "5"), ("000", "5")]
)
def test_digits_that_a_format_shows_before_a_number_are_part_of_it(study, code, label):
    assert places(study(make.xlsx({"S": [HEADER[1:], [5, "甲"]]}, formats={"A2": code}))) == {label: "甲"}


WIDE_ROWS = [[*row, *[""] * grid.MAX_COLUMNS, "远"] for row in ROWS]


@pytest.mark.parametrize(
    "content",
    [make.xlsx({"S": WIDE_ROWS}), "\n".join(",".join(map(str, row)) for row in WIDE_ROWS)],
    ids=["xlsx", "CSV"],
)
def test_columns_past_the_limit_are_not_dropped_in_silence(study, content):
    reading = study(content)

    assert (places(reading), reading.notes) == (PLACES, ["only the first 64 columns are read"])


def with_bytes(data, at, new):
    return data[:at] + new + data[at + len(new) :]


REFUSED = {
    "a cut xls": (FILES["xls in sectors"][:3000], "damaged .xls"),
    "a chain in a circle": (with_bytes(FILES["xls in sectors"], 512 + 4 * 5, struct.pack("<I", 3)), "damaged .xls"),
    "a sheet with no end": (make.compound_file(make.biff({"S": ROWS})[:-4]), "damaged .xls"),
    "a missing string": (make.xls({"S": cell(0x00FD, 0, 0, bytes(4))}), "damaged .xls"),
    "an encrypted xls": (make.xls({"S": ROWS}, shared=record(0x002F, bytes(54))), "has a password"),
    "an encrypted xlsx": (make.compound_file(bytes(99), "EncryptedPackage"), "has a password"),
    "Excel 95": (make.compound_file(make.biff({}, version=0x0500), "Book"), "Excel 95 or older"),
    "Excel 2": (record(0x0009, bytes(4)), "Excel 95 or older"),
    "a .doc": (make.compound_file(bytes(99), "WordDocument"), "not an Excel workbook"),
    "an .ods": (make.zipped({"content.xml": "<a/>"}), "not an Excel workbook"),
    "a cut xlsx": (FILES["xlsx"][:-99], "not a readable .xlsx"),
    "a cut sheet": (xlsx_with("xl/worksheets/sheet1.xml", "</sheetData>.*", ""), "not a readable .xlsx"),
    "entities": (xlsx_with("xl/workbook.xml", "<workbook ", '<!DOCTYPE a [<!ENTITY b "c">]><workbook '), "readable"),
    "deep XML": (xlsx_with("xl/workbook.xml", "<sheets>", "<a>" * 99 + "</a>" * 99 + "<sheets>"), "readable"),
    "cut HTML": (FILES["HTML"].partition("7")[0], "ends in the middle"),
    "cut XML": (FILES["Excel 2003 XML"][:-30], "ends in the middle"),
    "a frame set": ("<html><frameset><frame src=a.files/sheet001.htm></frameset></html>", "no table in it"),
    "one endless line": ("x" * 200_000, "too long for a table"),
    "endless empty lines": ("\n" * 2**21, "more than 100000 rows"),
    "endless tags": ("<table>" + "<td>" * 2**21, "more than 1000000 cells"),
    "a web archive": ("MIME-Version: 1.0\n", "web archive"),
    "a PDF": (b"%PDF-1.7", "a PDF or a picture"),
    "only hidden sheets": (make.xls({"S": ROWS}, hidden=["S"]), "unhide"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(study, kind):
    content, cause = REFUSED[kind]
    points, (problem,), _, _ = study(content)

    assert (points, cause in problem, "Error" in problem) == ([], True, False), problem


@pytest.mark.parametrize(("limit", "word"), [("MAX_ROWS", "rows"), ("MAX_CELLS", "cells"), ("MAX_SHEETS", "sheets")])
def test_a_workbook_is_bounded(study, monkeypatch, limit, word):
    monkeypatch.setattr(grid, limit, 1)

    assert study(make.xls({"A": ROWS, "B": ROWS})).problems == [f"the file has more than 1 {word}"]


def test_sheets_of_one_name_can_be_told_apart(study):
    twins = make.xml_2003({"A": ROWS, "B": ROWS}).replace('"B"', '"A"')

    assert [sheet.name for sheet in study(twins).sheets] == ["A", "A+"]


def test_a_cell_that_claims_a_huge_span_costs_nothing(study):
    page = "<table><tr><td>地址<td>位置<tr><td>1<td rowspan=999999999 colspan=999999999>甲<tr><td>2</table>"

    assert places(study(page)) == {"1": "甲", "2": "甲"}
