import csv

import pytest

from gateway.points.export import table_as_csv


def lookups(reading):
    return {(tuple(point.keys), point.location, point.device, point.disputed) for point in reading.points}


@pytest.mark.parametrize(
    "content",
    [
        "回路,地址,类型,楼层,位置\n1,2-8,烟感,3,走廊\n2,5,,,",
        "地址,位置\n1,甲\n101021,乙",
        "地址,位置\n5,甲\n2-17,乙\n3/2-17,丙\nP33,丁",
        "地址,二次码,位置\n5,1005,甲\n2-1,2001,乙",
        "主机,回路,地址,二次码,位置\n2,1,5,,甲\n,,,18,乙\n2,3,,123456789012,丙",
        "回路2\n地址,位置\n101021,甲\n5,乙",
        "point,位置\n[回路],甲位置\n[L2],\n[楼层],",
        "回路2\n二次码,位置\n000018,甲",
        'point,类型,位置\n[1-5],=1+1,"甲,""乙"""\n[合计],＠x,-1层\ntank,,3-1',
    ],
    ids=range(9),
)
def test_an_exported_table_reads_back_to_the_same_lookups(study, content):
    reading = study(content)
    again = study(table_as_csv(reading.points))

    assert (reading.problems, again.problems) == ([], [])
    assert lookups(again) == lookups(reading) != set()


def test_a_disputed_row_stays_disputed(study):
    reading = study("回路,地址,位置\n1,5,甲\n1,5,乙\n1,6,丙")

    assert study(table_as_csv(reading.points)).points == reading.points
    assert [point.disputed for point in reading.points] == [True, False]


def test_excel_finds_no_formula_and_no_date_in_it(study):
    exported = table_as_csv(study("地址,类型,位置\n5,=cmd(),3-1\n2-17,@x,甲").points)

    assert list(csv.reader(exported.decode().splitlines())) == [
        ["\ufeff回路-地址", "地址", "设备类型", "安装位置"],
        ["", "5", "'=cmd()", "'3-1"],
        ["'2-17", "", "'@x", "甲"],
    ]
