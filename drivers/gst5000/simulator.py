"""A GST5000 as the captures show it: each event three times, and idle frames between."""

from drivers.gst5000 import frames, text
from drivers.gst5000.driver import MEANINGS
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind

IDLE_PERIOD = 1.0

_TYPES = {kind: code for code, (kind, _) in MEANINGS.items()}
_SMOKE_DETECTOR = bytes.fromhex("03 d1 00 01")  # with the three bytes of unknown meaning


class Gst5000Panel(Simulator):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._idle_due = 0.0

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        if stimulus.kind is Kind.RESET:
            return [Send(frames.RESET * frames.COPIES)]
        if stimulus.kind not in _TYPES or not stimulus.active:
            raise ValueError("only fire, fault, feedback and reset are known for this panel, and no restore")
        if not (0 <= stimulus.loop <= 999 and 0 <= stimulus.address <= 999):
            raise ValueError("the loop and the address make a six-digit code, so each goes up to 999")
        code = bytes.fromhex(f"{stimulus.loop:03d}{stimulus.address:03d}")
        place = text.encode(stimulus.location, frames.TEXT.stop - frames.TEXT.start)
        body = frames.START + bytes((_TYPES[stimulus.kind],)) + code + _SMOKE_DETECTOR + place
        return [Send(frames.with_sum(body) * frames.COPIES)]

    @property
    def deadline(self) -> float:
        return self._idle_due

    def expired(self, now: float) -> list[Send]:
        self._idle_due = now + IDLE_PERIOD
        clock = bytes.fromhex(f"{self._context.wall_time():%H%M}")
        return [Send(frames.with_sum(frames.START + bytes((frames.IDLE,)) + clock * 2))]
