"""Ranges, lists, and the rule that tells 2-8 as a range from 2-8 as a loop and an address."""

import pytest

from gateway.points import gathering
from tests.points.workbooks import places


def table(*rows, header="回路,地址"):
    return f"{header},位置\n".replace(",", ";") + "".join(f"{row};甲\n" for row in rows)


def labels(reading):
    return " ".join(places(reading))


@pytest.mark.parametrize(
    "written",
    [
        "2-4", "2~4", "2～4", "2至4", "2到4", "002—004", "2——4", "2 - 4", "２－４", "2号-4号", "2..4", "2--4", "2,3,4",
        "2、3、4", "2，3-4", "2~3、4、", "1-2~1-4", "1-002至004", "2#-4#", "2-4(3个)", "2~4（共3只）",
    ],
)  # fmt: skip
def test_a_range_or_a_list_gives_each_of_its_points(study, written):
    reading = study(table(f"1;{written}"))

    assert (labels(reading), reading.problems) == ("1-2 1-3 1-4", [])


@pytest.mark.parametrize(
    ("rows", "expected", "meaning"),
    [
        (["1;1-2", "1;3-4"], "1-1 1-2 1-3 1-4", "ranges"),
        (["1;1-2", "2;1-2"], "1-1 1-2 2-1 2-2", "ranges"),
        (["1;1-3", "1;4"], "1-1 1-2 1-3 1-4", "ranges"),
        (["1;001—003"], "1-1 1-2 1-3", "ranges"),
        (["1;1-5", "1;1-6", "2;2-9"], "1-5 1-6 2-9", "a loop"),
        (["1;1-5", "2;2-17"], "1-5 2-17", "a loop"),
        (["1;1-005", "1;6"], "1-5 1-6", "a loop"),
        (["1;1-5", "1;3"], "1-5 1-3", "a loop"),
    ],
)
def test_a_dash_beside_a_loop_column(study, rows, expected, meaning):
    reading = study(table(*rows))

    assert (labels(reading), reading.problems) == (expected, [])
    assert f"are read as {meaning}" in reading.notes[0]


@pytest.mark.parametrize(
    ("rows", "expected", "meaning"),
    [
        (["1-5", "1-6", "2-5"], "1-5 1-6 2-5", "a loop"),
        (["2-8"], "2-8", "a loop"),
        (["1-2", "3-4"], "1-2 3-4", "a loop"),
        (["5", "2-17"], "5 2-17", "a loop"),
        (["1-5、1-7", "L2-1~2"], "1-5 1-7 2-1 2-2", "a loop"),
        (["1", "2-3", "4"], "1 2 3 4", "ranges"),
        (["1-2", "3-4", "5-6"], "1 2 3 4 5 6", "ranges"),
        (["002—004"], "2 3 4", "ranges"),
        (["1-2", "10-11", "20-21"], "1 2 10 11 20 21", "ranges"),
    ],
)
def test_a_dash_where_nothing_else_gives_the_loop(study, rows, expected, meaning):
    reading = study(table(*rows, header="地址"))

    assert (labels(reading), reading.problems) == (expected, [])
    assert any(f"are read as {meaning}" in note for note in reading.notes)


def test_a_caption_gives_a_range_its_loop(study):
    assert labels(study("3号回路\n地址,位置\n2-4,甲")) == "3-2 3-3 3-4"


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("回路,地址范围", "1;1-3", "1-1 1-2 1-3"),
        ("回路,起始地址,结束地址", "1;2;3", "1-2 1-3"),
        ("回路,起始地址,结束地址", "1;2;", "1-2"),
        ("回路,起始点号,结束点号", "1;2;3", "1-2 1-3"),
        ("回路,起始号,终止号", "1;2;3", "1-2 1-3"),
        ("回路,地址", "第2回路（1-3层）;5", "2-5"),
        ("回路,地址", "LP2;5", "2-5"),
        ("地址", "2回路5号", "2-5"),
        ("回路,编码", "1;2-3", "1-2 1-3"),
        ("回路-地址", "2-8", "2-8"),
        ("回路/地址", "2/8", "2-8"),
        ("回路,探测器编号", "2;8", "2-8"),
        ("回路,地址,探测器编号", "2;8;07A31C20", "2-8"),
        ("二次码", "001002-001003", "1002 1003"),
        ("二次码", "1002、1005", "1002 1005"),
        ("二次码", "101,021", "101021"),
        ("回路,地址", "1;101,102", "1-101 1-102"),
        ("回路,地址", "1E+00;1.7E+01", "1-17"),
        ("二次码", "1.01021E+05", "101021"),
        ("回路,地址", "第二回路;5", "2-5"),
        ("回路,地址", "十二;5", "12-5"),
        ("回路,地址", "3号机2回路;5", "3/2-5"),
    ],
)
def test_other_ways_to_number_a_row(study, header, row, expected):
    reading = study(table(row, header=header))

    assert (labels(reading), reading.problems) == (expected, [])


@pytest.mark.parametrize(("group", "ends"), [("地址", "起,止"), ("地址范围", "起始,结束"), ("地址", "从,到")])
def test_the_ends_of_a_range_under_one_name(study, group, ends):
    reading = study(f"回路,{group},,位置\n,{ends},\n1,2,3,甲")

    assert (labels(reading), reading.problems) == ("1-2 1-3", [])


def test_a_first_address_with_no_last_is_a_problem(study):
    reading = study(table("1;2;3", header="回路,起始地址,数量"))

    assert reading.problems == ["row 1: each row gives only its 起始地址; for the rest, add a column 结束地址"]


def test_a_range_of_addresses_pairs_with_a_range_of_codes(study):
    reading = study(table("1;2~3;001002~001003", "1;5~6;001005", header="回路,地址,二次码"))

    assert [(point.address, point.code) for point in reading.points] == [(2, "1002"), (3, "1003")]
    assert reading.problems == ["row 3: its addresses and codes do not pair up: it has 2 and 1"]


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("回路,地址", ["1;1-5", "1;1-6", "1;1-7", "1;2-8"], "its loop is 1, but its address says 2"),
        ("回路,地址", ["1;10-12", "1;8-2"], "runs backwards"),
        ("回路,地址", ["1;10-12", "1;2-008"], "in a column of ranges"),
        ("回路,地址", ["1;10-12", ";2-8"], "it has no loop"),
        ("回路,地址", ["1;1~999999999"], "more than 1000 points"),
        ("回路,地址", ["1;1~900、1~900"], "more than 1000 points"),
        ("回路,地址", ["1;2~"], "lacks an end"),
        ("回路,地址", ["1;1 3"], "not a number, a range or a list"),
        ("回路,地址", ["1;5,120"], "one number or a list"),
        ("地址", ["1-5~2-8"], "does not stay on one loop"),
        ("地址", ["1-1", "1-2", "2-1、6"], "only some of its addresses"),
        ("地址", ["1", "12", "3-8"], "may be a range, or a loop and an address"),
        ("二次码", ["1.01E+05"], "Excel has changed it"),
    ],
)
def test_a_doubtful_row_is_refused(study, header, rows, cause):
    reading, without_it = study(table(*rows, header=header)), study(table(*rows[:-1], header=header))

    assert reading.points == without_it.points
    assert cause in reading.problems[0]


def test_a_row_with_a_code_and_no_loop_is_not_put_on_the_first(study):
    reading = study(table("2;4;2004", ";5;2005", header="回路,地址,二次码"))

    assert (labels(reading), reading.problems) == ("2-4 2005", [])


def test_ranges_cannot_make_a_table_of_any_size(study, monkeypatch):
    monkeypatch.setattr(gathering, "MAX_POINTS", 10)

    assert study(table("1;1~9", "1;1~9"))[:2] == ([], ["the file has more than 10 points"])
