"""Which of the frames sent an ACK or a NAK answers. No I/O."""

from dataclasses import dataclass

from gateway.uplinks.center.transfer import Transfer

_AWAITED = 64
_NEARLY = 0.9


@dataclass(eq=False)
class Flight:
    """A transfer that has been sent. One that is resent gets a new flight, with the same serial number."""

    transfer: Transfer
    serial: int
    first_sent: float
    sent: float
    timeout: float


class BySerial:
    def __init__(self) -> None:
        self._awaited: dict[int, Flight] = {}

    def sent(self, flight: Flight) -> None:
        self._awaited[flight.serial] = flight
        if len(self._awaited) > _AWAITED:
            del self._awaited[next(iter(self._awaited))]

    def sent_answer(self, serial: int) -> None:
        """Some centres acknowledge our answers. That ACK must not pass for the one of an upload."""
        self._awaited.pop(serial, None)

    def answered(self, serial: int, accepted: bool) -> list[Flight]:
        return [self._awaited.pop(serial)] if serial in self._awaited else []


class ByCounting:
    """For a centre whose serial numbers mean nothing: a frame is confirmed once the others cannot explain all ACKs."""

    def __init__(self) -> None:
        self._frames: list[int | None] = []
        """The serial number of each frame since all were last answered. None is one of our answers."""
        self.began_at = 0.0
        """When the first of them was sent."""
        self._awaited: dict[int, Flight] = {}
        self._answers = 0
        self._sent_at = 0.0

    def sent(self, flight: Flight) -> None:
        # Frames that are overdue, at a centre that has answered others, will never be answered.
        overdue = self._answers and flight.sent >= self._sent_at + _NEARLY * flight.timeout
        if overdue or len(self._frames) >= _AWAITED:
            self._start_afresh()
        self._sent_at = flight.sent
        self.began_at = self.began_at if self._frames else flight.sent
        self._frames.append(flight.serial)
        self._awaited[flight.serial] = flight

    def sent_answer(self, serial: int) -> None:
        self._frames = [*self._frames[-_AWAITED:], None]

    def answered(self, serial: int, accepted: bool) -> list[Flight]:
        self._answers += 1
        unanswered = len(self._frames) - self._answers
        found = [it for it in self._awaited.values() if not accepted or self._frames.count(it.serial) > unanswered]
        for flight in found:
            del self._awaited[flight.serial]
        if unanswered <= 0:
            self._start_afresh()
        return found

    @property
    def answered_once(self) -> bool:
        return self._answers == 1

    @property
    def all_answered(self) -> bool:
        return not self._frames

    def _start_afresh(self) -> None:
        self._frames, self._awaited, self._answers = [], {}, 0
