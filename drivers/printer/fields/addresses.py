"""Panel numbers, loops, addresses and codes, as panels spell them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from drivers.printer.fields.stamps import cut, first_match


def _compile(*expressions: str) -> tuple[re.Pattern[str], ...]:
    return tuple(re.compile(expression, re.IGNORECASE | re.ASCII | re.MULTILINE) for expression in expressions)


_IS = r" ?[:=#]? *"
_HOST, _LOOP, _ADDRESS = (rf"(?P<{name}>\d{{1,4}})(?!\d)" for name in ("host", "loop", "address"))
_WHOLE = r"(?![-/.]\d)"
_CHAIN = rf"(?<![\d./-])(?:{_HOST}[-/.])?{_LOOP}(?:[-/]| - |(?(host)\.|(?!))){_ADDRESS}{_WHOLE}"
_POINT_LABEL = (
    r"(?:(?:设备|部件|探测器|报警)?(?:地址号?|编码|编号)|二次码|点位|点号|部件号?|设备号|\b(?:ADDRESS|ADDR|POINT|ID))"
)

_HOSTS = _compile(
    rf"(?:机器号?|主机号|机号|控制器号|(?:主机|控制器)(?=:|\d)|\b(?:NODE|PANEL)){_IS}{_HOST}{_WHOLE}(?!号?回路)",
    rf"(?<![\d-]){_HOST} ?(?:号(?:主机|控制器|机)|机(?=[ \d]))(?![房组柜])",
)
_POINTS = _compile(
    rf"{_POINT_LABEL}: *{_LOOP} ?号?回路[ ,-]*{_ADDRESS}(?: ?(?:号地址|地址|号|点))?",
    rf"(?<![\d:]){_LOOP} ?号?回?路[ ,-]*{_ADDRESS}(?: ?(?:号地址|地址|号|点)|(?!\S))",
    rf"(?:回路号?|\bLOOP|\bLP){_IS}{_LOOP}[\s,;-]*"
    rf"(?:{_POINT_LABEL}|设备|节点|点|号|(?P<module>MODULE|MOD)|DETECTOR|DEVICE|DET|DEV|SENSOR){_IS}{_ADDRESS}号?",
    rf"(?<![\d:]){_LOOP} ?号?回路[ ,]*{_POINT_LABEL}{_IS}{_ADDRESS}",
    rf"\bP:? ?{_HOST} +C:? ?{_LOOP} +D:? ?{_ADDRESS}",
    rf"\b(?:N{_HOST}[ .-]?)?L:? ?{_LOOP}[ ./-]{{0,2}}(?:[DASP]|(?P<module>M)):? ?{_ADDRESS}\b",
    rf"\bN{_HOST}L{_LOOP}\.{_ADDRESS}",
    r"(?<![\d-])(?P<code>\d{6}-\d{3})(?![\d-])",
    rf"\b{_LOOP}(?:D|(?P<module>M))(?P<address>\d{{2,3}})\b",
    rf"(?:{_POINT_LABEL}|回路-地址|设备){_IS}{_CHAIN}",
    rf"(?:{_POINT_LABEL}|设备(?=:)){_IS}(?P<code>\d{{5,12}})(?!\d)",
    # A place can be 5-3机房, so the forms that no place has are tried first.
    rf"(?:^|(?<=[\s(\[:,|])){_CHAIN}(?<=\d{{3}})号?(?![^\s)\],|])",
    r"(?<![^\s(\[:,|])(?P<code>\d{6,12})(?![^\s)\],|])",
    rf"(?:^|(?<=[\s(\[:,|]))[LM]?{_CHAIN}(?:号(?![楼房])|:|(?![^\s)\],|]))",
    rf"(?<![A-Z]){_CHAIN}(?<=\d{{3}})(?![室房])号?",
    r"(?<![\d.-])(?P<code>\d{6,12})(?![\d.-])号?",
    rf"(?<![A-Z]){_CHAIN}(?=点型|光电|感[烟温]|[烟温]感|手[动报]|输[入出]|声光|火警|故障)",
    r"(?<!\S)(?:(?P<host>\d\d) )?(?P<loop>\d\d?)(?:[._]|(?(host) |(?!)))(?P<address>\d{3})(?!\S)",
)
_LOOPS = _compile(rf"(?:回路号?|\bLOOP){_IS}{_LOOP}{_WHOLE}", rf"(?<!\d){_LOOP} ?号?回路")
_ADDRESSES = _compile(
    rf"(?:{_POINT_LABEL}|\b(?:DEVICE|DEV)){_IS}{_ADDRESS}(?![层楼栋])号?", rf"(?<!\d){_ADDRESS}号?地址"
)


class Address(NamedTuple):
    host: int | None = None
    loop: int | None = None
    address: int | None = None
    code: str = ""
    module: bool = False
    """Some makes number a loop's modules apart from its detectors."""
    label: str = ""
    """The name of a point that is no device on a loop, such as a node or a zone."""
    text: str = ""

    @classmethod
    def of(cls, fields: dict[str, str]) -> "Address":
        host, loop, address = (_number(fields.get(name, "")) for name in ("host", "loop", "address"))
        node = _number(fields.get("node", ""))
        label = fields.get("point", "") if node is None else f"node {node}"
        return cls(host, loop, address, fields.get("code", ""), "module" in fields, label, fields.get("text", ""))

    @property
    def name(self) -> str:
        """Without the panel's number; empty if the record names no point."""
        if self.code:
            return self.code
        if self.address is None:
            return self.label if self.loop is None else f"loop {self.loop}"
        return f"{'' if self.loop is None else f'{self.loop}-'}{'M' * self.module}{self.address}"

    @property
    def is_device(self) -> bool:
        """Panels give themselves the address 0, or none."""
        numbered = self.loop or self.code[-3:].strip("0") or re.search("[1-9]", self.label)
        return bool(numbered if self.address is None else self.address)


def cut_address(text: str) -> tuple[dict[str, str], str]:
    """The fields of the likeliest address, and the text without it."""
    fields: dict[str, str] = {}

    def take(patterns: Iterable[re.Pattern[str]]) -> bool:
        nonlocal text
        if found := first_match(patterns, text):
            fields.update((name, value) for name, value in found.groupdict().items() if value)
            fields["text"] = f"{fields.get('text', '')} {found[0]}".strip()
            text = cut(text, found)
        return bool(found)

    if any(map(str.isdigit, text)):
        take(_HOSTS)
        if not take(_POINTS):
            take(_LOOPS)
            take(_ADDRESSES)
    return fields, text


def _number(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 10 else None
