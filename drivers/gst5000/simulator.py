"""A GST5000 as the captures show it: each event three times, and idle frames between."""

from drivers.gst.message import START, with_sum
from drivers.gst.simulated import message_for
from drivers.gst5000 import frames
from gateway.driver import Context, Send, Simulator, Stimulus

IDLE_PERIOD = 1.0


class Gst5000Panel(Simulator):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._idle_due = 0.0

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        message = message_for(stimulus)
        return [Send((message if len(message) == frames.SHORT else with_sum(message)) * frames.COPIES)]

    @property
    def deadline(self) -> float:
        return self._idle_due

    def expired(self, now: float) -> list[Send]:
        self._idle_due = now + IDLE_PERIOD
        clock = bytes.fromhex(f"{self._context.wall_time():%H%M}")
        return [Send(with_sum(START + bytes((frames.IDLE,)) + clock * 2))]
