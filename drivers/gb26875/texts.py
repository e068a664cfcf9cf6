"""The texts of another 解析卡 (types 9 and 10). Their alarm byte tells a fire; the rest is in the words."""

import re
from dataclasses import replace

from drivers.common.meaning import or_else_ending
from gateway.driver import Standing
from gateway.events import BATTERY, BUS, MAINS, Event, Kind
from gateway.wire import objects
from gateway.wire.bits import AlarmByte
from gateway.wire.codes import FIRE_ALARM_SYSTEM, component_type_for

_MARKER = re.compile(r"&&[^,]{0,8},机器(\d{1,3}),回路(\d{1,4}),部件(\d{1,4})")
_PLACE = re.compile(r"(\d{1,4})回路(\d{1,4})地址")
_RESTORED = re.compile("恢复|撤销|撤消|解除|消除|取消|(?<!未)复位$")
_RESET = re.compile("(系统|控制器|主机)?复位(操作)?")
_FRESH_START = re.compile("(系统|控制器|主机)(开机|上电)|火警复位")
"""As good as a reset, but only in a text that names no point and no machine: a reset reaches all of the card's."""
_MANUAL_ALARM = re.compile("手动报警(恢复)?$")
_KINDS = (
    (re.compile("故障|失败"), Kind.FAULT),
    (re.compile("屏蔽|隔离"), Kind.SHIELD),
    (re.compile("消音|自检|开机|关机|确认"), Kind.OPERATION),
    (re.compile("预警"), Kind.PREALARM),
    (re.compile("火警|火灾报警"), Kind.FIRE),
    (re.compile("短路|断路(?!器)|开路"), Kind.FAULT),
    (re.compile("监管"), Kind.SUPERVISORY),
    (re.compile("反馈|回答"), Kind.FEEDBACK),
    (re.compile("延时"), Kind.DELAY),
    (re.compile("启动|动作"), Kind.START),
)
_OUTRANK_THE_FAULT_BIT = (Kind.FIRE, Kind.PREALARM, Kind.SHIELD)
_NOT_OF_THE_NAME = re.compile(rf".*{_PLACE.pattern}|{_RESTORED.pattern}|首次|故障|[\W\d]")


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
    if marker := _MARKER.search(location):
        host, loop, address = map(int, marker.groups())
        place = location[: marker.start()].strip()
        event = replace(event, point=f"{panel}/{host}-{loop}-{address}", location=place, host=host & 0xFF)
        event = replace(event, loop=loop, address=address)
    elif found := _PLACE.search(info) or _PLACE.search(name):
        loop, address = map(int, found.groups())
        event = replace(event, point=f"{panel}/{loop}-{address}", loop=loop, address=address)
    event = _classified(event, alarm)
    if not event.active and event.condition.startswith(BUS):
        return or_else_ending(event, [BUS], standing)  # a journal of release 1.0.0 holds every fault of a bus so
    return event


def _classified(event: Event, alarm: int) -> Event:
    text = event.text
    if alarm & AlarmByte.ALARM:
        return replace(event, kind=Kind.FIRE, text=text or "火警")
    if (_RESET.fullmatch(text) and not event.address) or (_FRESH_START.fullmatch(text) and event.point == event.panel):
        return replace(event, kind=Kind.RESET)
    kind, restored = _kind_named_in(text), bool(_RESTORED.search(text))
    if alarm & AlarmByte.FAULT and (kind is Kind.UNKNOWN or not (restored or kind in _OUTRANK_THE_FAULT_BIT)):
        kind = Kind.FAULT
    elif kind is Kind.UNKNOWN and _MANUAL_ALARM.search(text):
        kind = Kind.FIRE
    if kind is Kind.FAULT:  # 停止 ends no fault: 停止失败 is one
        return replace(event, kind=kind, active=not restored, condition=_fault_condition(text))
    ended = kind not in (Kind.UNKNOWN, Kind.OPERATION) and (restored or "停止" in text)
    return replace(event, kind=kind, active=not ended)


def _kind_named_in(text: str) -> Kind:
    return next((kind for words, kind in _KINDS if words.search(text)), Kind.UNKNOWN)


def _fault_condition(text: str) -> str:
    """The fault's own name, which its restore repeats: 通讯 in 通讯故障恢复. A bare 故障 has none."""
    name = _NOT_OF_THE_NAME.sub("", text)
    if "主电" in name:
        return MAINS
    if "备电" in name:
        return BATTERY
    if "总线" in name:
        return f"{BUS}@{name}"
    return name if _kind_named_in(text) is Kind.FAULT else ""
