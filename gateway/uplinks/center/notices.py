"""What goes to a centre and is not in the journal: the greeting, keep-alives, and the gateway's own announcements."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from gateway.core.clock import Clock
from gateway.uplinks.batch import Outcome
from gateway.uplinks.center.answers import Answers
from gateway.uplinks.center.encoder import Encoder
from gateway.uplinks.center.status_words import say, summary
from gateway.uplinks.center.transfer import Result
from gateway.uplinks.center.transmitter import Transmitter
from gateway.uplinks.center.upload import Upload
from gateway.wire import objects
from gateway.wire.codes import Type

MAX_NOTICES = 32


@dataclass(eq=False)
class Notice:
    say: Callable[[], Upload | bytes | None]
    """It is worded when it is sent, so that it is never stale. Bytes are a whole data unit."""
    done: Callable[[Result], None] = lambda result: None
    resends: int = 0
    of_this_link: bool = True
    """It means nothing on another."""
    news: bool = False


class Notices:
    def __init__(self, transmitter: Transmitter, clock: Clock) -> None:
        self._transmitter = transmitter
        self._clock = clock
        self._greeting: Notice | None = None
        self._greeting_broke_link = False
        self._new: deque[Notice] = deque(maxlen=MAX_NOTICES)
        self._failed: deque[Notice] = deque(maxlen=MAX_NOTICES)

    def add(self, notice: Notice) -> None:
        self._new.append(notice)

    def greet(self, encoder: Encoder, fire_waiting: bool) -> None:
        """It goes first, unless that cost the last link and a fire is waiting."""
        if fire_waiting and self._greeting_broke_link:
            return
        wanted = Type.SYSTEM_TIME if encoder.center.dialect == "extended" else Type.TRANSMITTER_STATUS
        flag = wanted if encoder.takes(wanted) else self._signs_of_life(encoder)[0]
        self._greeting = Notice(partial(self._say, flag, encoder), partial(self._greeted, flag, encoder))

    def keep_alive(self, encoder: Encoder, answers: Answers) -> None:
        """In the first type that the centre answers. The extended dialect has its heartbeat, which confirms nothing."""
        if encoder.center.dialect == "extended":
            if answers.never_confirmed:
                self.greet(encoder, fire_waiting=False)
            return
        flags = self._signs_of_life(encoder)
        flag = next((flag for flag in flags if answers.answers(flag)), flags[0])

        def done(result: Result) -> None:
            if not answers.answers(flag) and any(map(answers.answers, flags)):
                self.keep_alive(encoder, answers)

        self.add(Notice(partial(self._say, flag, encoder), done))

    def prove(self, encoder: Callable[[], Encoder]) -> None:
        """Settings on trial must get an event confirmed, since a wrong centre may well answer a greeting."""

        def say_so() -> Upload | None:
            remark = self._transmitter.remark("settings", "设置试用", self._clock.now())
            return next(iter(encoder().uploads(remark)), None)

        if not any(notice.news for notice in (*self._new, *self._failed)):
            self.add(Notice(say_so, resends=encoder().center.retries, of_this_link=False, news=True))

    def greeting(self) -> Notice | None:
        notice, self._greeting = self._greeting, None
        return notice

    def take(self, resend: bool) -> Notice | None:
        queue = self._failed if resend else self._new
        return queue.popleft() if queue else None

    def settle(self, notice: Notice, result: Result) -> None:
        if result.outcome is Outcome.CONFIRMED and notice in self._failed:
            self._failed.remove(notice)
        if result.outcome is Outcome.CONFIRMED or not notice.resends or result.outcome is Outcome.CUT_OFF:
            notice.done(result)
        else:
            notice.resends -= 1
            self._failed.append(notice)

    def link_ended(self) -> None:
        self._greeting = None
        for queue in (self._new, self._failed):
            for notice in [notice for notice in queue if notice.of_this_link]:
                queue.remove(notice)

    @staticmethod
    def _signs_of_life(encoder: Encoder) -> list[Type]:
        flags = (Type.TRANSMITTER_TIME, Type.TRANSMITTER_STATUS)
        return [flag for flag in flags if encoder.takes(flag)] or [Type.COMPONENT_STATUS]

    def _say(self, flag: Type, encoder: Encoder) -> Upload:
        now = self._clock.now().astimezone(encoder.addressing.zone)
        if flag is Type.TRANSMITTER_STATUS:
            return say(summary(flag, self._transmitter.status()), now)
        if flag is Type.COMPONENT_STATUS:  # the gateway's own state, as a component
            return encoder.words.event(self._transmitter.remark("", "解析卡", self._clock.now()))
        return Upload(flag, objects.Clock(now))

    def _greeted(self, flag: Type, encoder: Encoder, result: Result) -> None:
        center, ack = encoder.center, result.reply
        self._greeting_broke_link = result.outcome is Outcome.CUT_OFF
        if flag is Type.SYSTEM_TIME and result.outcome is Outcome.CONFIRMED and ack and ack.time and center.control:
            self._clock.set(ack.time.replace(tzinfo=encoder.addressing.zone), center.name, commanded=False)
