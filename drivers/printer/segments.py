"""Cuts a record's words into segments, each under the label that it was printed with."""

import re
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple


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
        r"(?:事件|报警|信息|消息|记录)(?:类型|类别|名称|内容)|(?:设备|当前|部件)?状态|事件"
        r"|EVENT TYPE|EVENT|STATUS|STATE"
    )
    OTHER = r"类型|类别|信息|内容|操作|机号|编号|编码|TYPE"


class Segment(NamedTuple):
    text: str
    label: Label | None = None


_ANY_LABEL = "|".join(f"(?P<{label.name}>{label.value})" for label in Label)
# Without a colon, only a Chinese label that stands apart is one.
_LABEL = re.compile(rf"(?<![A-Z])(?:{_ANY_LABEL}) *:", re.IGNORECASE)
_BARE_LABEL = re.compile(rf"(?<!\S)(?:{_ANY_LABEL})(?<![A-Za-z])(?=\s|$|(?<=数)\d)")
_TALLY = re.compile(r"(?:火警|故障|屏蔽|监管|\b(?:FIRES?|ALARMS?|FAULTS?|TROUBLES?)) ?[:=] ?0+(?!\S)", re.IGNORECASE)
_SPACED_OUT = re.compile(r"(?<!\S)[一-鿿](?: {1,2}[一-鿿])+(?![^\s:!])")
_SPACED_PHRASE = re.compile(r"(?<!\S)(火警) (?=(?:恢复|解除|撤销|取消)(?!\S))")
_SEPARATOR = re.compile(
    r"\s{2,}|[\t|:;,!*=<>\[\]【】、。《》「」←-⛿\ufffd]+|-{2,}| - |(?<=[^\0-\x7f])/|/(?=[^\0-\x7f])"
    r"|(?<=[^\0-\x7f]) | (?=[^\0-\x7f])|(?<![A-Za-z ])\(|\((?![A-Za-z])"
)


def segments_of(text: str) -> Iterator[Segment]:
    """A label reaches to the next label or the end of its line."""
    for line in text.replace("火\n警", "火警\n").split("\n"):  # narrow paper wraps anywhere
        line = _SPACED_OUT.sub(lambda found: found[0].replace(" ", ""), _TALLY.sub("\t", line))
        line = _BARE_LABEL.sub(r"\g<0>:", _SPACED_PHRASE.sub(r"\1", line))
        label, at = None, 0
        for found in _LABEL.finditer(line):
            yield from _split(line[at : found.start()], label)
            label, at = Label[found.lastgroup or ""], found.end()
        yield from _split(line[at:], label)


def _split(text: str, label: Label | None) -> Iterator[Segment]:
    if text.lstrip(" ").startswith("\t"):  # its value was a time or an address, and has been cut out
        label = None
    for piece in _SEPARATOR.split(text):
        piece = piece.strip(" -_~.(")
        piece = piece if "(" in piece else piece.replace(")", " ").strip()
        if any(character.isalnum() for character in piece):
            if label is not Label.COUNT:
                yield Segment(piece, label)
            if label is not Label.PLACE:
                label = None
