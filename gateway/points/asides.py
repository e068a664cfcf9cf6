"""Text that is neither a point nor the name of a loop: a total, a remark, a signature or a floor's heading."""

import re

from gateway.points.captions import plain_form

_SUM = r"(?:合\s*计|小\s*计|总\s*计|共\s*计|累\s*计|总\s*数量?|总点位?数|汇\s*总表?|(?:sub|grand\s)?total)"
_BARE_TOTAL = re.compile(rf"(?:{_SUM}|.{{1,12}}[合小总]计)(?:\W+\d+\s*[个点只]*)?\W*")
"""合计, or 一层小计：12个, with nothing else."""
_TOTAL = re.compile(
    rf".{{0,20}}?(?:{_SUM}|统计表?|计数)(?:点数|数量|设备)?(?:[\W\d].*)?|(?:本\w{{1,3}}|以上)?\W*总?共\w{{0,4}}\s*\d.*"
)
"""Also with more words after it, or as 本回路共12点."""
_COUNT = re.compile(r"(?:设备|点位)?(?:数量|点位?数|个数)(?:\(.\))?")
_ASIDE = re.compile(r"(?:\w{0,6}(?:汇\s*总|统\s*计)表?|备\s*注|说\s*明|注意?|notes?)\s*:?")
_REMARK = re.compile(r"(?:备\s*注|说\s*明|注意?|notes?)\s*\d?\s*(?::.*)?")
_SIGNATURE = re.compile(
    r"(?:\w{0,4}(?:制\s*表|填\s*表|编\s*制|审\s*核|审\s*批|校\s*对|复\s*核|批\s*准|签\s*字|签\s*名|盖\s*章|负责人|日\s*期)[人员]?"
    r"|(?:施工|建设|监理|维保|调试|设计|使用|检测|记录)(?:单位|人员?|方)|(?:打印|导出)时间|[甲乙]方|date"
    r"|(?:prepared|checked|approved)\sby)\s*(?:[:(].*)?"
    r"|\W*第\s*\d+\s*页.*|page\s\d.*|\d{0,4}\s*年\s*\d*\s*月\s*\d*\s*日|\W*以下空白\W*"
)
"""制表人：, 施工单位：, 第2页, or a date that is yet to be filled in."""
_PLACE_HEADING = re.compile(r".{0,20}(?:[楼层栋幢座区]|单元|车库|地下室|\df)\W*")


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(plain_form(text)))


def is_summary(sheet_name: str) -> bool:
    return bool(re.search("汇总|统计|summary", plain_form(sheet_name)))


def is_bare_total(text: str) -> bool:
    return bool(_BARE_TOTAL.fullmatch(plain_form(text)))


def heads_counts(text: str) -> bool:
    return bool(_COUNT.fullmatch(plain_form(text)))


def opens_an_aside(cells: list[str]) -> bool:
    """汇总, 说明： or the header 回路, 数量 announce more lines that are no points."""
    if any(map(heads_counts, cells)):
        return not any(map(str.isdecimal, cells))
    return len(cells) == 1 and bool(_ASIDE.fullmatch(plain_form(cells[0])))


def is_remark(text: str) -> bool:
    return bool(_REMARK.fullmatch(plain_form(text)))


def is_signature(text: str) -> bool:
    return bool(_SIGNATURE.fullmatch(plain_form(text)))


def is_place_heading(text: str) -> bool:
    return bool(_PLACE_HEADING.fullmatch(plain_form(text)))
