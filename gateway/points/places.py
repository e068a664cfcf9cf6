"""Joins a place that is spread over columns, such as 楼栋, 楼层 and 房间."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from gateway.points.numbers import CHINESE_NUMERALS, from_numerals

_N = rf"(\d{{1,3}}|[{CHINESE_NUMERALS}]{{1,4}})"
_NOT_MID_NUMBER = rf"(?<![\d{CHINESE_NUMERALS}])"
_MENTIONS = {
    "building": re.compile(rf"{_NOT_MID_NUMBER}(){_N}(?:[号#]楼(?!梯)|#(?![\u4e00-\u9fff])|[号#]?[栋幢座])"),
    "unit": re.compile(rf"{_NOT_MID_NUMBER}(){_N}单元"),
    "floor": re.compile(rf"{_NOT_MID_NUMBER}(负|地下|B|(?<![\w#])-)?{_N}(?:[层F]|楼(?!梯)|(?<=B\d)(?!\d))"),
}
_BARE = re.compile(rf"[-负]?\d+|[A-Za-z]\d{{0,2}}|[负{CHINESE_NUMERALS}]+")
_UNITS = {"building": "号楼", "unit": "单元", "floor": "层", "area": "区"}
_NOTHING = re.compile(r"[-—/\\无]*")


class Part(NamedTuple):
    text: str
    meaning: str
    heading: str


def join_place(parts: Sequence[Part]) -> str:
    """1, 3 and 走廊 make 1号楼3层走廊. A part that a later one says again is left out."""
    if len(parts) == 1 and parts[0].meaning == "location":
        return parts[0].text
    place = ""
    for part in reversed([part for part in parts if not _NOTHING.fullmatch(part.text)]):
        text = _with_unit(part)
        if not _says(place, text, part.meaning):
            place = text + " " * _would_run_together(text, place) + place
    return place


def _with_unit(part: Part) -> str:
    if part.meaning not in _UNITS or not _BARE.fullmatch(part.text):
        return part.text
    if part.heading.isascii():
        return f"{part.meaning.title()} {part.text}"
    if "防火分区" in part.heading:
        return f"防火分区{part.text}"
    is_lettered_building = part.meaning == "building" and part.text[0].isascii() and part.text[0].isalpha()
    return part.text + ("栋" if is_lettered_building else _UNITS[part.meaning])


def _says(place: str, text: str, meaning: str) -> bool:
    if meaning in _MENTIONS and (own := _MENTIONS[meaning].fullmatch(_plain(text))):
        return _number_of(own) in map(_number_of, _MENTIONS[meaning].finditer(_plain(place)))
    before, found, after = place.partition(text)
    return bool(found) and not _splits_a_number(before, text) and not _splits_a_number(text, after)


def _splits_a_number(left: str, right: str) -> bool:
    return left[-1:].isdecimal() and right[:1].isdecimal()


def _number_of(mention: re.Match[str]) -> int:
    return from_numerals(mention[2]) * (-1 if mention[1] else 1)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).upper()


def _would_run_together(left: str, right: str) -> bool:
    return bool(right) and (left[-1] + right[0]).isascii()
