"""The texts of another 解析卡 (types 9 and 10). Their alarm byte tells a fire; the rest is in the words."""

import re
from dataclasses import replace

from drivers.common.meaning import or_else_ending
from drivers.common.words import CONDITIONS, Role, Word, built_in, meaning_of, restored_kind, tags_of
from gateway.driver import Standing
from gateway.events import BUS, Event, Kind
from gateway.wire import objects
from gateway.wire.bits import AlarmByte
from gateway.wire.codes import FIRE_ALARM_SYSTEM, component_type_for

_MARKER = re.compile(r"&&[^,]{0,8},机器(\d{1,3}),回路(\d{1,4}),部件(\d{1,4})")
_PLACE = re.compile(r"(\d{1,4})回路(\d{1,4})地址|(?<![\d/])(\d{1,3})/(\d{1,3}):")
_ADDRESSED = re.compile(r".*\d回路\d+地址")
_LETTERED = re.compile(r"(?<![A-Za-z\d])([A-Z](\d\d)) (\d{3})(?!\d)")
_CODE = re.compile(r"[_:](\d{5,9})$")
_FRESH_START = re.compile("(系统|控制器|主机)(开机|上电)|火警复位")
"""As good as a reset, but only in a text that names no point and no machine: a reset reaches all of the card's."""
_OUTRANK_THE_FAULT_BIT = (Kind.FIRE, Kind.PREALARM, Kind.SHIELD)
_RESTORED_BY_NAME = re.compile("故障|失败|短路|断路(?!器)|开路")
"""Other faults, such as 丢失, end with any restore."""
_NOT_OF_THE_NAME = re.compile(r"恢复|复原|正常|撤销|撤消|解除|消除|取消|复位$|首次|故障|[\W\d]")


def card_panel(card: str, channel: int, host: int) -> str:
    return f"{card}/card{channel}.{host}"


def text_event(card: str, item: objects.PrinterText | objects.CrtText, standing: Standing) -> Event:
    if isinstance(item, objects.PrinterText):
        alarm, fields = item.alarm, [item.name, item.location, item.info, ""]
    else:
        alarm, fields = item.body[0], ["" if value is None else str(value) for value in item.body[1]] + [""] * 4
    name, location, info, number = (field.strip() for field in fields[:4])
    panel = card_panel(card, item.channel, item.host)
    event = Event(
        Kind.UNKNOWN, f"{panel}/{number or f'{name} {location}'.strip()}".rstrip("/"), text=info, device=name,
        location=location, time=item.time, panel=panel, host=item.host, system_type=FIRE_ALARM_SYSTEM,
        component_type=component_type_for(name),
    )  # fmt: skip
    event = _classified(_with_its_point(event, number), alarm, standing, former_point=event.point)
    if not event.active and event.condition.startswith(BUS):
        return or_else_ending(event, [BUS], standing)  # a journal of release 1.0.0 holds every fault of a bus so
    return event


def _with_its_point(event: Event, number: str) -> Event:
    """By its address wherever the text has one, since a restore may leave the place out."""
    panel, texts = event.panel, (event.text, event.device, event.location)
    if marker := _MARKER.search(event.location):
        host, loop, address = map(int, marker.groups())
        event = replace(event, location=event.location[: marker.start()].strip(), host=host & 0xFF)
        return replace(event, point=f"{panel}/{host}-{loop}-{address}", loop=loop, address=address)
    if found := next(filter(None, map(_PLACE.search, texts)), None):
        loop, address = (int(group) for group in found.groups() if group)
        return replace(event, point=f"{panel}/{loop}-{address}", loop=loop, address=address)
    if number:
        return event
    if found := _CODE.search(event.device):
        return replace(event, point=f"{panel}/{found[1]}", device=event.device[: found.start()], code=found[1])
    if found := next(filter(None, map(_LETTERED.search, texts)), None):
        return replace(event, point=f"{panel}/{found[1]}-{int(found[3])}", loop=int(found[2]), address=int(found[3]))
    return event


def _classified(event: Event, alarm: int, standing: Standing, former_point: str) -> Event:
    """Release 1.0.0 knew some points by their texts alone, and what stands under that name must still end."""
    if alarm & AlarmByte.ALARM:
        return replace(event, kind=Kind.FIRE, text=event.text or "火警")
    text = _ADDRESSED.sub("", event.text)
    words, is_a_point = built_in().words(text), bool(event.address or event.code.strip("0"))
    kind, active, vague, *_ = meaning_of(words, is_a_point or event.point != event.panel)
    of_the_panel = kind is Kind.RESET and not is_a_point and _names_no_part(words)
    if of_the_panel or (_FRESH_START.fullmatch(text) and event.point == event.panel):
        return replace(event, kind=Kind.RESET)
    if kind is Kind.RESET or (kind is Kind.FIRE and active and Kind.FIRE not in tags_of(words)):
        kind = Kind.UNKNOWN  # without the alarm bit, only a text that says so is a fire
    manual = kind is Kind.FIRE and words[0].text == "手动报警"  # which is also the name of a call point
    if alarm & AlarmByte.FAULT and active and (manual or kind not in _OUTRANK_THE_FAULT_BIT):
        kind = Kind.FAULT
    if not active and not standing(event.point) and standing(former_point):
        event = replace(event, point=former_point)
    if vague and kind is Kind.FAULT and not active:
        kind = restored_kind(words, standing(event.point))
    return replace(event, kind=kind, active=active, condition=_fault_condition(text) if kind is Kind.FAULT else "")


def _names_no_part(reset: list[Word]) -> bool:
    """水泵房复位 and 回路复位 must not clear the whole panel."""
    whole = Role.PANEL in tags_of(reset) or Kind.RESET in reset[0].tags
    return whole and all(word.is_of_an_event for word in reset)


def _fault_condition(text: str) -> str:
    """The fault's own name, which its restore repeats: 通讯 in 通讯故障恢复. A bare 故障 has none."""
    name, tags = _NOT_OF_THE_NAME.sub("", text), tags_of(built_in().words(text))
    if power := next((CONDITIONS[role] for role in (Role.MAINS, Role.BATTERY) if role in tags), ""):
        return power
    if Role.BUS in tags:
        return f"{BUS}@{name}"
    return name if _RESTORED_BY_NAME.search(text) else ""
