"""A panel that connects, beats, inspects and tells its events, one request at a time. It answers both queries."""

from collections import deque
from itertools import cycle

from drivers.common.stimuli import check_numbers, code_for, enqueue
from drivers.fecbus import codes, frames
from drivers.fecbus.frames import EVERYONE, NO_MORE_EVENTS, PANEL, UNKNOWN_COMMAND, Frame, Function
from drivers.fecbus.messages import frames_of
from drivers.fecbus.reports import DEVICE, EVENT
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import ALARM_KINDS, Kind
from gateway.wire.timetag import encode_time

TICK = 1.0
"""Between beats, and before a request is repeated."""
TRIES = 4
TICKS_TO_AN_INSPECTION, TICKS_TO_THE_CLOCK = 5, 10

_SMOKE_DETECTOR = 23
_CONNECTING = (bytes((Function.READ_VERSION,)), bytes((Function.READ_STANDING, 0, 0, 0)))


class FecbusPanel(Simulator):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._scanner = frames.scanner()
        self._numbers = cycle(range(1, 64))
        self._queue = deque(map(self._request, _CONNECTING))
        """Messages that wait for an answer, as frames with all their data."""
        self._tries = self._ticks = 0
        self._due = 0.0
        self._standing: dict[tuple[Kind, bytes], bytes] = {}
        self._labels: dict[bytes, bytes] = {}

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        check_numbers(stimulus)
        function = Function.URGENT if stimulus.kind is Kind.FIRE else Function.ORDINARY
        point = PANEL, stimulus.loop, stimulus.address, 1
        data = EVENT.pack(function, *point, _SMOKE_DETECTOR, code_for(codes.EVENTS, stimulus), 0, self._stamp())
        enqueue(self._queue, self._request(data))
        self._standing.pop((stimulus.kind, data[DEVICE]), None)
        if stimulus.kind is Kind.RESET:
            self._standing = {key: each for key, each in self._standing.items() if key[0] is Kind.SHIELD}
        elif stimulus.kind in ALARM_KINDS and stimulus.active:
            self._standing[stimulus.kind, data[DEVICE]] = data
        if stimulus.location:
            self._labels[data[DEVICE]] = stimulus.location[:60].encode()
        return [] if self._tries else self._try(now)

    def received_from(self, peer: str, data: bytes, now: float) -> list[Send]:
        found = [Frame.from_can(peer, data)] if peer else self._frames_in(data)
        return [send for frame in found if frame and frame.destination == PANEL for send in self._take(frame, now)]

    def received(self, data: bytes, now: float) -> list[Send]:
        return self.received_from("", data, now)

    @property
    def deadline(self) -> float:
        return self._due

    def expired(self, now: float) -> list[Send]:
        if self._tries == TRIES:  # that message is lost, and so is the connection
            kept = [each for each in list(self._queue)[1:] if not each.is_answer and each.data not in _CONNECTING]
            self._queue, self._tries = deque([*map(self._request, _CONNECTING), *kept]), 0
        self._ticks, self._due = self._ticks + 1, now + TICK
        sends = self._send(Frame(0, EVERYONE, 0, PANEL, 0, 0, bytes((Function.BEAT,))))
        if not self._ticks % TICKS_TO_THE_CLOCK:
            clock = self._request(bytes((Function.CLOCK, PANEL)) + self._stamp())
            sends += self._send(clock._replace(destination=EVERYONE))
        if not self._queue and not self._ticks % TICKS_TO_AN_INSPECTION:
            self._queue.append(self._request(bytes((Function.INSPECTION,))))
        return sends + self._try(now)

    def _frames_in(self, data: bytes) -> list[Frame | None]:
        return [Frame.decode(frame) for frame in self._scanner.feed(data) if isinstance(frame, bytes)]

    def _take(self, frame: Frame, now: float) -> list[Send]:
        if frame.is_answer:
            if not (self._tries and frame.number == self._queue[0].number):
                return []
            self._queue.popleft()
            self._tries = 0
            return self._try(now)
        answer = Frame(1, frame.source, 3, PANEL, frame.number, 0, UNKNOWN_COMMAND)
        if frame.data[0] == Function.READ_STANDING:
            listing = [*(frame.data[:1] + data[1:] for data in self._standing.values()), NO_MORE_EVENTS]
            if not any(each.is_answer for each in self._queue):
                self._queue += (answer._replace(data=data) for data in listing)
            return [] if self._tries else self._try(now)
        if frame.data[0] == Function.READ_LABEL:
            label = self._labels.get(frame.data[DEVICE], b"")
            answer = answer._replace(data=frame.data[:4] + bytes((len(label),)) + label)
        return self._send(answer)

    def _try(self, now: float) -> list[Send]:
        if not self._queue:
            return []
        if self._queue[0].data == NO_MORE_EVENTS:  # which is not acknowledged
            return self._send(self._queue.popleft()) + self._try(now)
        self._tries, self._due = self._tries + 1, now + TICK
        return self._send(self._queue[0])

    def _request(self, data: bytes) -> Frame:
        priority = 1 if data[0] == Function.URGENT else 2 if data[0] >= Function.INSPECTION else 3
        return Frame(0, self._context.options.address, priority, PANEL, next(self._numbers), 0, data)

    def _send(self, message: Frame) -> list[Send]:
        return [frame.send(self._context.transport) for frame in frames_of(message, message.data)]

    def _stamp(self) -> bytes:
        return encode_time(self._context.wall_time())[::-1]
