"""Loops and panels that a sheet's name, a title or a heading gives, and rows that are no points."""

import pytest

from gateway.events import Event, Kind
from gateway.points.captions import numbers_in
from gateway.points.coverage import untested
from tests.points.workbooks import places, xls

HEADER = "地址,设备类型,安装位置\n"


def sheet(*rows):
    return [["地址", "位置"], *rows]


@pytest.mark.parametrize(
    "caption",
    [
        "2回路", "2号回路", "2#回路", "02回路", "２号回路", "第2回路", "第二回路", "二号回路", "回路2", "回路二",
        "回路 02", "回路号：2", "回路(2)", "回路-2", "L2", "l02", "L-2", "2#", "L2回路", "Loop 2", "LOOP2",
        "loop no. 2", "2环路", "3号楼2回路", "3#楼回路2", "5层 2回路点位表", "回路2点位表", "回路2（地下车库）",
        "回路2 共35点", "2024年某厦2号回路", "GST5000 第2回路", "消防主机2号回路", "2回路3层", "第二回路一览表",
        "1、2号机 2回路",
        "一、2回路", "2、2号回路", "二、第二回路", "回路名称：2号", "2路", "总线2",
        "火灾自动报警系统2号回路点位表", "消防设计2号回路", "2号回路总表", "2回路数据", "回路【2】", "SLC 2",
        "Circuit 2", "2迴路", "回路号：2 楼层：3层", "回路2 点数：35", "回路2-1F", "附表1 回路2", "表3-1 2回路",
        "2024-05 回路2", "某厦B1 回路2", "项目1 回路2", "2 号 回 路 点 位 表", "回 路：2", "2号报警回路", "第二条回路",
        "2nd Loop", "第二环路", "三环路店2回路",
    ],
)  # fmt: skip
def test_captions_that_name_loop_2(caption):
    assert numbers_in(caption) == {"loop": 2}


@pytest.mark.parametrize(
    "caption",
    [
        "Sheet2", "2号楼", "2#楼", "2层", "2F", "B2", "2", "表2", "L2层", "回路", "回路一览表", "同一回路", "共2回路",
        "2个回路", "GST200回路表", "统一回路", "合计2回路", "2号机房", "2号风机", "控制器2台", "JB-QB-200主机",
        "Panel 2F", "每回路242点", "北三环路25号院", "二环路小区", "东3环路", "环路8号大厦", "2024.5.1 回路表", "",
    ],
)  # fmt: skip
def test_captions_that_name_nothing(caption):
    assert numbers_in(caption) == {}


@pytest.mark.parametrize(
    "caption",
    [
        "1号机12回路", "1#主机 第十二回路", "主机1回路12", "一号控制器-回路十二", "机器号:1|回路号|12", "1号机L12",
        "1机12回路", "1主机12回路", "Node1 Loop12",
    ],
)  # fmt: skip
def test_captions_that_name_a_panel_too(caption):
    assert numbers_in(caption) == {"host": 1, "loop": 12}


@pytest.mark.parametrize(
    "caption",
    [
        "1-3回路", "1、2号回路", "回路1~4", "一、二回路", "1回路和2回路", "1#、2#回路", "回路：东区", "L2-车库",
        "2号回路卡", "回路2号楼", "2号广播回路", "（2）回路",
    ],
)  # fmt: skip
def test_captions_that_leave_the_loop_open(caption):
    assert numbers_in(caption) == {"loop": None}


def test_the_name_of_a_sheet_gives_its_numbers_and_a_note_says_so(study):
    reading = study(xls({"1号机2回路": sheet([5, "甲"]), "2号机2回路": sheet([5, "乙"])}))

    assert (places(reading), reading.problems) == ({"1/2-5": "甲", "2/2-5": "乙"}, [])
    assert "2号机2回路 row 2: the loop is taken to be 2, from '2号机2回路'" in reading.notes


@pytest.mark.parametrize(
    "title",
    [
        "某大厦2号回路点位表",
        "某大厦点位表\n回路号：,2",
        "项目：某厦,回路：2,日期：2024-1-5",
        "第二回路\n注：3回路另见附表",
        "说明：3回路另见附表\n第二回路",
        "楼层,回路号,施工单位\nB1,2,某公司",
    ],
)
def test_a_title_gives_its_loop(study, title):
    reading = study(f"{title}\n{HEADER}5,烟感,甲")

    assert (places(reading), reading.problems) == ({"2-5": "甲"}, [])


@pytest.mark.parametrize(
    "heading",
    [
        "回路{}",
        "{}号回路,,",
        "L{}",
        "{}#",
        ",,回路{}",
        "回路,{}",
        "第{}回路（车库）",
        "回路{},,车库",
        "L{},车库",
        "回路{} 共9点",
        "回路{},共9点",
        "SLC {}",
        "{}nd Loop",
        "回路{},数量,9",
        "项目,某厦,回路号,{}",
        "注：以下为{}回路",
    ],
)
@pytest.mark.parametrize("repeats_header", [False, True])
def test_a_heading_gives_its_loop_to_the_rows_below(study, heading, repeats_header):
    first, second, rows = heading.format(1), heading.format(2), "5,烟感,甲\n6,烟感,乙\n"
    if repeats_header:
        reading = study(f"回路1\n{HEADER}{rows}{second}\n{HEADER}{rows}")
    else:
        reading = study(f"{HEADER}{first}\n{rows}{second}\n{rows}")

    assert (list(places(reading)), reading.problems) == (["1-5", "1-6", "2-5", "2-6"], [])


@pytest.mark.parametrize("header", ["地址（{}回路）,位置", "地址,位置,回路：{}"])
def test_a_header_gives_its_loop(study, header):
    reading = study(f"{header.format(2)}\n5,甲\n{header.format(3)}\n5,乙")

    assert (places(reading), reading.problems) == ({"2-5": "甲", "3-5": "乙"}, [])


def test_a_remark_about_another_loop_keeps_rows_off_the_first(study):
    reading = study(f"说明：本表为2号回路\n{HEADER}5,烟感,甲")

    assert reading[:2] == ([], ["row 3: '说明：本表为2号回路' does not say which loop it is on"])


def test_a_loops_sheet_that_is_not_read_is_a_problem(study):
    reading = study(xls({"1回路": sheet([5, "甲"]), "2回路": [[5, "乙"]], "封面": [["某厦"]]}))

    assert reading.problems == ["the sheet '2回路' has no header row, and is not read"]


def test_a_heading_in_numerals_is_no_second_row_of_the_header(study):
    assert places(study(f"序号,{HEADER}第二回路\n1,5,烟感,甲")) == {"2-5": "甲"}


def test_a_heading_fills_an_empty_loop_column(study):
    assert places(study("回路,地址,位置\n2回路\n,5,甲\n2,6,乙")) == {"2-5": "甲", "2-6": "乙"}


@pytest.mark.parametrize(
    ("between", "cause"),
    [
        ("备用回路", "does not say which loop"),
        ("2-3回路", "does not say which loop"),
        ("回路2 合计9点", "does not say which loop"),
        (",,2回路 地下车库", "does not say which loop"),
        ("L2 地下车库", "does not say which loop"),
        ("2号机", "does not say which loop"),
        ("楼层,回路号\nB1,2", "does not say which loop"),
    ],
)
def test_rows_below_a_doubtful_heading_are_refused(study, between, cause):
    reading = study(f"{HEADER}1号机1回路\n5,烟感,甲\n{between}\n9,烟感,乙\n回路3\n9,烟感,丙")

    assert list(places(reading).values()) == ["甲", "丙"]
    assert cause in reading.problems[-1]


@pytest.mark.parametrize("row", [",模块,2回路配电箱,", ",模块,走廊,已改到2回路"])
def test_a_point_with_no_address_that_mentions_a_loop_heads_nothing(study, row):
    reading = study(f"地址,类型,位置,备注\n回路1\n{row}\n5,模块,3回路配电箱\n6,烟感,甲")

    assert places(reading) == {"1-5": "3回路配电箱", "1-6": "甲"}
    assert reading.problems == ["row 3: it has no address or code"]


def test_addresses_written_with_a_hash_are_no_headings(study):
    assert list(places(study(f"{HEADER}1#,烟感,甲\n2#\n3#,烟感,丙"))) == ["1", "2", "3"]
    assert list(places(study("回路,地址,位置\n1#,2#,\n1#,3#,丙"))) == ["1-2", "1-3"]


def test_a_sheet_and_a_title_that_disagree_settle_nothing(study):
    reading = study(xls({"2号回路": [["1号回路点位表"], *sheet([5, "甲"])]}))

    assert reading[:2] == ([], ["row 3: '2号回路' and '1号回路点位表' disagree on its loop"])


def test_a_rows_own_loop_beats_a_caption_which_then_fills_no_gap(study):
    reading = study("1号回路\n回路,地址,位置\n2,5,甲\n,6,乙")

    assert places(reading) == {"2-5": "甲"}
    assert reading.problems == ["row 4: it has no loop, and '1号回路' does not hold for the rows above it"]


@pytest.mark.parametrize("first", ["1号回路", "Sheet1"])
def test_a_second_sheet_is_not_also_of_the_first_loop(study, first):
    reading = study(xls({first: sheet([5, "甲"]), "Sheet2": sheet([5, "乙"], [9, "丙"])}))

    assert list(places(reading).values()) == ["甲"]
    assert reading.problems[0].startswith("sheet 'Sheet2': it names no loop")


def test_a_sheet_of_details_beats_a_summary_before_it(study):
    reading = study(xls({"汇总": [["回路", "地址范围", "区域"], [1, "5-6", "地上"]], "1回路": sheet([5, "甲"])}))

    assert places(reading) == {"1-5": "甲", "1-6": "地上"}
    assert reading.problems == ["汇总 row 2: 1-5 conflicts with 1回路 row 2, which is used"]


def test_sheets_that_are_floors_give_no_loop(study):
    reading = study(xls({"B1": sheet([1, "甲"]), "L1": sheet([2, "乙"]), "L2": sheet([3, "丙"])}))

    assert (list(places(reading)), reading.problems) == (["1", "2", "3"], [])
    assert "sheet 'L2': addresses with no loop are taken to be on the first loop" in reading.notes


def test_a_panel_that_says_no_number_is_the_only_one_of_its_table(study):
    alone = study("2号主机\n回路,地址,位置\n1,5,甲").points
    among_others = study("主机,回路,地址,位置\n2,1,5,甲\n3,1,5,乙").points
    nameless, of_panel_1 = (Event(Kind.FIRE, "p", host=host, loop=1, address=5) for host in (None, 1))

    assert untested(alone, [nameless], False) == []
    assert untested(alone, [of_panel_1], False) == alone
    assert untested(among_others, [nameless], False) == among_others


@pytest.mark.parametrize(
    "row",
    [
        "合计,,35", "合 计：,1,35,,", "小计,1,35,烟感,", ",1,小计,35", ",1,35,合计", "1回路小计,,35", "总计35点",
        "共35个点", "本回路共 35 点", ",1,,,共计：35", "Total,,35", "制表人：张三,,审核：李四", "施工单位（盖章）",
        "审核：,李四,2024", "注：2回路未装", "备注：以现场为准", "第1页 共3页", "2024年1月5日", "以下空白", "三层",
        "2号楼",
        ",1,35,,1回路合计", "总点位数：35", "1 计数,,35",
    ],
)  # fmt: skip
def test_totals_and_footers_are_left_out_with_a_note(study, row):
    reading = study(f"序号,回路,{HEADER}1,1,5,烟感,甲\n{row}\n2,1,6,烟感,乙")

    assert (places(reading), reading.problems) == ({"1-5": "甲", "1-6": "乙"}, [])
    assert [note for note in reading.notes if note.startswith("row 3: ")]


@pytest.mark.parametrize(
    "block",
    ["汇总\n回路,数量\n1,5\n2,35", "回路,点数\n1,5", "统计：\n烟感,35\n手报,2", "说明：\n1、以现场为准\n2,已核对"],
)
def test_a_summary_or_a_list_of_remarks_makes_no_points(study, block):
    reading = study(f"回路,{HEADER}1,5,烟感,甲\n{block}\n1,6,烟感,乙\n1,7")

    assert (places(reading), reading.problems) == ({"1-5": "甲", "1-6": "乙", "1-7": ""}, [])


def test_rows_that_were_numbered_and_never_filled_in_are_empty(study):
    assert study(f"序号,回路,{HEADER}1,1,5,烟感,甲\n2\n3").problems == []


@pytest.mark.parametrize(
    "row",
    [
        "5,烟感,共享大厅,",
        "5,烟感,总计量室,",
        "5,烟感,审核室,",
        "5,烟感,走廊,共3个",
        "5,烟感,合计室,合计",
        "5,烟感,统计,",
    ],
)
def test_points_that_only_sound_like_totals_stay(study, row):
    assert list(places(study(f"地址,类型,位置,备注\n{row}"))) == ["5"]


@pytest.mark.parametrize("remark", ["说明", "日期", "注：已更换", "主机", "回路"])
def test_a_remark_to_the_left_of_a_point_does_not_cost_the_point(study, remark):
    assert places(study(f"备注,地址,位置\n{remark},5,甲")) == {"5": "甲"}


def test_the_gateways_name_for_a_point_is_never_a_caption(study):
    assert list(places(study("point,位置\n[水表-累计],甲\nnote,乙\nL2,丙"))) == ["水表-累计", "note", "L2"]
