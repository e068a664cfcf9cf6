"""Polls the card, or listens while a CRT does. A frame is taken whenever it comes."""

from collections.abc import Iterable, Iterator

from drivers.common.polling import Polling
from drivers.gst_crt.dialogue import ENOUGH_PROOF, POLL_INTERVAL, Dialogue, Reply
from drivers.gst_crt.gst200 import Gst200Dialogue
from drivers.gst_crt.gst500 import Gst500Dialogue
from drivers.gst_crt.options import GstCrtOptions
from gateway.driver import SPACE, Action, Alive, Context, Corrupt, FramedDriver, Line, Simulator
from gateway.wire.scanner import Scanner

EXCHANGE_TIME = 0.6
"""For a whole exchange, with the wait of the acknowledgement before it."""
QUIET = 0.25
"""A frame that pauses this long was cut off."""


class GstCrtDriver(FramedDriver):
    Options = GstCrtOptions
    line = Line(2400, parity=SPACE)
    # Frames that come unasked are another CRT's, so listening goes first.
    variants = (("mode=listen",), ("mode=listen", "panel=gst200"), (), ("panel=gst200",))
    silence_timeout = 15
    ack_wait = 0.2

    def __init__(self, context: Context) -> None:
        options: GstCrtOptions = context.options
        self._dialogue: Dialogue = (Gst200Dialogue if options.panel == "gst200" else Gst500Dialogue)(context)
        # A user code may hold any bytes, those of a reset too, so nothing may overtake a frame.
        super().__init__(context, Scanner(b"", self._dialogue.measure, lambda waiting, frame: False))
        self._polling = Polling(context, EXCHANGE_TIME, options.mode == "poll")
        self._heard_at = 0.0
        self._damaged = False
        """Whether anything in this exchange was."""
        self._proof = 0
        """Of the protocol, since the last damage."""

    @classmethod
    def is_lossy(cls, options: GstCrtOptions) -> bool:
        return options.mode == "listen"

    @classmethod
    def switches_parity(cls, options: GstCrtOptions) -> bool:
        return options.mode == "poll"

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.gst_crt.simulator import Gst200Card, Gst500Card

        return (Gst200Card if context.options.panel == "gst200" else Gst500Card)(context)

    @property
    def counters(self) -> dict[str, int]:
        return {"repeats": self._dialogue.repeats.count}

    @property
    def is_recognised(self) -> bool:
        return self._proof >= ENOUGH_PROOF

    @property
    def deadline(self) -> float | None:
        if self._polling.enabled:
            return self._polling.deadline
        return self._heard_at + QUIET if self.pending else None

    def opened(self, now: float) -> Iterable[Action]:
        return self.expired(now)

    def expired(self, now: float) -> Iterator[Action]:
        yield from self.flush(now)
        self._damaged = False
        if self._polling.unanswered and (reply := self._dialogue.unread_reply()):
            yield from self._take(reply, now)
        yield from self._polling.poll(self._dialogue.call(), now)

    def received(self, data: bytes, now: float) -> Iterator[Action]:
        self._heard_at = now
        if self._polling.unanswered:
            yield from self._dialogue.follow_up(data)
        yield from super().received(data, now)

    def corruption_seen(self, corrupt: Corrupt, now: float) -> Iterator[Action]:
        if self._dialogue.is_damage(corrupt.data):
            self._damaged, self._proof = True, 0
            yield corrupt

    def frame_received(self, frame: bytes, now: float) -> Iterator[Action]:
        if not self._dialogue.is_intact(frame):
            yield from self.corruption_seen(Corrupt(frame), now)
        elif reply := self._dialogue.read(frame, now):
            self._proof += reply.proof
            yield from self._take(reply, now)

    def _take(self, reply: Reply, now: float) -> Iterator[Action]:
        """What follows damage may be a piece of the damaged frame. Unacknowledged, the real one comes again."""
        trusted = not (self._polling.enabled and self._damaged)
        if trusted:
            yield Alive("无事件" * reply.idle, host=reply.host)
        yield from reply.events
        if trusted and self._polling.enabled:
            if reply.acknowledgement:
                yield reply.acknowledgement._replace(after_commit=not reply.idle)
            self._polling.answered()
            self._polling.hurry(now + POLL_INTERVAL * reply.idle)
