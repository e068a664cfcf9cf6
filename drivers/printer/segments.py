"""Cuts a record's words into segments, each under the label that it was printed with."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from drivers.printer import vocabulary
from drivers.printer.stamps import GAP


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


class Status(Enum):
    """What a panel may print about itself with any event. It takes the place of a label."""

    STATE = auto()
    """Such as 备电:故障, or a single count such as 屏蔽:2."""
    TALLY = auto()
    """One of several counts in a row."""


class Segment(NamedTuple):
    text: str
    label: Label | Status | None = None
    line: int = 0
    source: str = ""
    """Its whole line, with a GAP where the time or the point stood."""

    @property
    def is_status(self) -> bool:
        return isinstance(self.label, Status)


_ANY_LABEL = "|".join(f"(?P<{label.name}>{label.value})" for label in Label)
# Without a colon, only a Chinese label that stands apart is one.
_LABEL = re.compile(rf"(?<![A-Z])(?:{_ANY_LABEL}) *:", re.IGNORECASE)
_BARE_LABEL = re.compile(rf"(?<!\S)(?:{_ANY_LABEL})(?<![A-Za-z])(?=\s|$|(?<=数)\d)")
_COUNTED = (
    r"(?<![^\s,;|(\[])(火警|报警|预警|故障|屏蔽|隔离|监管|启动|反馈|联动|动作"
    r"|FIRE|ALARM|FAULT|TROUBLE|TRBL|SUPERVISORY|SUPV|DISABLED?)S?"
)
_NUMBER = r"(\d{1,4})[个条点]?(?![^\s,;|)\]])"
_COUNT = re.compile(rf"{_COUNTED} *[:=]? *{_NUMBER}", re.IGNORECASE)
_TALLY = re.compile(rf"{_COUNT.pattern}(?:[ ,;|]+{_COUNT.pattern})+", re.IGNORECASE)
# With more behind it, the number may be an address or a serial number, and the word the event.
_LONE_COUNT = re.compile(rf"{_COUNTED} ?[:=] ?(?=0+(?!\S)|\S+\s*$){_NUMBER}", re.IGNORECASE)
_SUPPLY = "|".join(word for words in vocabulary.CONDITIONS.values() for word in words)
_STATE = re.compile(
    rf"(?<![^\s,;|])((?:{_SUPPLY}|电源|联动|声光|警铃|喷洒|原因)(?:状态|方式)?|(?:系统|主机|控制器|工作|控制|运行)(?:状态|方式|模式))"
    r" ?: ?(?!复位)([^\W\d]+)(?![^\s,;|])",
    re.IGNORECASE,
)
_PAST_ROOM = re.compile(rf"{vocabulary.PAST}[ /](?=[一-鿿]{{0,3}}(?:{vocabulary.ROOM})(?!\S))")
_NUMBERED_PLACE = re.compile(r"(楼层|层号|房间号?|房号|区号|分区|楼号): ?(?=\d)")
_SPACED_OUT = re.compile(r"(?<!\S)[一-鿿](?: {1,2}[一-鿿])+(?![^\s:!])")
_SPACED_PHRASE = re.compile(r"(?<!\S)(火警) (?=(?:恢复|解除|撤销|取消)(?!\S))")
_SEPARATOR = re.compile(
    r"\s{2,}|[\t|:;,!*=<>\[\]【】、。《》「」←-⛿\ufffd]+|-{2,}| - |(?<=[^\0-\x7f])/|/(?=[^\0-\x7f])"
    r"|(?<=[^\0-\x7f]) | (?=[^\0-\x7f])|(?<![A-Za-z ])\(|\((?![A-Za-z])"
)


def segments_of(text: str) -> Iterator[Segment]:
    for number, line in enumerate(text.replace("火\n警", "火警\n").split("\n")):  # narrow paper wraps anywhere
        status, rest = _cut_status(line)
        for segment in (*_labelled(rest), *status):
            yield segment._replace(line=number, source=line)


def _cut_status(line: str) -> tuple[list[Segment], str]:
    status: list[Segment] = []
    for pattern, label in ((_TALLY, Status.TALLY), (_LONE_COUNT, Status.STATE)):
        counts = [count for found in pattern.finditer(line) for count in _COUNT.findall(found[0])]
        status += [Segment(word, label) for word, number in counts if int(number)]
        line = pattern.sub(GAP, line)
    status += [Segment(f"{part}{' ' * part.isascii()}{state}", Status.STATE) for part, state in _STATE.findall(line)]
    return status, _STATE.sub(GAP, line)


def _labelled(line: str) -> Iterator[Segment]:
    """A label reaches to the next label or the end of its line."""
    line = _NUMBERED_PLACE.sub(r"\1", _PAST_ROOM.sub(vocabulary.PAST, line))
    line = _SPACED_OUT.sub(lambda found: found[0].replace(" ", ""), line)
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
