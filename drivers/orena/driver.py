"""Listens to the converter. Nothing can be asked of it, so nothing is ever sent."""

import re
from collections.abc import Iterator

from drivers.common.meaning import Meaning, unknown
from drivers.orena import frames
from drivers.orena.codes import DEVICE_EVENTS, HEARTBEAT, MAINS_FAULT, MAINS_OR_AUTOMATIC, MANUAL, PANEL_EVENTS
from gateway.driver import Action, Alive, Context, FramedDriver, Simulator
from gateway.events import Event, Kind
from gateway.wire.timetag import panel_time

# Some panels leave their number out, and a panel's own events have no point.
_FIELDS = re.compile(r"(?P<host>\d\d)?(?:(?:(?P<loop>\d{3})(?P<address>\d{3}))?(?P<time>\d{10}))?")


class OrenaDriver(FramedDriver):
    silence_timeout = 90
    lossy = True

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._left_automatic: set[int | None] = set()
        """The panels that went to manual after their last word on the mains."""

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.orena.simulator import OrenaConverter

        return OrenaConverter(context)

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        code, digits = frames.decode(frame)
        match = _FIELDS.fullmatch(digits)
        fields = {name: text for name, text in match.groupdict().items() if text} if match else {}
        host = int(fields["host"]) if "host" in fields else None
        if code == HEARTBEAT:
            yield Alive("巡检", host=host)
        else:
            yield Alive()
            yield _event(self._meaning(code, host), host, fields, frame, on_panel=code in PANEL_EVENTS)

    def _meaning(self, code: str, host: int | None) -> Meaning:
        """One code means both "mains restored" and "automatic mode". It is taken to end whichever began later."""
        was_manual = host in self._left_automatic
        if code == MANUAL:
            self._left_automatic.add(host)
        elif code in (MAINS_FAULT, MAINS_OR_AUTOMATIC):
            self._left_automatic.discard(host)
        if code == MAINS_OR_AUTOMATIC and was_manual:
            return Meaning("自动状态", Kind.OPERATION)
        return DEVICE_EVENTS.get(code) or PANEL_EVENTS.get(code) or unknown(code)


def _event(said: Meaning, host: int | None, fields: dict[str, str], raw: bytes, on_panel: bool) -> Event:
    stamp = [int(number) for number in re.findall("..", fields.get("time", ""))]
    time = panel_time(*stamp) if stamp else None
    if on_panel or "loop" not in fields:
        return said.on_panel(None if said.kind is Kind.RESET else host, time=time, raw=raw)  # a reset is of them all
    return said.on_loop(host, int(fields["loop"]), int(fields["address"]), time=time, raw=raw)
