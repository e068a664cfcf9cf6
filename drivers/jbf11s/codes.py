"""What a command and its data mean.

The data is a sub-code; then, for a point, its panel, loop and address; then the century, year, month, day, hour and
minute. The panel's own events may lack the point, or the time as well.
"""

from datetime import datetime

from drivers.common import meaning
from drivers.common.meaning import Meaning, pair, supply_faults, unknown
from gateway.events import BATTERY, MAINS, Event, Kind
from gateway.wire.timetag import panel_time

IDLE = 0x13
RESET = 0x0D
CENTURY = 0x14

EVENTS: dict[tuple[int, int], Meaning] = {
    (0x0A, 0x00): meaning.FIRE,
    **pair(Kind.FAULT, (0x0B, 0x00), "故障", (0x0B, 0x01), "故障恢复", "device"),
    **pair(Kind.SHIELD, (0x0B, 0x02), "屏蔽", (0x0B, 0x03), "屏蔽解除"),
    (0x0B, 0x04): Meaning("开机", Kind.OPERATION),
    **supply_faults(mains=((0x0B, 0x05), (0x0B, 0x06)), battery=((0x0B, 0x07), (0x0B, 0x08))),
    **pair(Kind.START, (0x0C, 0x83), "自动启动", (0x0C, 0x84), "自动停止"),
    **pair(Kind.START, (0x0C, 0x90), "手动启动", (0x0C, 0x91), "手动停止"),
    **pair(Kind.FEEDBACK, (0x0C, 0x85), "回答", (0x0C, 0x86), "回答撤销"),
    (0x0C, 0x88): Meaning("回答", Kind.FEEDBACK),
    (0x0C, 0x89): Meaning("启动后无回答", Kind.FAULT, condition="feedback"),
    (RESET, 0x00): meaning.RESET,
    (0x0E, 0x08): meaning.RESET,
}
"""By the command and the sub-code."""

_FIRE_COMMANDS = (0x0A, 0x80)
_WITH_A_POINT = 10


def event_for(command: int, data: bytes, raw: bytes) -> Event:
    has_point = len(data) >= _WITH_A_POINT
    said = EVENTS.get((command, data[0])) or unknown(f"{command:02X} {data[0]:02X}")
    if command in _FIRE_COMMANDS and has_point:  # as other gateways read them, whatever the sub-code
        said = meaning.FIRE
    elif command == RESET and len(data) == 1:
        said = meaning.RESET
    if not has_point or said.kind is Kind.RESET:
        return said.on_panel(None, time=_time(data[1:7]), raw=raw)
    host, loop, address = data[1:4]
    time = None if said.kind is Kind.SHIELD and not any(data[8:10]) else _time(data[4:10])  # 00:00 is no time there
    if said.condition in (MAINS, BATTERY):
        return said.on_panel(host, time=time, raw=raw)
    return said.on_loop(host, loop, address, time=time, raw=raw)


def _time(stamp: bytes) -> datetime | None:
    return panel_time(*stamp[1:]) if len(stamp) == 6 and stamp[0] == CENTURY else None
