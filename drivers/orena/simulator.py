"""A converter with one panel behind it: each event once, and heartbeats between."""

from drivers.common.stimuli import check_numbers, code_for
from drivers.orena import frames
from drivers.orena.codes import DEVICE_EVENTS, HEARTBEAT, PANEL_EVENTS
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind

HEARTBEAT_PERIOD = 2.0
"""A guess: the captures have no times."""
_PANEL = "01"


class OrenaConverter(Simulator):
    def __init__(self, context: Context) -> None:
        self._wall_time = context.wall_time
        self._key = 0
        self._heartbeat_due = 0.0

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        check_numbers(stimulus, 999, 999)
        code = code_for(DEVICE_EVENTS | PANEL_EVENTS, stimulus)
        point = "" if code in PANEL_EVENTS else f"{stimulus.loop:03d}{stimulus.address:03d}"
        panel = "00" if stimulus.kind is Kind.RESET else _PANEL
        return self._frame(code, f"{panel}{point}{self._wall_time():%y%m%d%H%M}")

    @property
    def deadline(self) -> float:
        return self._heartbeat_due

    def expired(self, now: float) -> list[Send]:
        self._heartbeat_due = now + HEARTBEAT_PERIOD
        return self._frame(HEARTBEAT, _PANEL)

    def _frame(self, code: str, digits: str) -> list[Send]:
        self._key = (self._key + 1) % 10
        return [Send(frames.encode(code, digits, self._key))]
