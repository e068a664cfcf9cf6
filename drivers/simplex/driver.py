"""Acknowledges each frame, and answers the panel's supervision. Unanswered, it tells one event in eight seconds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from drivers.common.bounded import keep_newest
from drivers.common.repeats import Repeats
from drivers.common.suspicion import UNHEARD_FOR, Suspicion
from drivers.simplex import frames
from drivers.simplex.messages import UNACKNOWLEDGED, UTILITY, PointMessage, text_event
from gateway.driver import Action, Alive, Context, FramedDriver, Line, Send, Simulator
from gateway.events import Event

REPLY_DELAY = 0.2
REPEAT_WINDOW = 6.0
"""The panel says an unanswered message once more, after 4 s."""
OTHER_MARK_WINDOW = 600.0
"""By one source, `*` is the mark that a key brings. Any later than this, it is taken for a new alarm."""
MAX_POINTS = 10_000
UNHEARD = "the panel does not hear our answers, and so tells one event in 8 s; check the wiring and the parity"


@dataclass(frozen=True)
class SimplexOptions:
    utilities: bool = False
    """Report utility points too, which may be many and busy."""


class SimplexDriver(FramedDriver):
    Options = SimplexOptions
    line = Line(9600, parity="even")
    other_lines = (Line(9600),)
    silence_timeout = 90
    ack_wait = 1.0

    def __init__(self, context: Context) -> None:
        super().__init__(context, frames.scanner())
        self._repeats = Repeats(REPEAT_WINDOW, copies=2)
        self._hearing = Suspicion(UNHEARD_FOR)
        self._last_came_once = False
        self._reported: dict[tuple[str, str], tuple[PointMessage, float]] = {}
        """By the point and the state's letter."""
        self._reply: tuple[float, int] | None = None
        """When the supervision is to be answered, and its sequence."""

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.simplex.simulator import SimplexPanel

        return SimplexPanel(context)

    @property
    def counters(self) -> dict[str, int]:
        return {"repeats": self._repeats.count}

    @property
    def deadline(self) -> float | None:
        return self._reply[0] if self._reply else None

    def expired(self, now: float) -> Iterable[Action]:
        reply, self._reply = self._reply, None
        return [Send(frames.encode(reply[1], frames.SUPERVISION_REPLY))] if reply else []

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        if not frame.startswith(frames.START):
            return
        sequence, body = frames.decode(frame)
        if body == frames.SUPERVISION_REPLY:  # an adapter's echo
            return
        is_repeat = self._repeats.is_repeat(body, now)
        if is_repeat:
            yield from self._hearing.doubted(UNHEARD, now)
        elif self._last_came_once:
            yield from self._hearing.proven()
        self._last_came_once = not is_repeat
        if body == frames.SUPERVISION:
            yield Send(frames.ACK)
            yield Alive("巡检")
            self._reply = now + REPLY_DELAY, sequence
        else:
            yield Alive()
            yield from () if is_repeat else self._events(body, frame, now)
            yield Send(frames.ACK, after_commit=True)

    def _events(self, body: bytes, raw: bytes, now: float) -> Iterator[Event]:
        text = body[1:].decode("ascii", "replace").strip()
        if not (body.startswith(frames.POINT) and (message := PointMessage.parse(text))):
            yield text_event(text if body.startswith(frames.TEXT) else f"未知数据 {text}", raw)
        elif self.context.options.utilities or not message.state.startswith(UTILITY):
            event = message.event(raw)
            if not self._is_only_acknowledged(message, event, now):
                keep_newest(self._reported, (message.name, message.state[0]), (message, now), MAX_POINTS)
                yield event

    def _is_only_acknowledged(self, message: PointMessage, event: Event, now: float) -> bool:
        """A key pressed at the panel brings the same state with the other mark. Sources differ on which is first."""
        stands = (event.kind, event.condition) in self.context.standing(event.point)
        if stands != event.active:
            return False
        last, at = self._reported.get((message.name, message.state[0]), (None, now))
        if last is None:
            return stands and message.mark != UNACKNOWLEDGED
        is_stale = message.mark == UNACKNOWLEDGED and now - at > OTHER_MARK_WINDOW
        return last.state == message.state and last.mark != message.mark and not is_stale
