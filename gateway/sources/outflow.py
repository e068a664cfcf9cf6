"""A driver's bytes on their way to its line. An acknowledgement waits for the events before it to reach the disk."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from gateway.driver import Send
from gateway.util.tasks import Timer


@dataclass
class _Waiting:
    send: Send
    until: float


class Outflow:
    def __init__(
        self,
        write: Callable[[bytes, str], bool],
        when_committed: Callable[[Callable[[bool], None]], None],
        ack_wait: float | None,
        now: Callable[[], float],
    ) -> None:
        """`when_committed` calls back with whether the events so far were saved. `ack_wait` is the driver's."""
        self._write = write
        self._when_committed = when_committed
        self._ack_wait = ack_wait
        self._now = now
        self._waiting: deque[_Waiting] = deque()
        self._timer = Timer(self._send_those_due)
        self._closings = 0

    def send(self, send: Send) -> None:
        if not send.after_commit:
            self._waiting.append(_Waiting(send, self._now()))
        elif self._ack_wait is None:
            self._when_committed(partial(self._write_if_saved, send, self._closings))
        else:
            self._waiting.append(waiting := _Waiting(send, self._now() + self._ack_wait))
            self._when_committed(lambda saved: self._release(waiting))
        self._send_those_due()

    def port_closed(self) -> None:
        self._closings += 1
        self._waiting.clear()
        self._timer.cancel()

    def _write_if_saved(self, send: Send, closings: int, saved: bool) -> None:
        if saved and closings == self._closings:
            self._write(send.data, send.peer)

    def _release(self, waiting: _Waiting) -> None:
        waiting.until = self._now()
        self._send_those_due()

    def _send_those_due(self) -> None:
        while self._waiting and self._waiting[0].until <= self._now():
            send = self._waiting.popleft().send
            self._write(send.data, send.peer)
        if self._waiting:
            self._timer.by(self._waiting[0].until)
