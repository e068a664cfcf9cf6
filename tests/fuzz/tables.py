"""Point tables, in every format."""

from gateway.points.export import table_as_csv
from gateway.points.table import study_table
from tests.fuzz.common import as_file
from tests.points import workbooks


def point_table(data):
    """Whatever is read must come back from its export, and must not depend on the roles being sent back."""
    reading = study_table(path := as_file(data))
    assert study_table(path, {sheet.name: sheet.roles for sheet in reading.sheets}).points == reading.points
    again = study_table(as_file(table_as_csv(reading.points)))
    assert sorted(point.keys for point in again.points) == sorted(point.keys for point in reading.points)


def point_table_xls(data):
    """Both as a whole file, and as the records inside a sound one."""
    point_table(data if data.startswith(b"\xd0\xcf") else workbooks.compound_file(data[:60_000] or b"\0"))


def point_table_xlsx(data):
    """A sheet's XML inside a sound archive, whose checksums would otherwise stop every change."""
    point_table(workbooks.zipped(_XLSX_PARTS | {"xl/worksheets/sheet1.xml": data}))


def point_table_markup(data):
    point_table(data)


_POINTS = [["回路", "地址", "楼层", "位置"], [1, "2-8", 3, "走廊"], [2, 5.0, "B1", "车库"]]
_XLSX_PARTS = workbooks.unzipped(workbooks.xlsx({"L1": _POINTS}, merged=["C2:C3"]))
SEEDS = {
    point_table: [
        '点位表\n机器号,回路,地址,二次码,类型,位置\n1,01,５,001005,手报,"大厅"\n'.encode(),
        "1号机\n地址,安装位置,\n,楼层,房间\n第二回路\n2~4、9,3,甲\n2月8日,同上,乙\n合计,9\n制表：丙".encode(),
    ],
    point_table_xls: [workbooks.xls({"L1": _POINTS}), workbooks.biff({"L1": _POINTS})],
    point_table_xlsx: [_XLSX_PARTS["xl/worksheets/sheet1.xml"].encode()],
    point_table_markup: [workbooks.web_page(_POINTS).encode(), workbooks.xml_2003({"L1": _POINTS}).encode()],
}
