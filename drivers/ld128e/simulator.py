"""A card that says nothing unpolled, and each event once."""

from collections import deque

from drivers.common.stimuli import check_numbers, code_for, enqueue
from drivers.ld128e import replies
from gateway.driver import Send, Simulator, Stimulus
from gateway.events import Kind


class Ld128eCard(Simulator):
    def __init__(self) -> None:
        self._queue: deque[bytes] = deque()

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        check_numbers(stimulus)
        if stimulus.kind is Kind.RESET:
            enqueue(self._queue, code_for(replies.PANEL_EVENTS, stimulus))
        else:
            enqueue(self._queue, bytes((code_for(replies.DEVICE_EVENTS, stimulus), stimulus.loop, stimulus.address)))
        return []

    def received(self, data: bytes, now: float) -> list[Send]:
        polls = data.count(replies.POLL)
        return [Send(self._queue.popleft() if self._queue else replies.NOTHING) for _ in range(polls)]
