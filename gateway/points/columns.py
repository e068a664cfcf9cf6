"""The names that point tables give their columns, and what each column then means."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from gateway.points.captions import numbers_in

ROLES = ("host", "loop", "address", "code", "point", "device", "location")
"""What a user can say of a column. The meanings in this module are finer."""

PLACE_PARTS = ("building", "unit", "floor", "area", "room")
"""From the largest to the smallest, which is the order of a Chinese address."""
IDENTITY = ("point", "address", "addresses", "loop_address", "code")
_DESCRIPTION = ("device", "location", *PLACE_PARTS)
_ROLE_OF = dict.fromkeys(("addresses", "last_address", "loop_address"), "address")
_ROLE_OF |= dict.fromkeys(PLACE_PARTS, "location")

# Within each meaning, the better name comes first: a table may have both 安装位置 and 备注.
_NAMES = {
    "point": "point pointid 点位标识",
    "host": """机器号 机器 机号 主机号 主机 主机编号 控制器号 控制器 控制器编号 控制器地址 主机地址
        host hostnumber hostno machine machineno machinenumber panel panelno panelnumber controller node""",
    "loop": "回路 回路号 回路编号 回路地址 所属回路 所在回路 环路 环路号 loop loopno loopnumber circuit slc",
    "address": """地址 地址号 地址码 部件地址 设备地址 点位地址 探测器地址 部件号 一次码 点号 点位号 部件 位号
        设备位号 部件位号 地址编码 编码地址 地址编号 设备号
        address addr addressno deviceaddress pointaddress pointno""",
    "code": """二次码 二次编码 用户编码 用户码 设备编码 部件编码 点位编码 编码 设备编号 点位编号
        code usercode secondarycode devicecode""",
    "device": """设备类型 部件类型 器件类型 探测器类型 设备类别 类型 设备名称 部件名称 设备
        devicetype device type equipment devicename componenttype""",
    "location": """安装位置 位置 安装地点 安装部位 位置描述 位置说明 位置信息 具体位置 详细位置 设备位置 点位位置
        安装地址 所在位置 地点 部位 地址描述 注释信息 注释 注释内容 汉字注释 点位描述 点位名称 部件说明 描述 说明
        location installlocation installationlocation position place description label 名称 name 备注 comment remark""",
}
_RANKS = {name: (meaning, rank) for meaning, names in _NAMES.items() for rank, name in enumerate(names.split())}
_REMARK_RANK = _RANKS["备注"][1]
_VAGUE_PLACE_RANK = _RANKS["名称"][1] - 1
_LONGER_RANK = 100

_OF = "(?:所在|所属|所处|安装|设备)*"
_NAME = "(?:编?号|名称?|号码|name|no|number)?"
_AND_SMALLER = "(?:[及和与]?(?:单元|楼?层|区域|房间|房号))*"
_OF_A_RANGE = "(?:地址[号码]?|点位?号|号)"
_NUMBER = r"(?:编?号|编?码|号码|地址[号码]?|no|number|id)"
_PATTERNS = {
    "loop_address": re.compile("回路地址号|回路[和及与号]地址号?|loopaddress|点位"),
    "addresses": re.compile(r"\w{0,4}(?:地址[号码]?(?:范围|段|区间|起止)|起止地址)|addresses|addressrange"),
    "first_address": re.compile(f"(?:起始|开始|首){_OF_A_RANGE}|地址(?:起始?|开始)|(?:start|first)address|addressfrom"),
    "last_address": re.compile(
        f"(?:结束|终止|截止|结尾|末){_OF_A_RANGE}|地址(?:止|结束|终止)|(?:end|last)address|addressto"
    ),
    "number": re.compile("编号|号码|编码号"),
    "zone": re.compile("(?:设备|部件)?区号"),
    "device_number": re.compile(r"\w{0,6}(?:探测器|部件|器件|模块|设备)编[号码]"),
    "building": re.compile(
        f"{_OF}(?:楼栋|楼幢|楼宇|楼座|栋|幢|楼(?=号|$)|建筑物?|(?:建筑)?单体|building|block){_NAME}{_AND_SMALLER}"
    ),
    "unit": re.compile(f"{_OF}单元{_NAME}"),
    "floor": re.compile(f"{_OF}(?:楼层|层数?|floor|storey|level){_NAME}{_AND_SMALLER}"),
    "area": re.compile(f"{_OF}(?:(?:保护|探测|报警)?区域|(?:防火)?分区|科室|area){_NAME}"),
    "room": re.compile(f"{_OF}(?:房间|房(?=号)|室(?=号|$)|门牌|room){_NAME}"),
}
_LONGER_NAMES = {
    "location": re.compile(
        r"\w{0,12}(?:位置|地点|部位(?!号$)|场所)\w{0,6}|\w{0,8}(?:安装|详细)地址|[a-z]{0,12}location[a-z]{0,12}"
        r"|(?:中文|汉字|设备|具体|详细)(?:注释|描述)|汉字信息|(?:custom|device|point)label"
    ),
    "loop": re.compile(
        rf"\w{{0,10}}(?:回路|环路|loop)(?:{_NUMBER}|序号|名称)?(?<!地址)(?<!地址[号码])"
        r"|(?:总线|[线支]路|路(?=号))(?:编?号)?"
    ),
    "host": re.compile(rf"\w{{0,10}}(?:主机|控制器|机器|panel|controller)(?:机号|序号|{_NUMBER})?|(?:节点|分机)编?号"),
    "code": re.compile(r"\w{0,8}(?:二次编?码|用户编?码)\w{0,2}"),
    "address": re.compile(
        rf"\w{{0,10}}(?:地址[点值]?|编址|一次编?码|点位号|点号|位号|addr(?:ess)?){_NUMBER}?"
        r"|(?:探测器|探头|器件)号|device(?:no|number)"
    ),
    "device": re.compile(r"\w{0,8}(?:设备|部件|器件|探测器|模块|设施|点位|产品)(?:类型|类别|种类|名称)\w{0,4}"),
}
_OF_SOMETHING_ELSE = re.compile(
    r"(?:ip|mac(?!hine)|网络|项目|单位|公司|建筑|联系|联动|关联|受控|[原旧]|寄存器|车|工)\w*(?:地址|位号|回路|address)"
    r"|(?:主机|控制器|设备)ip"
)
_FINER_PLACE = re.compile(r"具体|详细|[一二三四五]级|位置\d$")


class Column(NamedTuple):
    at: int
    meaning: str
    inferred: bool = False
    """Its name is not one that we know, and only ends like one."""

    @property
    def role(self) -> str:
        return _ROLE_OF.get(self.meaning, self.meaning)


def find_columns(cells: Sequence[str]) -> list[Column]:
    """The columns that this row names, with the parts of a place in their order."""
    named = sorted((found[1], at, found[0]) for at, cell in enumerate(cells) if (found := meaning_of(cell)))
    best = {meaning: (at, rank) for rank, at, meaning in reversed(named)}
    _settle_by_company(best, cells)
    columns = [Column(at, meaning, rank >= _LONGER_RANK) for meaning, (at, rank) in best.items()]
    return in_order(columns + _further_parts(named, best, cells))


def in_order(columns: list[Column]) -> list[Column]:
    """The parts of a place from the largest to the smallest, and those of one kind from left to right."""
    return sorted(columns, key=lambda each: ((*PLACE_PARTS, each.meaning).index(each.meaning), each.at))


def _further_parts(
    named: list[tuple[int, int, str]], best: dict[str, tuple[int, int]], cells: Sequence[str]
) -> list[Column]:
    """房间号 and 房间名称, or 安装位置 and 具体位置, add to each other. 位置 and 位置描述 say one thing twice."""
    return [
        Column(at, meaning)
        for rank, at, meaning in named
        if meaning in best and cells[at] != cells[best[meaning][0]]
        if meaning == "room"
        or (meaning == "area" and not rank)
        or (meaning == "location" and _FINER_PLACE.search(cells[at]))
    ]


def _settle_by_company(best: dict[str, tuple[int, int]], cells: Sequence[str]) -> None:
    """Some names mean something only beside others. `best` has each meaning's column and rank."""
    zone, device_number = best.pop("zone", None), best.pop("device_number", None)
    if zone and "loop" not in best and "address" in best and "位号" in cells[best["address"][0]]:
        best["loop"] = zone[0], _LONGER_RANK  # GB/T 26875.3 splits an address into 区号 and 位号
    if first := best.pop("first_address", None):
        best["address"] = first if "last_address" in best else best.get("address", first)
    number = best.pop("number", None)
    if "loop" in best and best.keys().isdisjoint(IDENTITY) and not device_number:
        loop = best["loop"][0]
        if "回路地址" in cells[loop + 1 :]:
            best["address"] = cells.index("回路地址", loop + 1), _LONGER_RANK
        elif number and number[0] > loop:  # to the left of the loop, 编号 only counts the rows
            best["address"] = number[0], _LONGER_RANK
    if device_number and best.keys().isdisjoint(IDENTITY):  # beside an address it is a serial number
        best["code"] = device_number[0], _LONGER_RANK
    if "addresses" in best and "address" in best:
        del best["addresses" if best["address"][1] < _LONGER_RANK else "address"]
    if "address" not in best:
        best.pop("last_address", None)
    if best.keys() & {"room", "area"} and best.get("location", (0, 0))[1] >= _REMARK_RANK:
        del best["location"]


def make_a_header(columns: Sequence[Column]) -> bool:
    meanings = {column.meaning for column in columns}
    return not meanings.isdisjoint(IDENTITY) and not meanings.isdisjoint(_DESCRIPTION)


def header_score(cells: Sequence[str]) -> int:
    return len(columns) if make_a_header(columns := find_columns(cells)) else 0


@lru_cache(1024)
def meaning_of(cell: str) -> tuple[str, int] | None:
    """With the name's rank, where lower is better."""
    if not cell or cell.isdecimal():
        return None
    text = unicodedata.normalize("NFKC", cell[:100]).lower()
    if re.fullmatch(r"\s*回路号?\s*[-/_]\s*地址号?\s*", text):
        return "loop_address", 0
    # As typed, then without a note in brackets, then each half of a name in two languages.
    bare = re.sub(r"[(\[【].*", "", text, flags=re.DOTALL)
    forms = (text, bare, re.sub(r"[a-z]", "", bare), re.sub(r"[^a-z]", "", bare))
    names = [re.sub(r"[\W_]", "", form) for form in forms]
    if is_of_something_else(names[0]):
        return None
    for name in names:
        if name in _RANKS:
            return _RANKS[name]
        if meaning := _first_fit(_PATTERNS, name):
            return meaning, int(name == "点位" or name.endswith("编号"))  # 建筑名称 says more than 建筑编号
    if numbers_in(text):  # 2号回路 is a caption, and 2号回路地址 is more than an address
        return None
    for name in names[1:]:
        if meaning := _first_fit(_LONGER_NAMES, name):
            return meaning, _VAGUE_PLACE_RANK if meaning == "location" else _LONGER_RANK + len(name)
    return None


def bare_meaning_of(cell: str) -> str:
    """Without the rank, and empty for a name that we do not know."""
    return (meaning_of(cell) or ("",))[0]


def names_the_place(cell: str) -> bool:
    """In so many words, as 备注 and 描述 do not."""
    return bare_meaning_of(cell) == "location" and bool(re.search("位置|地点|部位|location", cell.lower()))


def is_of_something_else(name: str) -> bool:
    """Such as IP地址 or 联动回路."""
    return bool(_OF_SOMETHING_ELSE.match(name))


def _first_fit(patterns: dict[str, re.Pattern[str]], name: str) -> str | None:
    return next((meaning for meaning, pattern in patterns.items() if pattern.fullmatch(name)), None)
