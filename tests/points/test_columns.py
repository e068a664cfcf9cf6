"""Headers, places that are spread over columns, and columns that the user assigns."""

import struct

import pytest

from gateway.points.table import SheetView
from tests.points.workbooks import biff_cells, places, record, web_page, xls, xlsx, xml_2003


@pytest.mark.parametrize(
    "header",
    [
        "序号,设备地址,,设备类型,安装位置\n,回路,地址,,",
        "序号,回路地址,,设备信息,\n,回路号,地址号,类型,位置",
        "序号,编码,,描述,\n序号,回路,地址,类型,位置",
        "序,回路,地址,设备,安装\n号,编号,编号,类型,位置",
        "序号,回路,地址,设备类型,安装位置\nNo.,Loop,Address,Type,Location",
        "序号,点位,,,安装位置\n,编址,,设备类型,\n,回路,地址,,",
        "项目名称：某厦,,,,编制：张三\n序号,回路,地址,类型,位置",
        "名称,某大厦,地址,某路,\n序号,回路,地址,类型,位置",
        "序号,探测器所在回路编号,回路内设备地址编码,消防设备类型名称,设备安装的具体位置描述",
        '序号,"回路\n编号","设备\n地址(1-242)",设 备 类 型,安装位置*',
        "序号,区号,位号,部件类型,部件说明",
        "序号,回路,编号,类型,中文注释",
        "编号,总线号,器件号,类型,设备描述",
        "序号,回路号,回路地址,类型,位置",
        "序号,回路,探头号,类型,位置",
        "序号,支路,部位号,类型,位置",
        "序号,回路,地址,类型,位置\n,必填,必填,选填,必填",
        "No.,SLC,Device No,Type,Custom Label",
        "id,loop_id,device_addr,device_type,install_location",
    ],
)
def test_headers_that_mean_the_same(study, header):
    reading = study(f"{header}\n1,2,5,烟感,大厅")

    assert [(point.label, point.device, point.location) for point in reading.points] == [("2-5", "烟感", "大厅")]
    assert reading.problems == []


def test_a_merged_header_with_a_place_in_parts(study):
    rows = [["回路", "地址", "安装位置", None, None], [None, None, "楼栋", "楼层", "部位"], [1, 5, "A", 3, "走廊"]]

    assert places(study(xlsx({"S": rows}, merged=["A1:A2", "B1:B2", "C1:E1"]))) == {"1-5": "A栋3层走廊"}


def test_columns_that_only_sound_like_ours_are_named_and_not_used(study):
    reading = study("二次码,IP地址,所属主机,联动回路,位置,\n1005,10,东区主机,3,大厅,x")

    assert (places(reading), reading.problems) == ({"1005": "大厅"}, [])
    assert reading.notes == ["these columns are not used: IP地址, 所属主机, 联动回路, F"]


def test_a_column_full_of_loops_is_the_loop_whatever_its_name(study):
    reading = study("分组,地址,位置\n1回路,5,甲\n2回路,5,乙")

    assert (list(places(reading)), reading.notes) == (["1-5", "2-5"], ["the column 分组 is taken as the loop"])


@pytest.mark.parametrize(
    ("content", "label"),
    [
        ("分组,地址,位置\n2回路(地下),5,甲", "2-5"),
        ("控制器名称,回路,地址,位置\n3号主机,2,5,甲", "3/2-5"),
        ("节点号,回路,地址,位置\n3,2,5,甲", "3/2-5"),
    ],
)
def test_a_column_that_tells_loops_or_panels_apart_is_used(study, content, label):
    assert places(study(content)) == {label: "甲"}


@pytest.mark.parametrize(("name", "cell"), [("回路名称", "东区"), ("回路卡号", "2"), ("联动回路", "2回路"), ("", "L2")])
def test_a_column_that_may_be_the_loops_puts_nothing_on_the_first_loop(study, name, cell):
    reading = study(f"{name},地址,位置\n{cell},5,甲")

    assert reading[:2] == ([], [f"row 2: the column {name or 'A'} does not settle its loop; add a column 回路"])


@pytest.mark.parametrize(("name", "cell"), [("备注", "1号主机"), ("主机IP", "10.0.0.2"), ("路", "3")])
def test_a_stray_cell_gives_no_panel_or_loop(study, name, cell):
    reading = study(f"地址,位置,{name}\n5,甲,{cell}\n6,乙,")

    assert (places(reading), reading.problems) == ({"5": "甲", "6": "乙"}, [])


def test_a_choice_between_two_longer_names_is_a_problem(study):
    reading = study("回路,设计地址,实际地址,位置\n1,8,5,甲")

    assert reading.problems == ["row 1: 设计地址 is read as the address, but 实际地址 may be; keep only one"]


def test_a_running_number_before_the_loop_is_no_address(study):
    assert study("编号,回路,类型,位置\n1,2,烟感,甲").points == []


PLACE_UNDER_ONE_NAME = [["回路", "地址", "安装位置", None, None, None], [1, 5, "1号楼", "3层", "走廊", "已换"]]


@pytest.mark.parametrize(
    "content",
    [
        xlsx({"S": PLACE_UNDER_ONE_NAME}, merged=["C1:E1"]),
        xls({"S": biff_cells(PLACE_UNDER_ONE_NAME) + record(0x00E5, struct.pack("<5H", 1, 0, 0, 2, 4))}),
        web_page(PLACE_UNDER_ONE_NAME).replace("<td>安", "<td colspan=3>安"),
        xml_2003({"S": [PLACE_UNDER_ONE_NAME[0][:3], PLACE_UNDER_ONE_NAME[1]]}).replace(
            '<Cell><Data ss:Type="String">安', '<Cell ss:MergeAcross="2"><Data>安'
        ),
        xlsx(
            {"S": [PLACE_UNDER_ONE_NAME[0], [None, None, "楼", "层", "方位"], [1, 5, 1, 3, "走廊"]]}, merged=["C1:E1"]
        ),
    ],
    ids=["xlsx", "xls", "HTML", "XML", "two rows"],
)
def test_every_column_under_a_merged_name_for_the_place_is_part_of_it(study, content):
    reading = study(content)

    assert (places(reading), reading.problems) == ({"1-5": "1号楼3层走廊"}, [])


def test_columns_under_a_merged_remark_are_no_part_of_the_place(study):
    rows = [["地址", "位置", "备注"], [5, "甲", "已换", "张三"]]

    assert places(study(xlsx({"S": rows}, merged=["C1:D1"]))) == {"5": "甲"}


def test_a_second_table_below_the_first_has_its_own_columns(study):
    assert places(study("回路,地址,位置\n1,5,甲\n地址,回路,位置\n6,2,乙")) == {"1-5": "甲", "2-6": "乙"}


@pytest.mark.parametrize(
    ("header", "row", "place"),
    [
        ("楼栋,单元,楼层,区域,房间,位置", "1号楼,2单元,3层,东区,301室,门口", "1号楼2单元3层东区301室门口"),
        ("楼号,单元,层,房号", "1,2,3,301", "1号楼2单元3层301"),
        ("安装位置,所在楼层,建筑名称", "走廊,B1,门诊楼", "门诊楼B1层走廊"),
        ("楼层,防火分区,位置", "-1,2,车道", "-1层防火分区2车道"),
        ("房间,位置", "301,2号门", "301 2号门"),
        ("楼栋,楼层,位置", "/,,走廊", "走廊"),
        ("楼栋,楼层,位置", "1号楼,3层,1号楼3层走廊", "1号楼3层走廊"),
        ("楼层,位置", "1F,一层大厅", "一层大厅"),
        ("楼层,位置", "-1,地下一层车库", "地下一层车库"),
        ("楼层,位置", "3层,13层楼梯下", "3层13层楼梯下"),
        ("楼层,位置", "1,地下一层入口", "1层地下一层入口"),
        ("楼层,房间,备注", "3,会议室,已更换", "3层会议室"),
        ("楼层,备注", "3,走廊", "3层走廊"),
        ("Floor,Room", "3,Kitchen", "Floor 3 Kitchen"),
        ("建筑单体,楼层,科室,位置", "1号楼,3,内科,走廊", "1号楼3层内科走廊"),
        ("Level,Room", "3,Kitchen", "Floor 3 Kitchen"),
        ("楼,层,室", "2,负1,101", "2号楼负1层101"),
        ("楼栋/单元,楼层/区域,位置", "1栋2单元,3层东,走廊", "1栋2单元3层东走廊"),
        ("楼层,房间号,房间名称", "3,301,会议室", "3层301会议室"),
        ("防火分区,区域,位置", "2,车库,车道", "防火分区2车库车道"),
        ("建筑编号,建筑名称,位置", "10023,门诊楼,走廊", "门诊楼走廊"),
        ("安装位置,具体位置,位置描述", "会议室,门口,已换", "会议室门口"),
        ("一级位置,二级位置,三级位置", "1栋,3层,走廊", "1栋3层走廊"),
        ("楼栋,楼层,位置", "1,3,1号楼梯间", "1号楼3层1号楼梯间"),
        ("楼层,位置", "2,2楼梯间", "2层2楼梯间"),
    ],
)
def test_a_place_in_parts_is_joined(study, header, row, place):
    reading = study(f"回路,地址,{header}\n1,5,{row}")

    assert (places(reading), reading.problems) == ({"1-5": place}, [])


def test_a_ditto_repeats_the_cell_above_and_a_gap_does_not(study):
    reading = study("回路,地址,位置\n1,1,甲\n1,2,同上\n1,3,\n1,4,同上")

    assert places(reading) == {"1-1": "甲", "1-2": "甲", "1-3": ""}
    assert reading.problems == ["row 5: it says 同上, and the cell above has nothing to repeat"]
    assert reading.notes[-1] == "row 4: this row has no place; 1 of 3 points have none"


def test_a_ditto_does_not_reach_past_a_refused_row(study):
    assert places(study("回路,地址,位置\n1,1,甲\n1,#REF!,乙\n1,3,同上")) == {"1-1": "甲"}


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("主机,回路,地址,位置\n,1,1,甲\n2,1,2,乙", "row 2: a row with no panel number counts for every panel"),
        ("回路,地址,位置", "there is no point below the header"),
    ],
)
def test_a_gap_that_is_no_fault_is_still_noted(study, content, note):
    assert study(content)[1:3] == ([], [note])


def test_a_sheet_is_shown_as_it_was_understood(study):
    reading = study("点位表\n序号,回路-地址,楼层,位置\n" + "".join(f"{n},1-{n},3,甲\n" for n in range(1, 9)))
    sample = [[str(n), f"1-{n}", "3", "甲"] for n in range(1, 6)]

    assert reading.sheets == [
        SheetView("", ["序号", "回路-地址", "楼层", "位置"], ["", "address", "location", "location"], sample)
    ]


@pytest.mark.parametrize(
    "content",
    ["位置,楼层,回路-地址,地址\n走廊,3,2-8,\n门口,3,,9", "回路,起始地址,结束地址,位置\n1,2,3,甲", "甲,乙\n1,2"],
)
def test_the_roles_shown_read_the_same_when_sent_back(study, content):
    guessed = study(content)

    assert study(content, {"": guessed.sheets[0].roles}) == guessed


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(("top", "header"), [("", [""] * 4), ("某厦\n", [""] * 4), ("线,点,甲,乙\n", list("线点甲乙"))])
def test_assigned_columns_serve_a_table_with_no_header_that_we_know(study, top, header, delimiter):
    content = f"{top}1,5,三层,走廊\n2,6,四层,门口".replace(",", delimiter)
    unassigned, assigned = study(content), study(content, {"": ["loop", "address", "location", "location"]})

    assert unassigned.problems[0].startswith("no header row")
    assert unassigned.sheets[0][1:] == (header, [""] * 4, [["1", "5", "三层", "走廊"], ["2", "6", "四层", "门口"]])
    assert (places(assigned), assigned.problems) == ({"1-5": "三层走廊", "2-6": "四层门口"}, [])


def test_an_assignment_replaces_the_guess_for_its_sheet_alone(study):
    rows = [["地址", "位置", "备注"], [5, "甲", "乙"]]
    reading = study(xls({"L1": rows, "L2": rows, "L3": rows}), {"L1": ["address", "", "location"], "L2": ["", "", ""]})

    assert (places(reading), reading.problems) == ({"1-5": "乙", "3-5": "甲"}, [])
    assert "the sheet 'L2' has no column in use, and is not read" in reading.notes


@pytest.mark.parametrize(
    ("assignment", "problem"),
    [
        ({"": ["address", "address", "location"]}, "only one column can be the address"),
        ({"": ["loop", "", "location"]}, "one column must be the address, the code or the point"),
        ({"": ["loop", "address"]}, "one column must be the place or the device"),
        ({"": ["", "", "", "address"]}, "no column is in use; say which is the address, and which is the place"),
        ({"": ["floor"]}, "'floor' is not a role that a column can have"),
        ({"": ["", "", ""]}, "no column is in use; say which is the address, and which is the place"),
        ({"旧": ["address"]}, "columns were assigned for the sheet '旧', which this file does not show"),
    ],
)
def test_an_assignment_that_cannot_be_used_says_why(study, assignment, problem):
    assert study("回路,地址,位置\n1,5,甲", assignment).problems == [problem]
