"""Runs a driver's calls in order, a slice of time at a go, so that one busy line cannot delay another's reply."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator

from gateway.driver import Action

SLICE = 0.002
"""Of the processor's time, so that a line does not lose its turn while the whole process is made to wait."""


class Turns:
    def __init__(
        self,
        carry_out: Callable[[Action], None],
        failed: Callable[[Exception, bytes], None],
        idle: Callable[[], None],
        clock: Callable[[], float] = time.thread_time,
    ) -> None:
        self._carry_out = carry_out
        self._failed = failed
        self._idle = idle
        self._clock = clock
        self._calls: deque[tuple[Iterator[Action], bytes]] = deque()
        self._running = False

    def add(self, call: Callable[[], Iterable[Action]], data: bytes = b"") -> None:
        """The call is made once the actions of those before it are done. `data` is what it was given to parse."""

        def actions() -> Iterator[Action]:
            yield from call()

        self._calls.append((actions(), data))
        if len(self._calls) == 1:
            self._run()

    @property
    def busy(self) -> bool:
        return bool(self._calls)

    def finish(self) -> None:
        self._run(sliced=False)

    def _run(self, sliced: bool = True) -> None:
        if self._running or not self._calls:
            return
        self._running, until = True, self._clock() + SLICE
        try:
            while self._calls and not (sliced and self._clock() > until):
                self._step()
        finally:
            self._running = False
        if self._calls:
            asyncio.get_running_loop().call_soon(self._run)
        else:
            self._idle()

    def _step(self) -> None:
        actions, data = self._calls[0]
        try:
            if (action := next(actions, None)) is None:
                self._calls.popleft()
            else:
                self._carry_out(action)
        except Exception as error:  # noqa: BLE001 - a driver may be anyone's code; its bug must not end the line
            self._calls.popleft()
            self._failed(error, data)
