"""A 泰和安 panel: each event once, and a heartbeat every two seconds."""

from drivers.common.stimuli import check_numbers, code_for
from drivers.tanda import codes, frames
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind
from gateway.wire.codes import Command
from gateway.wire.frame import Frame
from gateway.wire.text import encode_text
from gateway.wire.timetag import encode_time

HEARTBEAT_PERIOD = 2.0

_CONTROLLER = (1, 1)
_SMOKE_DETECTOR = 78


class TandaPanel(Simulator):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._serial = 0
        self._heartbeat_due = 0.0

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        tag = encode_time(self._context.wall_time())
        if stimulus.kind is Kind.RESET:
            return self._frame(frames.OPERATION, frames.LAYOUTS[frames.OPERATION].pack(*_CONTROLLER, 1, 0, tag))
        state = code_for(codes.STATES, stimulus)
        check_numbers(stimulus, 99, 999)
        code = b"001%02d%03d" % (stimulus.loop, stimulus.address)
        fields = *_CONTROLLER, _SMOKE_DETECTOR, code, state, encode_text(stimulus.location, 32), tag
        return self._frame(frames.COMPONENT_STATE, frames.LAYOUTS[frames.COMPONENT_STATE].pack(*fields))

    @property
    def deadline(self) -> float:
        return self._heartbeat_due

    def expired(self, now: float) -> list[Send]:
        self._heartbeat_due = now + HEARTBEAT_PERIOD
        return self._frame(frames.HEARTBEAT, bytes(_CONTROLLER) + encode_time(self._context.wall_time()))

    def _frame(self, flag: int, item: bytes) -> list[Send]:
        self._serial = (self._serial + 1) & 0xFFFF
        return [Send(Frame(self._serial, Command.SEND, bytes((flag, 1)) + item, 1, version=frames.VERSION).encode())]
