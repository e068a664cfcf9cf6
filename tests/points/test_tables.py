import subprocess
import sys

import openpyxl
import pytest

from gateway.events import Event, Kind
from gateway.points import sheets
from gateway.points.formats.grid import MAX_ROWS
from gateway.points.lookup import PointTable
from gateway.points.table import read_table
from tests.support.driving import Rig
from tests.support.frames import simplex
from tests.support.gateway import firegate, json_lines

PLAIN = "回路,地址,设备类型,安装位置\n1,5,手报,一层大厅\n2,17,烟感,地下车库\n"
EXPECTED = [("1-5", "一层大厅", "手报"), ("2-17", "地下车库", "烟感")]


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "t.csv")

    return read


def rows(table):
    return [(point.label, point.location, point.device) for point in table.points]


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.replace("\n", "\r\n").encode(encoding) for encoding in ("utf-8-sig", "gbk", "utf-16")),
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", "\t"),
        "某大厦点位表,,,\n\n" + PLAIN.replace("\n2", "\n,,,\n2") + "\n\n",
        PLAIN.replace("1,5", "０１,００５").replace("2,17", '2.0,="017"'),
        "Location,Device Type,Loop No.,Address\n一层大厅,手报,1,5\n地下车库,烟感,2,17",
        "序号,回路-地址,备注,类型,位置（必填）\n1,01-005,x,手报, 一层大厅 \n2,2-17,,烟感,地下车库",
        PLAIN.replace("\n2", "\n回路,地址,设备类型,安装位置\n1,5,手报,一层大厅\n2"),
        PLAIN.replace("回路,地址", "所属回路,编码").replace("安装位置", "探测器所在位置"),
        "回路,地址编码,二次码,设备类型,名称\n1,5,无,手报,一层大厅\n2,17,-,烟感,地下车库",
        "回路,地址,二次码,设备类型,安装地址\n1,5,000000,手报,一层大厅\n2,17,000000,烟感,地下车库",
    ],
    ids=range(13),
)
def test_all_read_alike(read, content):
    table = read(content)

    assert (rows(table), table.problems) == (EXPECTED, [])


def test_a_workbook_reads_the_same(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["说明"])
    sheet = book.create_sheet("点位")
    for row in (
        ["点位表"],
        [],
        ["回路", "地址", "设备类型", "安装位置"],
        [1, 5.0, "手报", "一层大厅"],
        ["02", "017", "烟感", "地下车库"],
    ):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    printed = json_lines(firegate("points", tmp_path / "t.xlsx", "--json"))

    assert [(row["point"], row["location"], row["device"]) for row in printed] == EXPECTED


def test_bad_rows_are_named_and_the_rest_is_used(read):
    table = read(PLAIN + "1,5,手报,别处\nx,3,烟感,楼梯\n,4,烟感,楼梯\n3,1,烟感,A区,东\n")

    assert rows(table) == EXPECTED
    assert table.problems[0] == "row 4: 1-5 conflicts with row 2, which is used"
    assert [problem[:5] for problem in table.problems[1:]] == ["row 5", "row 6", "row 7"]


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_a_character_cut_in_half_costs_only_itself(read, encoding):
    table = read(PLAIN.encode(encoding) + "3,1,烟感,楼梯间".encode(encoding)[:-1] + "\n3,2,烟感,走廊".encode(encoding))

    assert rows(table) == [*EXPECTED, ("3-1", "楼梯\ufffd", "烟感"), ("3-2", "走廊", "烟感")]
    assert table.problems == ["row 4: a character is damaged; the rest of the row is used"]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "no header row"),
        (b"a,b\n1,2", "no header row"),
        (b"PK\3\4junk", "not a readable"),
        (b"\xd0\xcf\x11\xe0", "damaged .xls"),
    ],
)
def test_a_file_that_is_no_table_says_why(read, content, problem):
    assert problem in read(content).problems[0]


def test_limits(read):
    assert "limit" in read(bytes(sheets.MAX_SIZE + 1)).problems[0]
    assert "more than 200 characters" in read(PLAIN + "3,1,烟感," + "长" * 201).problems[0]
    assert f"more than {MAX_ROWS} rows" in read(PLAIN + "1\n" * MAX_ROWS).problems[0]


def test_lookup_by_code_without_its_zeros_and_by_panel(read):
    table = PointTable()
    for point in read("机器号,回路,地址,二次码,类型,位置\n,,,101021,手报,甲\n,1,5,,,丙\n2,1,5,,,乙\n").points:
        table.add(point.keys, point.location, point.device)

    def found(**identity):
        event = table.enrich(Event(Kind.FIRE, "p", device="探头", location="原", component_type=42, **identity))
        return event.location, event.device, event.component_type

    assert found(code="00101021", host=1) == ("甲", "手报", 23)
    assert [found(host=host, loop=1, address=5)[0] for host in (2, 3)] == ["乙", "丙"]
    assert found(loop=9, address=5) == ("原", "探头", 42)


def looked_up(table, **event):
    lookup = PointTable()
    for point in table.points:
        lookup.add(point.keys, point.location, point.device, point.disputed)
    return lookup.enrich(Event(Kind.FIRE, "p", **event)).location


def test_a_workbook_with_a_sheet_for_each_loop(tmp_path):
    book = openpyxl.Workbook()
    for title, place in (("1回路", "一层"), ("回路2", "二层")):
        sheet = book.create_sheet(title)
        sheet.append(["地址", "位置"])
        sheet.append([1, place])
    book.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx")

    assert (rows(table), table.problems) == ([("1-1", "一层", ""), ("2-1", "二层", "")], [])


def test_no_row_lends_its_place_to_another_panel_or_loop(read):
    merged = read("机器号,回路,地址,位置\n1,1,1,甲\n,1,2,乙\n")
    assert merged.problems == ["row 3: it has no panel number; fill in merged or empty cells"]
    assert [looked_up(merged, host=host, loop=1, address=n) for host, n in ((None, 1), (2, 1), (2, 2))] == [
        "甲",
        "",
        "",
    ]

    loopless = read("地址,位置\n1,甲\n101021,乙\n")
    assert [looked_up(loopless, loop=loop, address=1) for loop in (1, 2)] == ["甲", ""]
    assert looked_up(loopless, code="00101021") == "乙"


def test_rows_in_conflict_do_not_replace_the_panels_own_place(read):
    table = read(PLAIN + "1,5,模块,别处\n")

    assert [looked_up(table, loop=1, address=5, location=own) for own in ("主机说的", "")] == ["主机说的", "一层大厅"]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("回路,地址,位置,回路,地址,位置\n1,1,甲,2,1,乙", "row 1: the header has 回路 twice"),
        ("序号,回路,地址,类型,哪里\n1,1,1,烟感,甲", "row 1: no column is the place; if it is one of 哪里,"),
        ('回路,地址,位置\n1,1,"甲\n1,2,乙\n', "row 2: a quote is never closed"),
    ],
)
def test_a_table_that_is_half_read_says_so(read, content, problem):
    assert read(content).problems[0].startswith(problem)


def test_a_short_code_finds_the_one_row_that_ends_in_it(read):
    table = PointTable(short_codes=True)
    for point in read("二次码,位置\n011018,甲\n012019,乙\n023019,丙\n").points:
        table.add(point.keys, point.location, point.device)

    assert [table.enrich(Event(Kind.FIRE, "p", code=code)).location for code in ("018", "019", "3019")] == [
        "甲",
        "",
        "丙",
    ]


def test_a_device_with_its_own_status_bits_keeps_its_type():
    table = PointTable()
    table.add(["=tank"], "屋顶", "水位计")

    assert table.enrich(Event(Kind.SUPERVISORY, "tank", component_type=129, status_word=2)).component_type == 129


@pytest.mark.parametrize("column", ["地址", "point"])
@pytest.mark.parametrize(
    ("written", "sent"),
    [("M9-78-0", "1:M9-78-0"), ("m9-78", "M9-78-0"), ("2:M9-78-0", "2:M9-78-0"), ("M9-78-2", "M9-78-2"),
     ("P33", "P33"), ("3-0-1", "3-0-1"), ("2:3-0-1", "2:3-0-1")],
)  # fmt: skip
def test_simplex_addresses_are_found_as_the_panel_writes_them(read, column, written, sent):
    parsed, table = read(f"{column},安装位置\n{written},泵房\nM9-79-0,别处\n"), PointTable()
    for point in parsed.points:
        table.add(point.keys, point.location, point.device)
    (event,) = Rig("simplex").feed(simplex(b"0\x1e095741-7140516 %s F1* \r\n" % sent.encode()))

    assert (parsed.problems, table.enrich(event).location) == ([], "泵房")


def test_notes_go_to_stderr_and_colours_go_nowhere(tmp_path):
    (tmp_path / "t.csv").write_text(
        "\x1b[1m序号,回路,地址,位置\x1b[0m\n1,1E+00,5,\x1b[31m大厅\x1b[0m\x07\n", encoding="utf-8"
    )
    printed = firegate("points", tmp_path / "t.csv")

    assert (printed.returncode, printed.stdout.split()) == (0, ["1-5", "大厅"])
    assert printed.stderr == "note: these columns are not used: 序号\n"


def test_the_gateway_loads_no_reader():
    script = "import sys, gateway.cli.run; print(*sorted(m for m in sys.modules if m.startswith('gateway.points.')))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)

    assert loaded.stdout.split() == ["gateway.points.lookup"]
