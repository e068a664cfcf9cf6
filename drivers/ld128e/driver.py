"""Polls the card, and judges what it says once the line has fallen quiet. Events between polls are taken too."""

from collections.abc import Iterable, Iterator

from drivers.common.bounded import keep_newest
from drivers.common.polling import Polling
from drivers.common.suspicion import Suspicion
from drivers.ld128e import replies
from gateway.driver import Action, Alive, Context, Corrupt, Driver, Send, Simulator
from gateway.events import ALARM_KINDS, Event, Slot

POLL_INTERVAL = 0.2
GAP = 0.05
"""A reply takes 3 ms, and a USB adapter may hold a part of it back for 16."""
AFTER_DAMAGE = 0.5
"""No poll for this long, so that the late part of a reply cannot join the answer to the next."""
LONGEST_BURST = 3000
MAX_POINTS = 10_000
CARD_FAULT = "the card answers FB, and tells of no events; look at its CANF lamp, and cycle its power"

_SEVERAL = 3


class Ld128eDriver(Driver):
    silence_timeout = 10
    lossy = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._polling = Polling(context, POLL_INTERVAL)
        self._burst = b""
        self._quiet_at = 0.0
        self._card = Suspicion()
        self._idle_answers = self._repeats = 0
        self._witnessed: dict[tuple[str, Slot], None] = {}
        """The alarms that began while nothing was being missed, and so cannot have been reset unnoticed."""

    @classmethod
    def simulator(cls, context: Context) -> Simulator:
        from drivers.ld128e.simulator import Ld128eCard

        return Ld128eCard()

    @property
    def counters(self) -> dict[str, int]:
        return {"repeats": self._repeats}

    @property
    def is_recognised(self) -> bool:
        return self._idle_answers >= _SEVERAL

    @property
    def pending(self) -> bytes:
        return self._burst

    @property
    def deadline(self) -> float | None:
        return self._quiet_at if self._burst else self._polling.deadline

    def opened(self, now: float) -> Iterable[Action]:
        self._witnessed.clear()
        if self.reading_old_bytes:  # if they are damaged, they must not take the first poll's answer with them
            self._polling.begin(now + GAP)
            return ()
        return self.expired(now)

    def expired(self, now: float) -> Iterable[Action]:
        if self._burst:
            return self.flush(now)
        if self._polling.unanswered >= _SEVERAL:
            self._witnessed.clear()
        return self._polling.poll(Send(replies.POLL), now)

    def received(self, data: bytes, now: float) -> Iterator[Action]:
        self._burst, self._quiet_at = self._burst + data, now + GAP
        if len(self._burst) > LONGEST_BURST:  # with no end to check its length by, only its codes can vouch for it
            burst, self._burst = self._burst, b""
            found, rest = replies.split(burst)
            if all(map(replies.is_known, found)):
                self._burst = rest
                yield from self._take(found, now)
            else:
                yield from self._reject(burst, now)

    def flush(self, now: float) -> Iterable[Action]:
        heard, self._burst = self._burst, b""
        burst = heard.removeprefix(replies.POLL)  # an adapter's echo
        if burst and not burst.strip(replies.CARD_FAULT):
            self._witnessed.clear()
            return self._card.doubted(CARD_FAULT, now)
        found, rest = replies.split(burst)
        # A file shows no pauses, so there it is one burst, with any number of idle answers.
        if rest or (replies.may_have_lost_a_byte(heard) and not self.context.offline):
            return self._reject(heard, now)
        return self._take(found, now)

    def _reject(self, burst: bytes, now: float) -> Iterator[Action]:
        self._idle_answers = 0
        self._witnessed.clear()
        self._polling.postpone(now + AFTER_DAMAGE)
        yield Corrupt(burst)

    def _take(self, found: list[bytes], now: float) -> Iterator[Action]:
        for reply in found:
            if replies.is_known(reply):  # any three bytes of noise make an unknown event
                yield from self._heard(reply)
            if reply != replies.NOTHING:
                self._polling.hurry(now)
                yield from self._unless_repeated(replies.event_for(reply))

    def _heard(self, reply: bytes) -> Iterator[Action]:
        yield from self._card.proven()
        self._idle_answers += reply == replies.NOTHING and self._polling.unanswered > 0
        self._polling.answered()
        yield Alive("无事件" * (reply == replies.NOTHING))

    def _unless_repeated(self, event: Event) -> Iterator[Event]:
        """A card may say again what stands."""
        if event.kind in ALARM_KINDS and event.active:
            alarm = event.point, Slot.of(event)
            if alarm in self._witnessed and alarm[1] in self.context.standing(event.point):
                self._repeats += 1
                return
            keep_newest(self._witnessed, alarm, None, MAX_POINTS)
        yield event
