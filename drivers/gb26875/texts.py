"""The texts of another 解析卡 (types 9 and 10). Their alarm byte tells a fire; the rest is in the words."""

import re
from dataclasses import replace

from gateway.events import BATTERY, BUS, MAINS, Event, Kind
from gateway.wire import objects
from gateway.wire.bits import AlarmByte
from gateway.wire.codes import FIRE_ALARM_SYSTEM, component_type_for

_MARKER = re.compile(r"&&[^,]{0,8},机器(\d{1,3}),回路(\d{1,4}),部件(\d{1,4})")
_PLACE = re.compile(r"(\d{1,4})回路(\d{1,4})地址")
_ENDED = re.compile("恢复|撤销|撤消|解除|消除|取消|停止")
_RESET = re.compile("(系统|控制器|主机)?复位(操作)?")
_KINDS = (
    (re.compile("故障"), Kind.FAULT),
    (re.compile("屏蔽|隔离"), Kind.SHIELD),
    (re.compile("消音|自检|开机|关机|确认"), Kind.OPERATION),
    (re.compile("预警"), Kind.PREALARM),
    (re.compile("火警|火灾报警"), Kind.FIRE),
    (re.compile("监管"), Kind.SUPERVISORY),
    (re.compile("反馈|回答"), Kind.FEEDBACK),
    (re.compile("延时"), Kind.DELAY),
    (re.compile("启动|动作"), Kind.START),
)
_FAULTS = {"主电": MAINS, "备电": BATTERY, "总线": BUS}


def card_panel(card: str, channel: int, host: int) -> str:
    return f"{card}/card{channel}.{host}"


def text_event(card: str, item: objects.PrinterText | objects.CrtText) -> Event:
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
    return _classified(event, alarm)


def _classified(event: Event, alarm: int) -> Event:
    if alarm & AlarmByte.ALARM:
        return replace(event, kind=Kind.FIRE, text=event.text or "火警")
    if _RESET.fullmatch(event.text) and not event.address:
        return replace(event, kind=Kind.RESET)
    fallback = Kind.FAULT if alarm & AlarmByte.FAULT else Kind.UNKNOWN
    kind = next((kind for words, kind in _KINDS if words.search(event.text)), fallback)
    condition = next((name for word, name in _FAULTS.items() if word in event.text and kind is Kind.FAULT), "")
    ended = kind not in (Kind.UNKNOWN, Kind.OPERATION) and _ENDED.search(event.text)
    return replace(event, kind=kind, active=not ended, condition=condition)
