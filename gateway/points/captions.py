"""The panel and the loop that a sheet's name, a title or a section's heading speaks of."""

import re
import unicodedata
from collections.abc import Iterable

from gateway.points.numbers import CHINESE_NUMERALS, from_numerals

Numbers = dict[str, int | None]
"""What a caption says of "host" and "loop". None if it speaks of one and does not settle which."""

_N = rf"(?:(?<!\d)\d{{1,3}}(?!\d)|(?<![{CHINESE_NUMERALS}])[{CHINESE_NUMERALS}]{{1,5}}(?![{CHINESE_NUMERALS}]))"
"""A number, in Arabic or Chinese numerals."""
# What stands before or after a number may show that it is no loop's: GST200回路, 共2回路, 回路3号楼.
_NO_MODEL_OR_COUNT = r"(?<![a-km-z共每])(?<![a-z]l)(?<![共合总]计)(?<![共计] )(?!(?<=[同统唯])一)"
_MARK = r"\s*[号#]?\s*"
_UNIT = r"(?!楼[层栋号]|区域|点[位表数])(?:[楼层栋幢座期区次个台路条只年览点]|单元|f\b)"
_NO_OTHER_THING = rf"(?![-./]\d++(?![f层楼])|{_MARK}{_UNIT})"
_LABEL_END = r"(?:编?号|名称|\s?no\.?)?[\s:|_#(\[【-]*"
_LOOP = r"(?:回路|环路)(?![卡板]|总?数(?!据))"
_AND = r"\s*(?:[-~—、,/&+和及与至到])\s*"

_HOST = re.compile(
    rf"{_NO_MODEL_OR_COUNT}第?({_N})\s*[号#]\s*(?:消防|火灾|报警)*(?:主机|控制器|机器?)(?![房组柜楼库位械])"
    r"|^(\d{1,2})(?:主机|控制器|机(?=[\W\d]|回路|$))"
    rf"|(?:主机|控制器|机器|机号|\bpanel|\bhost|\bnode){_LABEL_END}(?!\d{{3}})({_N}){_NO_OTHER_THING}"
    rf"(?!{_MARK}{_LOOP}(?!{_LABEL_END}{_N}))号?"
)
"""2号主机, 2主机, or 机号：2; but not 2号机房."""
_SEVERAL_HOSTS = re.compile(rf"{_N}{_MARK}{_AND}{_N}\s*[号#]\s*(?:主机|控制器|机)")
"""1、2号主机."""
_ONE_LOOP = re.compile(
    rf"{_NO_MODEL_OR_COUNT}[第l]?({_N})(?!\s+{_LOOP}{_LABEL_END}{_N}{_NO_OTHER_THING})"  # in 项目1 回路2, it is 2
    rf"(?:{_MARK}{_LOOP}|(?:st|nd|rd|th) loop)|第({_N})条回路"
    rf"|(?:回路|环路|(?<![a-z])loop){_LABEL_END}l?({_N}){_NO_OTHER_THING}[号#]?"
)
"""第二回路, 2nd loop, 第2条回路, or 回路号：2."""
_SEVERAL_LOOPS = re.compile(
    rf"(?<![a-z]){_N}{_AND}{_N}{_MARK}{_LOOP}|{_N}\s*[号#]\s*[~、,至]\s*{_N}{_MARK}{_LOOP}"
    rf"|(?:回路|环路|loops?){_LABEL_END}{_N}{_AND}{_N}{_NO_OTHER_THING}"
)
"""1-4回路, 1号、2号回路, or 回路1至4."""
_SHORT_LOOP = re.compile(
    r"\W*(?:lp?[ -]?(\d{1,3})|(\d{1,3}) ?(?:#|回|路|号总线)|总线 ?(\d{1,3}))\W*(?:点位表?|点表|编码表)?"
)
"""L2, 2# or 总线2, which name a loop only when they stand alone."""
_LEVEL = re.compile(r"(?<![a-z\d-])l0?(\d{1,2})(?![\da-z层楼])")
"""Among other words, L2 is a loop or a floor."""
_LABEL = re.compile(r"(?:回路|主机|机器?|控制器|loop|panel)(?:编?号)?\s*:?")
_NAMED_LOOP = re.compile(r"回路(?:编?号|名称)?\s*:[\s|]*(?!全部|所有)[^\W_]++(?!:)")
"""回路：A区, a loop that has a name and no number."""
_NUMBER_BESIDE_LOOP = re.compile(
    rf"{_NO_MODEL_OR_COUNT}{_N}(?:\)?{_MARK}|[号#][^\W\d楼栋]{{2}})(?:回路|环路)"
    rf"|(?:回路|环路|loop)[卡板]?{_LABEL_END}\d{{1,3}}(?!\d|\s*[点个只条台])"
)
"""If nothing better explains it, such a caption may be of any loop, and must not pass for one that names none."""
_OTHER_WORDS_FOR_LOOP = re.compile(r"迴路|(?:报警|总线|探测)回路|(?<![a-z])(?:slc|circuit)(?![a-z])")
_SPACED_OUT = re.compile(r"(?<!\S)(?:\w +)+[\u4e00-\u9fff](?![^\s:])")
"""回 路 号, as titles are often typed."""
_OTHER_NUMBERS = re.compile(
    r"\d{4}(?:[-./]\d{1,2}(?![\d号#回])){1,2}|^附?[表件图] ?\d+(?:[-.]\d+)?(?=[\s:])"
    rf"|[东南西北]{_N}环路|(?<![第{CHINESE_NUMERALS}])[一二三四五六]环路(?=[^\W点])|环路\d+号(?=\w)"
)
"""A date, the number of an appendix, or a street: 环路 is also a ring road."""
_OUTLINE_NUMBER = re.compile(rf"^(?:[{CHINESE_NUMERALS}]+、\s*(?=[\d第])|({_N})、\s*(?=\1{_MARK}{_LOOP}))")
"""The 三、 of 三、2回路, which counts sections."""
_FILLER = re.compile(r"\W*")
_FLOOR_PLAN = re.compile(r"[bf]\d{1,2}|\d{1,2}f", re.IGNORECASE)


def numbers_in(caption: str) -> Numbers:
    """1号机2回路, 第二回路, 回路号：2, or all by itself L2 or 2#."""
    text = _OTHER_NUMBERS.sub("/", _OUTLINE_NUMBER.sub("", plain_form(caption)))
    hosts = set() if _SEVERAL_HOSTS.search(text) else _found(_HOST, text)
    numbers: Numbers = {"host": hosts.pop()} if len(hosts) == 1 else {}
    rest = _HOST.sub("/", text).lstrip("/")
    if _SEVERAL_LOOPS.search(rest):
        return numbers | {"loop": None}
    if loops := _found(_ONE_LOOP, rest) or (_found(_SHORT_LOOP, rest) if _SHORT_LOOP.fullmatch(rest) else set()):
        numbers["loop"] = loops.pop() if len(loops) == 1 else None
    elif _NAMED_LOOP.search(rest) or _NUMBER_BESIDE_LOOP.search(rest) or _found(_LEVEL, rest) - {1}:
        numbers["loop"] = None
    return numbers


def says_only_numbers(text: str) -> bool:
    """2号回路 does, and 2号回路配电箱 does not."""
    rest, found = _ONE_LOOP.subn("", _HOST.sub("/", plain := plain_form(text)))
    return bool(_FILLER.fullmatch(rest) and (found or _HOST.search(plain)))


def numbers_in_cell(text: str) -> Numbers:
    """Of a point's cell, which must say no more than 2号回路 or L2, but for a note in brackets."""
    bare = re.sub(r"\([^()]*\)$", "", plain_form(text))
    return numbers_in(bare) if says_only_numbers(bare) or is_short_loop(bare) else {}


def is_label(text: str) -> bool:
    """回路号 by itself, whose number is in another cell."""
    return bool(_LABEL.fullmatch(plain_form(text)))


def is_short_loop(text: str) -> bool:
    """L2 and 2# can as well be an address, a floor or a building."""
    return bool(_SHORT_LOOP.fullmatch(plain_form(text)))


def hints_at_a_loop(text: str) -> bool:
    return bool(re.search(r"回路|环路|loop|^l\d+\b|^\d+ ?#(?![楼栋])", plain_form(text)))


def is_level(text: str) -> bool:
    """Whether all that it says of a loop could be said of a floor."""
    return bool(_LEVEL.search(plain := plain_form(text)) and not _ONE_LOOP.search(plain))


def name_floors(sheet_names: Iterable[str]) -> bool:
    """Beside B1 or 3F, L1 is a level."""
    return any(_FLOOR_PLAN.fullmatch(name.strip()) for name in sheet_names)


def plain_form(text: str) -> str:
    """What the patterns are matched against: half-width, lower-case, not spaced out, and with one word for a loop."""
    plain = unicodedata.normalize("NFKC", text[:200]).lower().strip()
    return _OTHER_WORDS_FOR_LOOP.sub("回路", _SPACED_OUT.sub(lambda run: run[0].replace(" ", ""), plain))


def _found(pattern: re.Pattern[str], text: str) -> set[int]:
    return {from_numerals(match[match.lastindex or 0]) for match in pattern.finditer(text)}
