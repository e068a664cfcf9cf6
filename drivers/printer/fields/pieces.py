"""Cuts a text into pieces at its gaps and labels, and finds the device and the place among them."""

import re
from collections.abc import Iterator, Sequence
from enum import Enum
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from drivers.common.words import CONDITIONS, DEVICES, Vocabulary, Word, built_in
from drivers.dotmatrix.lines import DOUBTFUL
from drivers.printer.fields import REMEMBERED
from drivers.printer.fields.stamps import GAP


class Label(Enum):
    """Each value matches the label's spellings."""

    COUNT = (
        r"(?:火警|报警|故障|屏蔽|监管|启动|反馈|联动)(?:总数|数量|次数|数)|序号|流水号|操作员|用户|OPERATOR|USER|SEQ"
    )
    TIME = r"(?:报警|火警|故障|发生|事件|恢复|复位|打印)?(?:时间|日期)|TIME|DATE"
    PLACE = (
        r"(?:报警|火警|故障|安装|设备|部件)?(?:位置|地点|部位|描述|地址)|注释|说明|备注|名称"
        r"|LOCATION|LOC|PLACE|LABEL|DESCRIPTION|DESC|TEXT"
    )
    DEVICE = r"(?:设备|部件|器件|探测器)(?:类型|名称)|设备|部件|回路|DEVICE TYPE|DEVICE"
    EVENT = (
        r"(?:事件|报警|[信消]息|记录)(?:类[型别]|名称|内容)|(?:设备|当前|部件)?状态|事件|EVENT(?: TYPE)?|STAT(?:US|E)"
    )
    OTHER = r"类型|类别|信息|内容|操作|机号|编号|编码|TYPE"
    REMARK = "(?!)"
    """No label, but what a panel may print about itself with any event, such as 故障:2 or 备电:正常."""


_Labelled = tuple[str, Label | None]


class Piece(NamedTuple):
    text: str
    label: Label | None
    line: int

    def words(self, vocabulary: Vocabulary) -> list[Word]:
        return list(_words(self.text, vocabulary))


@lru_cache(REMEMBERED)
def _words(text: str, vocabulary: Vocabulary) -> tuple[Word, ...]:
    """A word that names a room, as in 恢复室, plays no part."""
    words = vocabulary.words(text)
    return tuple(word._replace(tags=frozenset()) if _ROOM.match(text, word.end) else word for word in words)


_ROOM = re.compile(r"[室间房科厅馆站楼区]|中心| (?:ROOM|RM|AREA|LAB|WARD|OFFICE|DEPT)\b", re.IGNORECASE)
_HISTORICAL_ROOM = re.compile(rf"历史[ /](?=[一-鿿]{{0,3}}(?:{_ROOM.pattern})(?!\w))")
_ANY_LABEL = "|".join(f"(?P<{label.name}>{label.value})" for label in Label)
# Without a colon, only a Chinese label that stands apart is one.
_LABEL = re.compile(rf"(?<![A-Z])(?:{_ANY_LABEL}) *:", re.IGNORECASE)
_BARE_LABEL = re.compile(rf"(?<!\S)(?:{_ANY_LABEL})(?<![A-Za-z])(?=\s|$|(?<=数)\d)")
_COUNTED = (
    r"(?<![^\s,;|(\[])(火警|报警|预警|故障|屏蔽|隔离|监管|启动|反馈|联动|动作|FIRE|ALARM|FAULT|TROUBLE|TRBL|SUPV)S?"
)
_NUMBER = r"(\d{1,4})[个条点]?(?![^\s,;|)\]])"
_COUNT = re.compile(rf"{_COUNTED} *[:=]? *{_NUMBER}", re.IGNORECASE)
# One count with more behind it may be the event and its serial number.
_COUNTS = re.compile(
    rf"{_COUNT.pattern}(?:[ ,;|]+{_COUNT.pattern})+|{_COUNTED} ?[:=] ?(?=0+(?!\S)|\S+\s*$){_NUMBER}", re.IGNORECASE
)
_STATE = re.compile(
    r"(?<![^\s,;|])((?:[主备]电源?|总线|电源|联动|声光|警铃|喷洒|原因|AC|MAINS|BATTERY)(?:状态|方式)?"
    r"|(?:系统|主机|控制器|工作|控制|运行)(?:状态|方式|模式)) ?: ?(?!复位)([^\W\d]+)(?![^\s,;|])",
    re.IGNORECASE,
)
_NUMBERED_PLACE = re.compile(r"(楼层|层号|房间号?|房号|区号|分区|楼号): ?(?=\d)")
_SPACED_OUT = re.compile(r"(?<!\S)[一-鿿](?: {1,2}[一-鿿])+(?![^\s:!])")
_SEPARATOR = re.compile(
    r"\s{2,}|[\t|:;,!*=<>\[\]【】、。《》「」←-■▢-⛿\ufffd]+|-{2,}| - |(?<=[^\0-\x7f])/|/(?=[^\0-\x7f])"
    r"|(?<=[^\0-\x7f]) | (?=[^\0-\x7f])|(?<![A-Za-z ])\(|\((?![A-Za-z])"
)
_TAIL_FIRST = re.compile(r"^([警障])\n(.*[火故])$", re.MULTILINE)
_SERIAL_NUMBER = re.compile(r"(?:NO\.? ?|#|第)?\d+[条次]?", re.IGNORECASE)


def pieces_of(text: str) -> Iterator[Piece]:
    """A label reaches to the next label or the end of its line."""
    text = _TAIL_FIRST.sub(r"\n\2\1", text.replace("火\n警", "火警\n"))  # narrow paper wraps anywhere
    for number, line in enumerate(text.split("\n")):
        for part, label in _labelled_parts(line):
            yield Piece(part, label, number)


@lru_cache(REMEMBERED)
def _labelled_parts(line: str) -> tuple[_Labelled, ...]:
    remarks = [word for found in _COUNTS.finditer(line) for word, count in _COUNT.findall(found[0]) if int(count)]
    remarks += [f"{part}{' ' * part.isascii()}{state}" for part, state in _STATE.findall(line)]
    line = _NUMBERED_PLACE.sub(r"\1", _STATE.sub(GAP, _COUNTS.sub(GAP, _HISTORICAL_ROOM.sub("历史", line))))
    line = _BARE_LABEL.sub(r"\g<0>:", _SPACED_OUT.sub(lambda found: found[0].replace(" ", ""), line))
    pieces: list[_Labelled] = []
    label, at = None, 0
    for found in _LABEL.finditer(line):
        pieces += _split(line[at : found.start()], label)
        label, at = Label[found.lastgroup or ""], found.end()
    return *pieces, *_split(line[at:], label), *((remark, Label.REMARK) for remark in remarks)


def _split(text: str, label: Label | None) -> Iterator[_Labelled]:
    if text.lstrip(" ").startswith(GAP):  # its value was a time or an address, and has been cut out
        label = None
    for piece in _SEPARATOR.split(text):
        piece = piece.strip(" -_~.(")
        piece = piece if "(" in piece else piece.replace(")", " ").strip()
        if DOUBTFUL in piece or any(map(str.isalnum, piece)):
            if label is not Label.COUNT:
                yield piece, label
            if label is not Label.PLACE:
                label = None


def device_and_place(pieces: Sequence[Piece]) -> tuple[str, str]:
    """A bare number is left out: it is a serial number, which a restore would not repeat."""
    kept = [each for each in pieces if each.text and each.label is not Label.REMARK]
    kept = [each for each in kept if each.label is Label.PLACE or not _SERIAL_NUMBER.fullmatch(each.text)]
    texts = [piece.text for piece in kept]
    named = [(piece, at, name) for at, piece in enumerate(kept) if (name := _device_in(piece))]
    if not named:
        return "", " ".join(texts)
    piece, at, device = max(
        named,
        key=lambda each: (each[0].label is Label.DEVICE, each[0].label is not Label.PLACE, each[0].text == each[2]),
    )
    if piece.label is not Label.PLACE:
        texts[at] = without(piece.text, device)
    return device, " ".join(filter(None, texts))


def _device_in(piece: Piece) -> str:
    """The name of a device at either end of it."""
    words = piece.words(built_in())
    if piece.label is Label.DEVICE or (len(words) == 1 and not words[0].tags.isdisjoint(CONDITIONS)):
        return piece.text
    runs = [list(run) for named, run in groupby(words, lambda word: bool(word.tags & DEVICES)) if named]
    run = next((run for run in reversed(runs) if words[0] in run or words[-1] in run), None)
    return piece.text[run[0].start : run[-1].end + piece.text.startswith(")", run[-1].end)] if run else ""


def without(text: str, part: str) -> str:
    before, _, after = text.rpartition(part) if text.endswith(part) else text.partition(part)
    return f"{before.strip()} {after.strip()}".strip(" -_/").removesuffix("()").strip()
