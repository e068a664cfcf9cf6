"""A message is a lone frame, or a group of numbered ones and a frame that closes it. Groups may be interleaved."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import NamedTuple

from drivers.fecbus.frames import END_OF_GROUP, EVENTS, MAX_DATA, Frame, Function

EVENT_SIZE = 17
WITH_ITS_CODE = 9
"""This much of an event says what happened, and where."""
GROUP_TIME = 2.0
"""A group that lacks a frame waits this long for the sender's repeat, which is due after 1 s."""
MAX_OPEN = 64

_OF_AN_EVENT = EVENTS | {Function.READ_STANDING, Function.READ_HISTORY}


class Message(NamedTuple):
    head: Frame
    """Any of its frames, for the fields that they share."""
    data: bytes
    raw: bytes
    is_whole: bool = True

    @property
    def function(self) -> int | None:
        """None if its first frame is missing."""
        return self.data[0] if self.data else None


@dataclass
class _Group:
    head: Frame
    began: int
    """By the count of frames."""
    due: float = 0
    was_given_up: bool = False
    parts: dict[int, tuple[bytes, bytes]] = field(default_factory=dict)
    """The data and the bytes of each."""

    def message(self, closing: bytes | None = None) -> Message:
        """Its data goes as far as the first frame that is missing."""
        unbroken = list(takewhile(self.parts.__contains__, count(1)))
        data = b"".join(self.parts[part][0] for part in unbroken)
        long_enough = bool(data) and (data[0] not in _OF_AN_EVENT or len(data) >= EVENT_SIZE)
        whole = closing is not None and long_enough and len(unbroken) == len(self.parts)
        raw = b"".join(raw for _, (_, raw) in sorted(self.parts.items()))
        return Message(self.head, data, raw + (closing or b""), whole)

    def give_up(self) -> list[Message]:
        already, self.was_given_up = self.was_given_up, True
        return [] if already else [self.message()]


class Groups:
    def __init__(self) -> None:
        self._open: dict[tuple[int, ...], _Group] = {}
        """The one that has waited longest comes first."""
        self._frames = 0

    @property
    def deadline(self) -> float | None:
        return next((group.due for group in self._open.values()), None)

    def add(self, frame: Frame, raw: bytes, now: float) -> Iterator[Message]:
        key = frame.is_answer, frame.source, frame.destination, frame.number
        self._frames += 1
        if frame.part:
            group = self._open.pop(key, None) or _Group(frame, self._frames)
            if frame.part == 1 and group.parts.get(1, (frame.data,))[0] != frame.data:  # another with that number
                yield from group.give_up()
                group = _Group(frame, self._frames)
            group.parts[frame.part], group.due = (frame.data, raw), now + GROUP_TIME
            self._open[key] = group
            if len(self._open) > MAX_OPEN:
                yield from self._open.pop(next(iter(self._open))).give_up()
        elif frame.data != END_OF_GROUP:
            yield from self._overtaken(frame, self._frames) if frame.data[0] == Function.RESET else ()
            yield Message(frame, frame.data, raw, frame.data[0] not in EVENTS or bool(frame.is_answer))
        elif key in self._open and (message := self._open[key].message(raw)).is_whole:
            yield from self._overtaken(frame, self._open.pop(key).began)
            yield message

    def give_up(self, now: float) -> list[Message]:
        """The broken messages of the groups that are overdue."""
        overdue = [self._open.pop(key) for key, group in list(self._open.items()) if group.due <= now]
        return [message for group in overdue for message in group.give_up()]

    def _overtaken(self, later: Frame, began: int) -> Iterator[Message]:
        """An event that waited for its repeat must not be applied after a later one, least of all a reset."""
        for group in sorted(self._open.values(), key=lambda group: group.began):
            if group.head.source == later.source and group.began < began and len(group.message().data) >= WITH_ITS_CODE:
                yield from group.give_up()


def frames_of(head: Frame, data: bytes) -> list[Frame]:
    if len(data) <= MAX_DATA:
        return [head._replace(part=0, data=data)]
    pieces = [data[at : at + MAX_DATA] for at in range(0, len(data), MAX_DATA)]
    parts = [head._replace(part=part, data=piece) for part, piece in enumerate(pieces, 1)]
    return [*parts, head._replace(part=0, data=END_OF_GROUP)]
