"""Notices when one of the panels that share a line stops its heartbeats.

Silence counts against a panel only while the line is seen to carry the heartbeats of others. So the roster runs on a
clock of its own, which moves once a round. A round ends when someone beats for the second time in it, and it counts
for a part of the timeout at most. A line that is dead, or too busy for heartbeats, is then one long round and loses
no panel.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

from drivers.common.bounded import keep_newest
from drivers.common.roster import MAX_DEVICES, Device, Roster
from gateway.driver import Action, Context, Range
from gateway.events import Event
from gateway.wire.codes import CONTROLLER_COMPONENT

MIN_ROUNDS = 4
"""A panel must miss this many rounds, however long they take."""
MIN_PERIOD = 0.25
"""Heartbeats that come closer together were waiting in a buffer, and do not show that more will come."""

_CARD = ""
_OFF_THE_LOOPS = 0xFF << 24


@dataclass(frozen=True, kw_only=True)
class PanelOptions:
    panel_timeout: Annotated[float, Range(0, 604_800)] = 25
    """0 is never. With a heartbeat every 5 s, the default reports a loss within 30 s."""


def panel(name: str, host: int, system_type: int) -> Device:
    """`name` is what its events have as `panel`. The loss has a point of its own, so AT+CLEAR can end just that."""
    return Device(name, f"{name}/link", _OFF_THE_LOOPS | host, system_type, CONTROLLER_COMPONENT, host)


class PanelWatch:
    def __init__(self, context: Context, driver: str) -> None:
        self._timeout: float = context.options.panel_timeout
        self._roster = Roster(context, (), lambda device: self._timeout, _describe_loss, f"{driver} panel ")
        self._first_beats: dict[str, float] = {}
        """Of the panels that are not watched yet."""
        self._clock = 0.0
        self._round: set[str] = set()
        self._round_began = 0.0

    def opened(self, now: float) -> Iterator[Action]:
        self._round, self._round_began = set(), now
        return self._roster.opened(self._clock)

    def heartbeat(self, device: Device, now: float) -> Iterator[Action]:
        self._count_beat(device.name, now)
        if device.name in self._roster.devices or self._beats_regularly(device.name, now):
            yield from self._roster.heard(device, self._clock)
        yield from self._roster.expired(self._clock)

    def card_is_idle(self, now: float) -> Iterator[Action]:
        """The card had room for a heartbeat, and none to give."""
        self._count_beat(_CARD, now)
        return self._roster.expired(self._clock)

    def event_from(self, name: str) -> Iterator[Action]:
        """It shows that the panel lives, but not that it sends heartbeats."""
        if device := self._roster.devices.get(name):
            yield from self._roster.heard(device, self._clock)

    def _count_beat(self, name: str, now: float) -> None:
        if name in self._round:
            self._clock += min(now - self._round_began, self._timeout / MIN_ROUNDS)
            self._round, self._round_began = set(), now
        self._round.add(name)

    def _beats_regularly(self, name: str, now: float) -> bool:
        """One heartbeat may be a stray, or have a damaged number. It takes a second, within the timeout."""
        first = self._first_beats.get(name)
        if first is None or now - first > self._timeout:
            keep_newest(self._first_beats, name, now, MAX_DEVICES)
            return False
        return now - first >= MIN_PERIOD


def _describe_loss(device: Device) -> Event:
    name = f"{device.host}号控制器"
    return replace(device.origin(), text=f"{name}通信故障", device=name)
