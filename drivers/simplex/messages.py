"""The words of a point message, such as `095741-7140516 1:M9-78-0 F1*`, and of a text."""

import re
from datetime import datetime
from typing import NamedTuple

from drivers.common.meaning import Meaning, pair, unknown
from gateway.events import Event, Kind
from gateway.wire.timetag import panel_time

UTILITY = "U"
UNACKNOWLEDGED = "*"
STATES: dict[str, Meaning] = {
    **pair(Kind.FIRE, "F1", "火警", "F0", "火警恢复"),
    **pair(Kind.PREALARM, "P1", "二级报警", "P0", "二级报警恢复"),
    **pair(Kind.SUPERVISORY, "S1", "监管", "S0", "监管解除"),
    **pair(Kind.FAULT, "T1", "故障", "T0", "故障恢复"),
    **pair(Kind.START, "C1", "启动", "C0", "停止"),
    **pair(Kind.FEEDBACK, "U1", "动作", "U0", "动作恢复"),
}

_MESSAGE = re.compile(r"(?:(?P<stamp>\S+)\s+)?(?P<name>\S+)\s+(?P<state>[A-Z]\d)(?P<mark>\S?)(?:\s|$)")
_NAME = re.compile(r"(?:(?P<node>\d{1,3}):)?(?:M(?P<loop>\d{1,3})-(?P<address>\d{1,4}))?")
_STAMP = re.compile(r"(\d\d)(\d\d)(\d\d)-\d(\d\d)(\d\d)(\d\d)")
_RESTART = re.compile(r"[WC]: *(WARM|COLD) START")


class PointMessage(NamedTuple):
    stamp: str
    name: str
    state: str
    mark: str
    """Whether someone has acknowledged it at the panel."""

    @classmethod
    def parse(cls, text: str) -> "PointMessage | None":
        match = _MESSAGE.match(text)
        return cls(*match.groups("")) if match else None

    def event(self, raw: bytes) -> Event:
        numbers = _NAME.match(self.name)
        assert numbers, "the pattern matches nothing, too"
        node, loop, address = (None if digits is None else int(digits) for digits in numbers.groups())
        return (STATES.get(self.state) or unknown(self.state)).event(
            self.name, device="部件", loop=loop, address=address, code=self.name, time=self._time, raw=raw,
            host=node if node is not None and node <= 255 else None,
        )  # fmt: skip

    @property
    def _time(self) -> datetime | None:
        if not (stamp := _STAMP.fullmatch(self.stamp)):
            return None
        hour, minute, second, day, month, year = map(int, stamp.groups())
        return panel_time(year, month, day, hour, minute, second)


def text_event(text: str, raw: bytes) -> Event:
    """A panel that has restarted announces afresh whatever stands."""
    return Meaning(text, Kind.RESET if _RESTART.match(text) else Kind.UNKNOWN).on_panel(None, raw=raw)
