"""The names that point tables give their columns."""

import re
import unicodedata

ROLES = ("host", "loop", "address", "code", "point", "device", "location")

# Within each column, the better name comes first: a table may have both 安装位置 and 备注.
_NAMES = {
    "point": "point pointid 点位标识",
    "host": """机器号 机器 机号 主机号 主机 主机编号 控制器号 控制器 控制器编号 控制器地址 主机地址
        host hostnumber hostno machine machineno machinenumber panel panelno panelnumber controller node""",
    "loop": "回路 回路号 回路编号 回路地址 所属回路 所在回路 环路 环路号 loop loopno loopnumber circuit",
    "address": """地址 地址号 地址码 部件地址 设备地址 点位地址 探测器地址 部件号 一次码 点号 点位号 部件 位号
        地址编码 编码地址 地址编号 设备号
        address addr addressno deviceaddress pointaddress pointno""",
    "code": """二次码 二次编码 用户编码 用户码 设备编码 部件编码 点位编码 编码 设备编号 点位编号
        code usercode secondarycode devicecode""",
    "place": "回路地址号 回路和地址 loopaddress 点位",
    "device": """设备类型 部件类型 器件类型 探测器类型 设备类别 类型 设备名称 部件名称 设备
        devicetype device type equipment devicename componenttype""",
    "location": """安装位置 位置 安装地点 安装部位 位置描述 位置说明 位置信息 具体位置 详细位置 设备位置 点位位置
        安装地址 所在位置 地点 部位 地址描述 注释信息 注释 注释内容 汉字注释 点位描述 点位名称 部件说明 描述 说明
        location installlocation installationlocation position place description label 名称 name 备注 comment remark""",
}
_COLUMNS = {name: (column, rank) for column, names in _NAMES.items() for rank, name in enumerate(names.split())}
_VAGUE = _COLUMNS["名称"][1] - 1
"""The rank of a name that only contains a word for a place."""
_IDENTITY = {"point", "address", "code", "place"}
_DESCRIPTION = {"device", "location"}


def find_columns(cells: list[str]) -> dict[str, int]:
    """The place of each column that this row names. Empty unless the row could be the header."""
    named = sorted((found[1], at, found[0]) for at, cell in enumerate(cells) if (found := _column(cell)))
    columns = {column: at for _, at, column in reversed(named)}
    return columns if columns.keys() & _IDENTITY and columns.keys() & _DESCRIPTION else {}


def doubts_about(header: list[str], columns: dict[str, int]) -> list[str]:
    """Signs that a header was only half understood."""
    unused = [cell.strip() for at, cell in enumerate(header) if cell.strip() and at not in columns.values()]
    if repeated := [name for name in unused if name in {header[at].strip() for at in columns.values()}]:
        return [f"the header has {repeated[0]} twice, and only the first is read; put the rows in one block"]
    if "location" not in columns and (unknown := [name for name in unused if name != "序号" and not _column(name)]):
        return [f"no column is the place; if it is one of {', '.join(unknown[:8])}, call it 安装位置"]
    return []


def _column(cell: str) -> tuple[str, int] | None:
    text = unicodedata.normalize("NFKC", cell[:100]).lower()
    if re.fullmatch(r"\s*回路\s*[-/_]\s*地址\s*", text):
        return "place", 0
    # As typed, then without a note in brackets, then each half of a name in two languages.
    bare = re.sub(r"[(\[【].*", "", text)
    for name in (text, bare, re.sub(r"[a-z]", "", bare), re.sub(r"[^a-z]", "", bare)):
        if found := _COLUMNS.get(re.sub(r"[\W_]", "", name)):
            return found
    return ("location", _VAGUE) if re.fullmatch(r"\w{0,6}(位置|地点|部位)\w{0,2}", bare.strip()) else None
