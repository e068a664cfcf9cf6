"""A record in each shipped layout, with its make's codes and columns. Places and numbers are invented."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

WHEN = datetime(2024, 3, 15, 9, 41)


def gb(text):
    return text.encode("gb18030")


def padded(text, width):
    return text + " " * (width - len(gb(text)))


def esc9(event, place="二层库房", device="感烟探测器", time=WHEN, address=17):
    head = gb(place)[:16].decode("gb18030", "ignore")
    tail = place[len(head) :]
    lines = f"{tail}\n{head}" if tail else head
    return gb(f"\x1b9{time:%Y/%m/%d %H:%M}\n{lines}\n002回路{address:03d}地址\n{event}\n{device}\n\n")


def esc9_reset(time):
    return gb(f"\x1b@\x1b1\x05\x1b9{time:%Y/%m/%d %H:%M}\n\n系统复位\n\n")


def gst5000h(event, place, device, code="020304-017"):
    place = f"{' ' * 16}\r{padded(place, 24)}\r" if place else ""
    line = f"{code}  {padded(device, 8)}\r{padded(event, 8)}\x1c. 2024-03-15 09:41:00"
    return gb(f"{'-+' * 16}\r\x1c&\r{place}{line}\r\r")


def notifier_cn(event, place, device, point="N001L02.017"):
    first = padded(event, 21) + padded(device + "  ", 19) + padded(place, 20) + padded("N/A", 20)
    second = f" 0.4 %/FT     LVL 3         ND-751P      09:41:00  2024/03/15      I {point:11}"
    return gb(f"\x02{first}\r\n{second}\r\n\x03")


def form(template):
    return lambda event, place, device: gb(template.format(event=event, place=place, device=device))


class Make(NamedTuple):
    record: Callable[[str, str, str], bytes]
    point: str
    events: dict[str, str]
    """Its words, and what each means."""


CHINESE = {
    "火警": "fire", "首次火警": "fire", "故障": "fault", "故障恢复": "fault ended", "反馈": "feedback",
    "联动请求": "operation", "联动启动": "start", "火警命令": "start", "动作": "start", "未见过": "unknown",
}  # fmt: skip
NOTIFIER = {
    "FIRE ALARM": "fire", "TROUBLE": "fault", "SUPERVISORY": "supervisory", "CLEARED FIRE ALARM": "fire ended",
    "ACKED FIRE ALARM": "operation", "SECURITY ALARM": "supervisory", "NOVEL": "unknown",
    "NON-FIRE": "supervisory", "WEATHER ALARM": "supervisory", "CLRD ALARM": "fire ended",
}  # fmt: skip
ONE_LINE = {
    "ALARM:": "fire", "CLEARa": "fire ended", "TROUBL": "fault", "CLEARt": "fault ended", "ACTIVE": "supervisory",
    "CLEARe": "supervisory ended", "DISABL": "shield", "PREALM": "prealarm",
}  # fmt: skip
EST3 = {
    "ALARM ACTIVE": "fire", "PULL STATION ACT": "fire", "PULL STATION RST": "fire ended", "SMOKE RST": "fire ended",
    "WATERFLOW RESTORED": "fire ended", "HEAT ACT": "fire", "LOCAL TRBL ACT": "fault",
    "TROUBLE OPEN RST": "fault ended", "NOVEL": "unknown",
    "TAMPER ACTIVE": "supervisory", "MNTR RST": "supervisory ended", "DISABLED RST": "shield ended",
    "ALARM VERIFY ACT": "prealarm", "RELAY CONFIRM ACT": "start", "PULL STN ACT": "fire", "WFLW ACT": "fire",
    "SMK RST": "fire ended", "STAGE TWO ACT": "fire", "BAD TYPE ACT": "fault", "DSBL ACT": "shield",
}  # fmt: skip
MAKES = {
    "esc9": Make(esc9, "2-17", CHINESE),
    "esc9-code": Make(
        form("\x1b@\x1b1\x05\x1b6\x1b924/03/15 09:41:00\n00楼04层00房间\n    \n"
             "{place}\0\0\n{event}:12017\n{device}\n\x1bJ\x01\x1b9"),
        "12017", CHINESE,
    ),
    "gst5000h": Make(gst5000h, "020304-017", CHINESE),
    "ld128en": Make(form("\x1b624/03/15  09:41\n  002-017\n\x1b9{event}\n{place}\n{device}\n\n"), "2-17", CHINESE),
    "yiai": Make(
        form("\x1c&{device}  {event}\n\r\x1c&2/17: {place}\n\r\x1c&注释:{place}\n\r"
             "\x1c&2024年03月15日 09时41分\n\r\x1c& \n\r"),
        "2-17", CHINESE,
    ),
    "songjiang": Make(
        form("\n\x1c&机号：\x1c.01  \x1c&回路：\x1c.02\n\x1c&点号：\x1c.017 \x1c&分区：\x1c.0000\n"
             "\x1c&类型：{device} \x1c&状态 {event}\n\x1c&时间：\x1c.2024.03.15 09:41\n描述：\x1c&{place}\n \n"),
        "1/2-17", CHINESE,
    ),
    "reversed": Make(
        form("\x1b@2024.03.15  09:41:00  0200017\n\x1c&  {device}\r\x1c.\x1bi\x01\x1c&{event}\x1c.\x1bi\x00"
             "\x1bi\x01002\x1bi\x00\x1bl\x0c\x1c&{place}\x1c.\r\x1bl\x00\r\n"),
        "0200017", CHINESE,
    ),
    "tx3004": Make(form("{event}:00102017 {device} {place}\n2024-03-15 09:41:00\n"), "00102017", CHINESE),
    "dashed": Make(
        form("-" * 22 + "\r\n2024年03月15日 09时41分\r\r2/17 {place}\r{device}报{event}\r"),
        "2-17", {"火警": "fire", "故障": "fault"},
    ),
    "notifier-cn": Make(notifier_cn, "1/2-17", NOTIFIER),
    "notifier-3030": Make(
        form("{event:40}{place}\r\nZone 4              Z004 {device:12} L 09:41:00A FRI MAR 15, 2024     L02D017\r\n"),
        "2-17", NOTIFIER | {"ACKNOWLEDGED FIRE ALARM": "operation", "CO ALARM": "supervisory"},
    ),
    "fire-lite": Make(form("{event} {device:12} {place:31} Z004  09:41A 031524 2M017\r\n"), "2-M17", ONE_LINE),
    "notifier-nfs": Make(form("{event} {device}   {place}     09:41A 031524 2D017\r\n"), "2-17", ONE_LINE),
    "afp-2800": Make(
        form(":{event:18} Z004 L2D017 {place} {device}      15/03 09:41;\r\n"), "2-17",
        {"ALARM": "fire", "ACKD ALARM": "operation", "RESET ALARM": "fire ended", "FAULT": "fault", "ISOL": "shield",
         "RESET FAULT": "fault ended", "DE-ISOL": "shield ended", "NOVEL": "unknown"},
    ),
    "est3": Make(
        form("{event:16} ::  09:41:00 03/15/2024  P:01  C:02  D:0017\r\n{place} {device}\r\n\r\n"), "1/2-17", EST3
    ),
    "edwards": Make(
        form("{event} | 09:41:00 03/15/2024 L:2 D:017\r\n{place} {device}\r\n\r\n"), "2-17",
        {"SMK ACT": "fire", "PULL RST": "fire ended", "TRBL ACT": "fault", "DSBL RST": "shield ended",
         "TEST ACT": "operation", "MON ACT": "supervisory", "PALM ACT": "prealarm", "HEAT MAINT": "fault"},
    ),
    "simplex": Make(
        form(" 9:41:00 am  FRI 15-MAR-24\r\n{place} M2-17     {device}    {event}\r\n"), "2-17",
        {"FIRE ALARM": "fire", "NO ANSWER": "fault", "ABNORMAL": "fault"},
    ),
}  # fmt: skip


def meaning(event):
    return f"{event.kind}{'' if event.active else ' ended'}"
